#include "time/timeline.hpp"

#include <algorithm>
#include <memory_resource>
#include <unordered_map>

namespace dynppr {

void Timeline::set_spans(Spans spans) {
  spans_ = spans;
  decay_ = committed_decay_ = Decay(spans.half_life);
  if (spans.window == 0) return;
  // A row of which nothing is left need not be kept, however long the window.
  const double longest = decay_.is_on() ? Decay::kLongestLife * spans.half_life : HUGE_VAL;
  window_.emplace(graph_, decay_, std::min(spans.window, longest));
}

void Timeline::restore(Clock clock, const Decay::State& state, InterruptCheck& interrupt) {
  clock_ = committed_clock_ = clock;
  decay_ = committed_decay_ = Decay(spans_.half_life, state, clock.now);
  if (decay_.is_on()) link_all_nodes(interrupt);
}

// Under a half-life the clock moves to the batch's latest time first, so a batch rebases at most once.
Timeline::Plan Timeline::plan(const Batch& batch, InterruptCheck& interrupt,
                              std::span<const Id> removed_nodes) {
  check_rows(batch, graph_, interrupt);
  Clock& clock = clock_ ? *clock_ : start(batch.times.front(), interrupt);
  const Decay before = decay_;
  const double now = batch.times.empty() ? clock.now : std::max(clock.now, std::ranges::max(batch.times));
  Plan plan{.dropped = {},
            .rescaling = move_decay(batch, now, interrupt),
            .changes = {},
            .peaks = {},
            .expired = {}};
  plan.dropped = dropped_;
  plan.changes = window_ ? plan_window(*window_, batch, clock, before, interrupt)
                         : plan_decay(batch, now, plan.rescaling, interrupt);
  if (window_) window_->remove_nodes(removed_nodes);
  if (reports_expiries_) list_expired_rows(batch, clock.now, interrupt);
  plan.peaks = peaks_;
  plan.expired = expired_;
  clock.now = now;
  if (!decay_.is_on()) return plan;

  link_nodes(batch);
  double least = kMaxStoredWeight;
  for (const double weight : weights_) least = weight != 0 ? std::min(least, weight) : least;
  decay_.admit_stored(least);
  return plan;
}

void Timeline::commit() noexcept {
  committed_clock_ = clock_;
  committed_decay_ = decay_;
  if (window_) window_->commit();
  clear_plan();
}

void Timeline::roll_back() noexcept {
  clock_ = committed_clock_;
  decay_ = committed_decay_;
  if (window_) window_->roll_back();
  clear_plan();
}

void Timeline::clear_plan() noexcept {
  clear_scratch(dropped_);
  clear_scratch(edges_);
  clear_scratch(weights_);
  clear_scratch(peaks_);
  clear_scratch(expired_);
}

// The edges so far count as rows at the first time.
Timeline::Clock& Timeline::start(double time, InterruptCheck& interrupt) {
  Decay::State state{.first_time = time, .reference = time};
  if (decay_.is_on()) {
    link_all_nodes(interrupt);
    linked_nodes_.for_each([&](Id u) {
      graph_.out(u).for_each(
          [&](Id /*v*/, double weight) { state.least_stored = std::min(state.least_stored, weight); });
      interrupt.tick(graph_.out(u).size());
    });
    state.lightest_row = std::min(state.lightest_row, state.least_stored);
  }
  decay_ = Decay(spans_.half_life, state, time);
  return clock_.emplace(Clock{.now = time, .has_base = graph_.num_edges() != 0});
}

void Timeline::link_all_nodes(InterruptCheck& interrupt) {
  linked_nodes_.reserve_ids(graph_.id_limit());
  for (Id u = 0; u < graph_.id_limit(); ++u) {
    if (!graph_.out(u).empty() || !graph_.in(u).empty()) linked_nodes_.insert(u);
    interrupt.tick(1);
  }
}

// An expiry can bring back an edge that a negative amount had taken out, so a window's changes count too.
void Timeline::link_nodes(const Batch& batch) {
  linked_nodes_.reserve_ids(graph_.id_limit());
  if (!batch.arrivals.empty()) linked_nodes_.reserve_ids(std::ranges::max(batch.arrivals) + 1);
  for (const Edge edge : window_ ? std::span<const Edge>(edges_) : batch.edges) {
    linked_nodes_.insert(edge.u);
    linked_nodes_.insert(edge.v);
  }
}

std::optional<Rescaling> Timeline::move_decay(const Batch& batch, double now, InterruptCheck& interrupt) {
  if (!decay_.is_on()) return std::nullopt;
  double lightest = 1;
  double heaviest = 0;
  for (const double weight : batch.edges.empty() ? std::span<const double>() : batch.weights) {
    if (weight != 0) lightest = std::min(lightest, std::abs(weight));
    heaviest = std::max(heaviest, std::abs(weight));
  }
  decay_.admit_row(lightest);
  if (decay_.is_rebase_due(now, heaviest)) return rebase(now, interrupt);
  decay_.move_to(now);
  return std::nullopt;
}

// Lists the edges to drop. If no other is left, there is nothing to rescale.
std::optional<Rescaling> Timeline::rebase(double now, InterruptCheck& interrupt) {
  const Rescaling rescaling(-decay_.rebase(now));
  linked_nodes_.for_each([&](Id u) {
    if (u >= graph_.id_limit() || (graph_.out(u).empty() && graph_.in(u).empty())) {
      linked_nodes_.erase(u);
      return;
    }
    graph_.out(u).for_each([&](Id v, double weight) {
      if (rescaling(weight) >= decay_.floor()) {
        decay_.admit_stored(rescaling(weight));
      } else if (graph_.directed() || u <= v) {
        dropped_.push_back({u, v});
      }
    });
    interrupt.tick(graph_.out(u).size() + 1);
  });
  if (dropped_.size() == graph_.num_edges()) return std::nullopt;
  return rescaling;
}

double Timeline::weight_in_graph(Edge edge) const {
  return graph_.contains(edge.u) && graph_.contains(edge.v) ? graph_.weight(edge.u, edge.v) : 0;
}

// Adds the edges that decay has dropped, and those of rows of which nothing is left on arrival.
void Timeline::list_expired_rows(const Batch& batch, double before, InterruptCheck& interrupt) {
  expired_.insert(expired_.end(), dropped_.begin(), dropped_.end());
  for (std::size_t row = 0; row < batch.edges.size(); ++row) {
    const double weight = std::abs(batch.weight(row));
    const double time = batch.time(row, before);
    const bool is_gone =
        (window_ && window_->has_expired(time)) || decay_.stored(weight, time) < decay_.floor();
    if (weight != 0 && is_gone) expired_.push_back(batch.edges[row]);
    interrupt.tick(1);
  }
}

// `sum` is the edge's stored weight after the row, whose stored amount is `amount`.
void Timeline::check_sum(std::size_t row, double amount, double sum) const {
  const bool is_too_light = !decay_.is_on() && sum > 0 && sum < kMinWeight;
  if (amount < 0 ? sum <= -decay_.floor() || is_too_light : sum > decay_.ceiling())
    throw BadRow(row, BadRow::Rule::kSumRange, decay_.as_of_now(sum));
}

Batch Timeline::plan_decay(const Batch& batch, double now, const std::optional<Rescaling>& rescaling,
                           InterruptCheck& interrupt) {
  const bool is_alike = batch.weights.size() == 1 && batch.times.size() <= 1;
  weights_.resize(is_alike ? 1 : batch.edges.size());
  for (std::size_t row = 0; row < weights_.size(); ++row) {
    const double stored = decay_.stored(batch.weight(row), batch.time(row, now));
    weights_[row] = std::abs(stored) < decay_.floor() ? 0 : stored;
    interrupt.tick(1);
  }
  Batch::Mode mode = batch.mode;
  if (may_leave_range(batch)) {
    resolve_sums(batch, rescaling, interrupt);
    mode = Batch::Mode::kSet;
  }
  return {.arrivals = batch.arrivals, .edges = batch.edges, .weights = weights_, .mode = mode};
}

// Turns each amount in `weights_` into the weight that it leads to, and fills `peaks_`.
void Timeline::resolve_sums(const Batch& batch, const std::optional<Rescaling>& rescaling,
                            InterruptCheck& interrupt) {
  struct Running {
    double sum = 0;
    double peak = 0;
  };
  std::pmr::monotonic_buffer_resource arena;
  std::pmr::unordered_map<std::uint64_t, Running> sums(batch.edges.size(), &arena);
  for (const Edge edge : dropped_) sums[WeightSums::key(graph_, edge)] = {};
  if (weights_.size() == 1) weights_.assign(batch.edges.size(), double{weights_.front()});
  for (std::size_t row = 0; row < batch.edges.size(); ++row) {
    const Edge edge = batch.edges[row];
    const auto [at, is_first] = sums.try_emplace(WeightSums::key(graph_, edge));
    auto& [sum, peak] = at->second;
    if (is_first) {
      sum = weight_in_graph(edge);
      peak = sums_.get(at->first, sum).peak;
      if (rescaling) at->second = {.sum = (*rescaling)(sum), .peak = (*rescaling)(peak)};
    }
    sum = decay_.add_row(sum, weights_[row], peak, batch.weight(row));
    peak = sum == 0 ? 0 : std::max(peak, sum);
    peaks_.push_back(peak);
    check_sum(row, weights_[row], sum);
    weights_[row] = sum;
    interrupt.tick(8);
  }
}

// Row by row, so that each meets the edge as it is once all that is due has expired. The graph's weights
// are still in the units of `before`.
Batch Timeline::plan_window(Window& window, const Batch& batch, Clock clock, const Decay& before,
                            InterruptCheck& interrupt) {
  const auto base_of = [&](Edge edge) {
    return clock.has_base ? before.as_of_first_time(weight_in_graph(edge)) : 0;
  };
  const bool accumulates = batch.mode == Batch::Mode::kAccumulate;
  const bool checks_sums = may_leave_range(batch);
  double now = clock.now;
  window.report_expiries(reports_expiries_ ? &expired_ : nullptr);

  for (const Edge edge : dropped_) {
    window.remove(edge);
    interrupt.tick(4);
  }
  if (!batch.times.empty()) now = std::max(now, batch.times.front());
  window.advance(now, interrupt);
  for (std::size_t row = 0; row < batch.edges.size(); ++row) {
    if (row + Window::kAhead < batch.edges.size()) window.prefetch(batch.edges[row + Window::kAhead]);
    interrupt.tick(4);
    const Edge edge = batch.edges[row];
    const double weight = batch.mode == Batch::Mode::kRemove ? 0 : batch.weight(row);
    const double time = batch.time(row, clock.now);
    if (time > now) window.advance(now = time, interrupt);
    if (accumulates && weight == 0) continue;
    if (window.has_expired(time)) {
      // A row that is within the span, but has decayed to nothing, still replaces the edge's others.
      if (!accumulates && time > Window::cutoff(now, spans_.window)) window.remove(edge);
    } else if (accumulates) {
      const std::uint32_t handle = window.add(edge, weight, time, base_of);
      if (checks_sums) check_sum(row, weight, window.sum(handle, interrupt));
    } else if (weight == 0) {
      window.remove(edge);
    } else {
      window.set(edge, weight, time, base_of);
    }
  }
  window.list_changes(edges_, weights_, interrupt);
  return {.arrivals = batch.arrivals, .edges = edges_, .weights = weights_};
}

}  // namespace dynppr
