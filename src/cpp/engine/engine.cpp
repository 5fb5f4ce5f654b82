#include "engine/engine.hpp"

#include <algorithm>
#include <array>
#include <utility>

namespace dynppr {

Engine::Engine(bool directed, std::function<void()> on_pulse) : graph_(directed) {
  pulse() = Pulse(std::move(on_pulse));
}

void Engine::update(const Batch& batch, std::size_t settle_every) {
  recover();
  validate(batch, graph_, tallies_, pulse());
  add_nodes(batch.arrivals);
  apply_rows(batch, settle_every);
  commit();
}

void Engine::set_edge(Edge edge, double weight) {
  recover();
  std::array<Id, 2> arrivals{};
  std::size_t count = 0;
  if (edge.u < graph_.id_limit() && edge.v < graph_.id_limit()) prefetch_ends(edge);
  if (!graph_.contains(edge.u)) arrivals[count++] = edge.u;
  if (!graph_.contains(edge.v) && edge.v != edge.u) arrivals[count++] = edge.v;
  add_nodes({arrivals.data(), count});
  graph_.prefetch_change(edge);
  apply_rows({.arrivals = {}, .edges = {&edge, 1}, .weights = {&weight, 1}}, 0);
  commit();
}

void Engine::remove_node(Id u) {
  recover();
  // From the back of each row, so that no neighbour has to move.
  std::vector<Edge> edges;
  const std::span<const Id> heads = graph_.out(u).ids();
  for (auto v = heads.rbegin(); v != heads.rend(); ++v) edges.push_back({u, *v});
  if (graph_.directed()) {
    const std::span<const Id> tails = graph_.in(u).ids();
    for (auto x = tails.rbegin(); x != tails.rend(); ++x) edges.push_back({*x, u});
  }
  const double none = 0;
  apply_rows({.arrivals = {}, .edges = edges, .weights = {&none, 1}}, 0);
  drop_node(u);
  commit();
}

void Engine::add_nodes(std::span<const Id> arrivals) {
  if (arrivals.empty()) return;
  const Id highest = std::ranges::max(arrivals);
  if (highest >= kMaxNodes) throw Refused("a graph can have at most 2,147,483,647 nodes");
  levels_.reserve_ids(highest + 1);
  post_.reserve_ids(highest + 1);
  graph_.reserve_ids(highest + 1);
  make_room(undo_arrivals_, arrivals.size());
  for (const Id u : arrivals) {
    const bool announces = announcer_.has_listeners();
    if (announces) announcer_.prepare_node();
    graph_.add_node(u);
    undo_arrivals_.push_back(u);
    if (announces) announcer_.node_added(u);
    pulse().beat(1);
  }
  if (post_.is_overflowing()) tracker_.settle_everything();
}

void Engine::drop_node(Id u) {
  announcer_.prepare_node();
  graph_.remove_node(u);
  tracker_.drop_seed(u);
  announcer_.node_removed(u);
}

void Engine::apply_rows(const Batch& batch, std::size_t settle_every) {
  const std::span<const Edge> edges = batch.edges;
  const auto is_plain = [](double weight) { return weight == 0 || weight == 1; };
  if (graph_.num_edges() == 0 && edges.size() > graph_.id_limit() / 2 && batch.weights[0] != 0) {
    graph_.reserve_edges(edges, !std::ranges::all_of(batch.weights, is_plain), pulse());
  }
  make_room(undo_, edges.size());

  std::size_t until_settle = settle_every;
  for (std::size_t row = 0; row < edges.size(); ++row) {
    look_ahead(edges, row);
    apply_row(batch, row);
    pulse().beat(4);
    if (post_.is_overflowing()) tracker_.settle_everything();
    if (settle_every != 0 && --until_settle == 0) {
      tracker_.settle_eager();
      until_settle = settle_every;
    }
  }
  if (settle_every != 0) tracker_.settle_eager();
}

void Engine::prefetch_ends(Edge edge) const {
  graph_.prefetch_rows(edge);
  levels_.weights().prefetch(edge.u);
  levels_.weights().prefetch(edge.v);
  announcer_.prefetch_lists(edge);
}

DYNPPR_INLINE void Engine::look_ahead(std::span<const Edge> edges, std::size_t row) const {
  constexpr std::size_t kNear = 6;
  constexpr std::size_t kFar = 12;
  if (row + kFar < edges.size()) prefetch_ends(edges[row + kFar]);
  if (row + kNear < edges.size()) {
    graph_.prefetch_change(edges[row + kNear]);
    announcer_.prefetch_watchers(edges[row + kNear]);
  }
}

DYNPPR_INLINE void Engine::apply_row(const Batch& batch, std::size_t row) {
  const Edge edge = batch.edges[row];
  const double before = graph_.weight(edge.u, edge.v);
  double after = batch.mode == Batch::Mode::kRemove ? 0 : batch.weight(row);
  if (batch.mode == Batch::Mode::kAccumulate) {
    const std::uint64_t key = Tallies::key(graph_, edge);
    Tallies::Tally tally = tallies_.get(key, before);
    tally.add(after);
    tallies_.put(key, tally);
    after = tally.sum.value;
  } else {
    tallies_.forget(graph_, edge);
  }
  if (after == before) return;
  change_edge(edge, before, after);
  undo_.push_back({.edge = edge, .weight = before});
}

void Engine::change_edge(Edge edge, double before, double after) {
  cuts_.note(edge, before, pulse());
  const bool announces = announcer_.has_listeners();
  if (announces) announcer_.prepare(edge);
  if (after != 0 && after != 1) levels_.admit_weights();
  const RowSummary row_of_u(graph_.out(edge.u));
  const RowSummary row_of_v(graph_.out(graph_.directed() ? edge.u : edge.v));
  graph_.change_edge(edge, before, after);

  const auto arc_changed = [&](Id u, Id v, RowSummary old_row) {
    const Levels::Fall fall = levels_.follow(u, old_row, graph_.out(u));
    if (announces)
      announcer_.arc_changed(
          {.u = u, .v = v, .before = before, .after = after, .old_row = old_row, .fall = fall});
  };
  arc_changed(edge.u, edge.v, row_of_u);
  if (!graph_.directed() && edge.u != edge.v) arc_changed(edge.v, edge.u, row_of_v);
}

void Engine::take_back() {
  for (; !undo_.empty(); undo_.pop_back()) {
    pulse().beat(16);
    const auto [edge, weight] = undo_.back();
    tallies_.forget(graph_, edge);
    change_edge(edge, graph_.weight(edge.u, edge.v), weight);
  }
  for (; !undo_arrivals_.empty(); undo_arrivals_.pop_back()) {
    pulse().beat(4);
    drop_node(undo_arrivals_.back());
  }
  commit();
}

void Engine::commit() noexcept {
  constexpr std::size_t kKept = 1U << 12U;
  undo_.clear();
  undo_arrivals_.clear();
  if (undo_.capacity() > kKept) BlockVector<Undo>().swap(undo_);
  if (undo_arrivals_.capacity() > kKept) std::vector<Id>().swap(undo_arrivals_);
}

}  // namespace dynppr
