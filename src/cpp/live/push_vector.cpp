#include "live/push_vector.hpp"

#include <algorithm>

#include "live/forward_repair.hpp"
#include "live/live_scores.hpp"
#include "live/push_state.hpp"
#include "live/rebuild_policy.hpp"
#include "live/reverse_repair.hpp"
#include "live/tracking_repair.hpp"
#include "push/settle.hpp"
#include "solve/solve.hpp"

namespace dynppr {
namespace {

constexpr std::size_t kEventsAhead = 8;  // How far prefetching leads.

// The nonzero values of `dense`, and the nodes for which `also` is true.
template <class Also>
NodeTable compact(const DenseTable& dense, Also also, InterruptCheck& interrupt) {
  std::size_t size = 0;
  dense.for_each([&](Id u, double value) { size += value != 0 || also(u) ? 1 : 0; });
  NodeTable table(size, dense.id_limit());
  table.with_slots([&](auto& slots) {
    dense.for_each([&](Id u, double value) {
      if (value != 0 || also(u)) slots.append(u, value);
      interrupt.tick(1);
    });
  });
  return table;
}

// Algorithms 3 and 4 for many edges at once: `repair` applies Insert or Delete for each, and then
// `push` runs the local push.
template <class Push, class Repairer>
class PushVector final : public LiveVector {
 public:
  PushVector(const VectorContext& context, Query query)
      : state_(std::move(query)), scores_(state_, context) {}

  Query& query() override { return state_.query; }
  Scores* scores() override { return &scores_; }

  void rebuild(Workspace& space) override {
    if (state_.touched != nullptr) state_.touched->add_all();
    state_.estimate = {};
    state_.residual = {};
    const std::uint64_t work_before = space.interrupt.work();
    solve<Push>(space, state_.query, state_.totals);

    const auto is_seed = [&](Id u) { return state_.query.seeds.find(u) != nullptr; };
    const auto has_estimate = [&](Id u) { return space.estimate.get(u) != 0 || is_seed(u); };
    state_.estimate = compact(space.estimate, is_seed, space.interrupt);
    state_.residual = compact(space.residual, has_estimate, space.interrupt);
    if (!state_.query.seeds.is_global())
      state_.estimate.for_each([&](Id u, double /*estimate*/) { space.subscribed.push_back(u); });
    set_baseline<Push>(state_, space, space.interrupt.work() - work_before);
    space.clear_all();  // Or the next vector, however small, would pay to clear this one's entries.
  }

  Outcome repair(Workspace& space, const PendingEvents& events) override {
    const std::uint64_t updates_before = state_.totals.residual_updates;
    const std::span<const std::uint32_t> positions = events.positions;
    LocalPush<Push, NodeTable> vector(space, state_.ref());
    Repairer repairer(vector, events);
    for (std::size_t i = 0; i < positions.size(); ++i) {
      if (i + kEventsAhead < positions.size()) prefetch_event(events.log[positions[i + kEventsAhead]]);
      repairer.apply(events.log[positions[i]], positions[i]);
    }
    space.interrupt.tick(2 * positions.size());
    const RepairResult result = repairer.finish();
    state_.moved = result.moved || state_.totals.residual_updates != updates_before;
    state_.lost_weight |= result.lost_weight;
    if (!result.should_rebuild) return end_round(vector);
    vector.clear_activated();
    return Outcome::kNeedsRebuild;
  }

  Outcome push(Workspace& space, std::span<const NodeValue> active, bool finishes) override {
    LocalPush<Push, NodeTable> vector(space, state_.ref());
    if (finishes) {
      vector.enqueue(active);
      return push_to_the_end(vector);
    }
    const std::uint64_t pushes_before = state_.totals.pushes;
    vector.push_few(active);
    state_.moved |= state_.totals.pushes != pushes_before;
    return end_round(vector);
  }

  // Forward estimates are stored over W(u) and reverse residuals times it, but W(u) stays 1 at a dead end.
  bool rescale(Rescaling of_weights) noexcept override {
    NodeTable& table = kIsForward ? state_.estimate : state_.residual;
    const Rescaling rescaling = kIsForward ? of_weights.inverse() : of_weights;
    table.for_each([&](Id u, double value) {
      if (!graph().out(u).empty()) table.at(u) = rescaling(value);
    });
    return true;
  }

  void prefetch(const PendingEvents& events) const override {
    for (const std::uint32_t position :
         events.positions.first(std::min(events.positions.size(), kEventsAhead)))
      prefetch_event(events.log[position]);
  }

  [[nodiscard]] std::size_t max_pending_events() const override {
    return 256 + (2 * (state_.query.seeds.is_global() ? graph().num_nodes() : state_.residual.size()));
  }

