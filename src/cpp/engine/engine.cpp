#include "engine/engine.hpp"

#include <algorithm>
#include <array>
#include <utility>

namespace dynppr {

Engine::Engine(bool directed, std::function<void()> on_interrupt_check) : graph_(directed) {
  interrupt() = InterruptCheck(on_interrupt_check);
  sharing.on_interrupt_check = std::move(on_interrupt_check);
}

void Engine::update(const Batch& batch, std::size_t settle_every) {
  recover();
  if (timeline_.must_plan(batch)) return apply_timed(batch, settle_every);
  validate(batch, graph_, weight_sums_, interrupt());
  add_nodes(batch.arrivals);
  apply_rows(batch, settle_every);
  commit();
}

void Engine::set_edge(Edge edge, double weight, std::optional<double> time) {
  recover();
  std::array<Id, 2> arrivals{};
  std::size_t count = 0;
  if (edge.u < graph_.id_limit() && edge.v < graph_.id_limit()) prefetch_ends(edge);
  if (!graph_.contains(edge.u)) arrivals[count++] = edge.u;
  if (!graph_.contains(edge.v) && edge.v != edge.u) arrivals[count++] = edge.v;
  Batch batch{.arrivals = {arrivals.data(), count}, .edges = {&edge, 1}, .weights = {&weight, 1}};
  if (time) batch.times = {&*time, 1};
  if (timeline_.must_plan(batch)) return apply_timed(batch, 0);
  add_nodes(batch.arrivals);
  graph_.prefetch_change(edge);
  apply_rows(batch, 0);
  commit();
}

// An edge between two of the nodes is listed twice, and its second removal does nothing.
void Engine::remove_nodes(std::span<const Id> nodes) {
  recover();
  std::vector<Edge> edges;
  for (const Id u : nodes) {
    const std::vector<Edge> own = edges_at(graph_, u);
    edges.insert(edges.end(), own.begin(), own.end());
    interrupt().tick(own.size() + 1);
  }
  const double none = 0;
  const Batch batch{.arrivals = {}, .edges = edges, .weights = {&none, 1}};
  if (timeline_.must_plan(batch)) return apply_timed(batch, 0, nodes);
  apply_rows(batch, 0);
  drop_nodes(nodes);
  commit();
}

void Engine::merge_nodes(NodeMerge merge) {
  recover();
  try {
    apply_rows(timeline_.plan_merge(merge, interrupt()), 0);
    drop_nodes({&merge.other, 1}, merge.keep);
  } catch (...) {
    timeline_.roll_back();
    throw;
  }
  timeline_.commit();
  commit();
}

// The timeline is rolled back at once, and the graph by the next call.
void Engine::apply_timed(const Batch& batch, std::size_t settle_every, std::span<const Id> removed_nodes) {
  const std::size_t expired_before = expired_nodes_.size();
  try {
    const Timeline::Plan plan = timeline_.plan(batch, interrupt(), removed_nodes);
    const double none = 0;
    if (!plan.dropped.empty()) apply_rows({.arrivals = {}, .edges = plan.dropped, .weights = {&none, 1}}, 0);
    if (plan.rescaling) {
      make_room(undo_, undo_.size() + 1);
      rescale_weights(*plan.rescaling);
      undo_.push_back({.edge = {kNoId, kNoId}, .weight = static_cast<double>(plan.rescaling->exponent())});
    }
    add_nodes(batch.arrivals);
    apply_rows(plan.changes, settle_every);
    keep_peaks(plan);
    list_expired_nodes(plan.expired);
    if (!removed_nodes.empty()) drop_nodes(removed_nodes);
  } catch (...) {
    expired_nodes_.resize(expired_before);
    timeline_.roll_back();
    throw;
  }
  timeline_.commit();
  commit();
}

void Engine::keep_peaks(const Timeline::Plan& plan) {
  for (std::size_t row = 0; row < plan.peaks.size(); ++row) {
    const Edge edge = plan.changes.edges[row];
    const double weight = plan.changes.weight(row);
    if (plan.peaks[row] > weight) {
      weight_sums_.keep(WeightSums::key(graph_, edge),
                        {.sum = {.value = weight, .remainder = 0}, .peak = plan.peaks[row]});
    } else {
      weight_sums_.forget(graph_, edge);
    }
  }
}

void Engine::list_expired_nodes(std::span<const Edge> expired) {
  for (const Edge edge : expired) {
    for (const Id u : {edge.u, edge.v}) {
      if (graph_.contains(u) && is_isolated(u))
        expired_nodes_.push_back({.id = u, .arrival = graph_.arrival(u)});
    }
    interrupt().tick(2);
  }
}

std::vector<Id> Engine::removable_expired_nodes() {
  recover();
  std::vector<Id> nodes;
  for (const auto [u, arrival] : expired_nodes_) {
    if (graph_.arrival(u) == arrival && is_isolated(u) && !tracker_.is_seed(u)) nodes.push_back(u);
  }
  std::ranges::sort(nodes);
  nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
  return nodes;
}

// The one place where stored weights change without events. It changes no score, and either succeeds or
// changes nothing. Whatever holds weights or sums of them must follow here.
void Engine::rescale_weights(Rescaling rescaling) {
  const auto for_each_node = [&](auto visit) {
    timeline_.linked_nodes().for_each([&](Id u) {
      if (u < graph_.id_limit()) visit(u);
    });
  };
  cuts_.compute_all(interrupt());
  tracker_.settle_everything();
  scales_.admit_weights();
  for_each_node([&](Id u) {
    graph_.prepare_rescaling(u);
    interrupt().tick(1);
  });

  for_each_node([&](Id u) {
    graph_.rescale(u, rescaling);
    if (!graph_.out(u).empty()) scales_.rescale(u, rescaling);
  });
  weight_sums_.rescale(rescaling);
  tracker_.rescale(rescaling);
  ranker_.forget_vectors();
}

// The scales start as high as they can be, which is safe whatever they were: it only raises thresholds.
void Engine::restore(Graph graph, WeightSums weight_sums) {
  graph_ = std::move(graph);
  weight_sums_ = std::move(weight_sums);
  const Adjacency none;
  scales_.reserve_ids(graph_.id_limit());
  for (Id u = 0; u < graph_.id_limit(); ++u) {
    if (graph_.out(u).weights() != nullptr) scales_.admit_weights();
    scales_.follow(u, OutArcs(none), graph_.out(u));
    interrupt().tick(1);
  }
}

void Engine::add_nodes(std::span<const Id> arrivals) {
  if (arrivals.empty()) return;
  const Id highest = std::ranges::max(arrivals);
  if (highest >= kMaxNodes) throw InvalidParameter("a graph can have at most 2,147,483,647 nodes");
  scales_.reserve_ids(highest + 1);
  queues_.reserve_ids(highest + 1);
  graph_.reserve_ids(highest + 1);
  make_room(undo_arrivals_, arrivals.size());
  for (const Id u : arrivals) {
    const bool has_vectors = router_.has_vectors();
    if (has_vectors) router_.prepare_nodes(1);
    graph_.add_node(u);
    undo_arrivals_.push_back(u);
    if (has_vectors) router_.node_added(u);
    ranker_.node_added(u);
    tracker_.limit_pending(undo_arrivals_.size() == arrivals.size());
    interrupt().tick(1);
  }
}

// Only its first step can fail. Seeds go last, since their events would use up the room that it reserves.
void Engine::drop_nodes(std::span<const Id> nodes, Id heir) {
  if (router_.has_vectors()) router_.prepare_nodes(nodes.size());
  for (const Id u : nodes) {
    graph_.remove_node(u);
    router_.node_removed(u);
    ranker_.node_removed(u);
  }
  for (const Id u : nodes) tracker_.drop_seed(u, heir);
}

void Engine::apply_rows(const Batch& batch, std::size_t settle_every) {
  const std::span<const Edge> edges = batch.edges;
  const auto is_plain = [](double weight) { return weight == 0 || weight == 1; };
  if (graph_.num_edges() == 0 && edges.size() > graph_.id_limit() / 2 && batch.weights[0] != 0) {
    graph_.reserve_edges(edges, !std::ranges::all_of(batch.weights, is_plain), interrupt());
  }
  make_room(undo_, undo_.size() + edges.size());

  std::size_t until_settle = settle_every;
  for (std::size_t row = 0; row < edges.size(); ++row) {
    look_ahead(edges, row);
    apply_row(batch, row);
    interrupt().tick(4);
    tracker_.limit_pending(row + 1 == edges.size());
    if (settle_every != 0 && --until_settle == 0) {
      tracker_.settle_eager();
      until_settle = settle_every;
    }
  }
  if (settle_every != 0) tracker_.settle_eager();
}

void Engine::prefetch_ends(Edge edge) const {
  graph_.prefetch_records(edge);
  scales_.weights().prefetch(edge.u);
  scales_.weights().prefetch(edge.v);
  router_.prefetch_lists(edge);
}

DYNPPR_INLINE void Engine::look_ahead(std::span<const Edge> edges, std::size_t row) const {
  constexpr std::size_t kNear = 6;
  constexpr std::size_t kFar = 12;
  if (row + kFar < edges.size()) prefetch_ends(edges[row + kFar]);
  if (row + kNear < edges.size()) {
    graph_.prefetch_change(edges[row + kNear]);
    router_.prefetch_subscribers(edges[row + kNear]);
  }
}

DYNPPR_INLINE void Engine::apply_row(const Batch& batch, std::size_t row) {
  const Edge edge = batch.edges[row];
  const double before = graph_.weight(edge.u, edge.v);
  double after = batch.mode == Batch::Mode::kRemove ? 0 : batch.weight(row);
  if (batch.mode == Batch::Mode::kAccumulate && timeline_.clock()) {
    after = timeline_.decay().add(before, after);
    weight_sums_.carry_peak(graph_, edge, before, after);
  } else if (batch.mode == Batch::Mode::kAccumulate) {
    const std::uint64_t key = WeightSums::key(graph_, edge);
    WeightSums::Sum running = weight_sums_.get(key, before);
    running.add(after);
    weight_sums_.put(key, running);
    after = running.sum.value;
  } else {
    weight_sums_.forget(graph_, edge);
  }
  if (after == before) return;
  change_edge(edge, before, after);
  undo_.push_back({.edge = edge, .weight = before});
}

void Engine::change_edge(Edge edge, double before, double after) {
  cuts_.record(edge, before, interrupt());
  const bool has_vectors = router_.has_vectors();
  if (has_vectors) router_.prepare(edge);
  if (after != 0 && after != 1) scales_.admit_weights();
  const OutArcs arcs_of_u(graph_.out(edge.u));
  const OutArcs arcs_of_v(graph_.out(graph_.directed() ? edge.u : edge.v));
  graph_.change_edge(edge, before, after);
  ++edge_changes_;

  const auto arc_changed = [&](Id u, Id v, OutArcs old_arcs) {
    const ThresholdScales::Fall fall = scales_.follow(u, old_arcs, graph_.out(u));
    const ArcChange arc{.u = u, .v = v, .before = before, .after = after, .old_arcs = old_arcs, .fall = fall};
    if (has_vectors) router_.arc_changed(arc);
    ranker_.arc_changed(graph_, arc);
  };
  arc_changed(edge.u, edge.v, arcs_of_u);
  if (!graph_.directed() && edge.u != edge.v) arc_changed(edge.v, edge.u, arcs_of_v);
}

void Engine::roll_back() {
  for (; !undo_.empty(); undo_.pop_back()) {
    interrupt().tick(16);
    const auto [edge, weight] = undo_.back();
    if (edge.u == kNoId) {
      rescale_weights(Rescaling(static_cast<int>(weight)).inverse());
      continue;
    }
    weight_sums_.forget(graph_, edge);
    change_edge(edge, graph_.weight(edge.u, edge.v), weight);
  }
  for (; !undo_arrivals_.empty(); undo_arrivals_.pop_back()) {
    interrupt().tick(4);
    drop_nodes({&undo_arrivals_.back(), 1});
  }
  commit();
}

void Engine::commit() noexcept {
  clear_scratch(undo_);
  clear_scratch(undo_arrivals_);
}

}  // namespace dynppr