  // A vector stays subscribed to nodes where it has nothing left, and to ids that have passed to new nodes.
  [[nodiscard]] bool can_skip(const PendingEvents& events) const override {
    const Seeds& seeds = state_.query.seeds;
    const auto is_blank = [&](Id u) {
      return u == kNoId ||
             (state_.estimate.get(u) == 0 && state_.residual.get(u) == 0 && seeds.find(u) == nullptr);
    };
    return !seeds.is_global() && std::ranges::all_of(events.positions, [&](std::uint32_t position) {
      const Event& event = events.log[position];
      const bool adds_arc = event.kind == Event::Kind::kArc && event.after != 0;
      return event.kind != Event::Kind::kSeed && is_blank(event.node) &&
             ((kIsForward && adds_arc) || is_blank(event.other));
    });
  }

  [[nodiscard]] bool has_residual(Id u) const override { return state_.residual.get(u) != 0; }

  void save(ByteWriter& out, SavedIds saved_ids) const override { state_.save(out, graph(), saved_ids); }
  void load(Workspace& space, ByteReader& in) override { state_.load(space, in); }

 private:
  static constexpr bool kIsForward = Push::kDirection == Direction::kForward;

  [[nodiscard]] const Graph& graph() const { return scores_.context().graph; }

  DYNPPR_INLINE void prefetch_event(const Event& event) const {
    state_.residual.prefetch(event.node);
    if (event.kind != Event::Kind::kArc) return;
    state_.estimate.prefetch(event.node);
    if (kIsForward) state_.residual.prefetch(event.other);
    if (!kIsForward || event.after == 0) state_.estimate.prefetch(event.other);
  }

  DYNPPR_INLINE Outcome end_round(LocalPush<Push, NodeTable>& vector) {
    const std::span<const NodeValue> active = vector.activated();
    if (active.empty()) {
      if (state_.lost_weight || state_.is_due_for_size_check() ||
          !Push::Accuracy::is_plainly_met(state_.query, state_.totals))
        return push_to_the_end(vector);
      return state_.moved ? Outcome::kMoved : Outcome::kUnmoved;
    }
    if (active.size() > kFewActive) return push_to_the_end(vector);
    // The next pushes can load while the engine works on other vectors.
    for (const NodeValue& entry : active) vector.prefetch_push(entry.node);
    return Outcome::kUnsettled;
  }

  DYNPPR_NOINLINE Outcome push_to_the_end(LocalPush<Push, NodeTable>& vector) {
    const Totals& totals = state_.totals;
    const std::uint64_t pushes_before = totals.pushes;
    const double rounding_before = totals.rounding_error;  // Recomputing the residuals counts nothing else.
    const std::uint64_t give_up_at = totals.residual_updates + settling_budget(state_);
    const std::uint64_t dense_at = totals.residual_updates + cost_of_settling_densely(state_, graph());
    const auto has_spread = [&] { return totals.residual_updates > dense_at && has_many_active(vector); };
    if (!settle(vector, [&] { return totals.residual_updates > give_up_at || has_spread(); })) {
      if (!has_spread()) {
        vector.clear_queue();
        return Outcome::kNeedsRebuild;
      }
      settle_densely(vector);
    }
    state_.moved |= totals.pushes != pushes_before || totals.rounding_error != rounding_before;
    if (!state_.moved) return Outcome::kUnmoved;
    return should_rebuild<Push>(state_, vector.space) ? Outcome::kNeedsRebuild : Outcome::kMoved;
  }

  PushState state_;
  LiveScores<Push> scores_;
};

void save_accuracy(ByteWriter& out, const Options& options) {
  out.f64(options.eps);
  out.f64(options.tol);
}

void load_accuracy(ByteReader& in, Options& options) {
  options.eps = in.f64();
  options.tol = in.f64();
  // The package accepts nothing smaller, and work grows without end towards 0.
  const auto is_in_range = [](double value) { return value >= 1e-15 && value < 1; };
  require(options.tol == 0 ? is_in_range(options.eps)
                           : is_in_range(options.tol) && options.eps == 0 && options.method == Method::kLazy,
          "eps or tol is out of range");
}

// Global PageRank, and nothing else, has a `tol`.
bool allows_forward_seeds(const Options& options, std::size_t seeds, bool /*is_in_collection*/) {
  return (seeds == 0) == (options.tol > 0);
}

}  // namespace

constinit const VectorKind kLazyKind{.direction = Direction::kForward,
                                     .make = make_vector<PushVector<ForwardPush, ForwardRepair>>,
                                     .save_options = save_accuracy,
                                     .load_options = load_accuracy,
                                     .allows_seeds = allows_forward_seeds};

constinit const VectorKind kTrackingKind{.direction = Direction::kForward,
                                         .make = make_vector<PushVector<ForwardPush, TrackingRepair>>,
                                         .save_options = save_accuracy,
                                         .load_options = load_accuracy,
                                         .allows_seeds = allows_forward_seeds};

constinit const VectorKind kReverseKind{.direction = Direction::kReverse,
                                        .make = make_vector<PushVector<ReversePush, ReverseRepair>>,
                                        .save_options = save_accuracy,
                                        .load_options = load_accuracy,
                                        .allows_seeds = [](const Options& /*options*/, std::size_t seeds,
                                                           bool /*is_in_collection*/) { return seeds >= 1; }};

}  // namespace dynppr
