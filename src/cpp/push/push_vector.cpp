// How a live vector is built and kept current. push_vector_read.hpp has its read calls.
#include "push/push_vector.hpp"

#include <algorithm>

#include "push/push_vector_read.hpp"
#include "push/push_vector_store.hpp"
#include "push/repair.hpp"
#include "push/settle.hpp"

namespace dynppr {
namespace {

constexpr std::size_t kEventsAhead = 8;

template <class Rule>
DYNPPR_INLINE void prefetch_event(const NodeTable& estimate, const NodeTable& residual, const Event& event) {
  residual.prefetch(event.node);
  if (event.kind != Event::Kind::kArc) return;
  estimate.prefetch(event.node);
  if (Rule::kIsForward) residual.prefetch(event.other);
  if (!Rule::kIsForward || event.after == 0) estimate.prefetch(event.other);
}

// The nonzero values of `dense`, and the nodes for which `also` is true.
template <class Also>
NodeTable compact(const DenseTable& dense, Also also, Pulse& pulse) {
  std::size_t size = 0;
  dense.for_each([&](Id u, double value) { size += value != 0 || also(u) ? 1 : 0; });
  NodeTable table(size, dense.id_limit());
  table.with_slots([&](auto& slots) {
    dense.for_each([&](Id u, double value) {
      if (value != 0 || also(u)) slots.append(u, value);
      pulse.beat(1);
    });
  });
  return table;
}

}  // namespace

template <class Rule>
void PushVector<Rule>::rebuild(Workspace& space) {
  board_.reset();
  estimate_ = {};
  residual_ = {};
  const std::uint64_t work_before = space.pulse.work();
  solve<Rule>(space, problem_, ledger_);

  const auto is_seed = [&](Id u) { return problem_.seeds.find(u) != nullptr; };
  estimate_ = compact(space.estimate, is_seed, space.pulse);
  residual_ =
      compact(space.residual, [&](Id u) { return space.estimate.get(u) != 0 || is_seed(u); }, space.pulse);
  if (!problem_.seeds.is_global())
    estimate_.for_each([&](Id u, double /*estimate*/) { space.watched.push_back(u); });

  withdrew_ = false;
  baseline_ = {.work = space.pulse.work() - work_before,
               .entries = static_cast<std::uint32_t>(residual_.size()),
               .solid = count_solid(),
               .next_census = ledger_.residual_updates + (residual_.size() / 2)};
}

template <class Rule>
std::size_t PushVector<Rule>::mail_limit() const {
  return 256 + (2 * (problem_.seeds.is_global() ? graph_.num_nodes() : residual_.size()));
}

// A vector goes on watching nodes where it has nothing left, and ids that have passed to new nodes.
template <class Rule>
bool PushVector<Rule>::is_junk(const Mail& mail) const {
  const auto is_blank = [&](Id u) {
    return u == kNoId ||
           (estimate_.get(u) == 0 && residual_.get(u) == 0 && problem_.seeds.find(u) == nullptr);
  };
  return !problem_.seeds.is_global() && std::ranges::all_of(mail.positions, [&](std::uint32_t position) {
    const Event& event = mail.log[position];
    const bool adds_arc = event.kind == Event::Kind::kArc && event.after != 0;
    return is_blank(event.node) && ((Rule::kIsForward && adds_arc) || is_blank(event.other));
  });
}

template <class Rule>
void PushVector<Rule>::prefetch(const Mail& mail) const {
  for (const std::uint32_t position : mail.positions.first(std::min(mail.positions.size(), kEventsAhead))) {
    prefetch_event<Rule>(estimate_, residual_, mail.log[position]);
  }
}

template <class Rule>
LiveVector::Outcome PushVector<Rule>::repair(Workspace& space, const Mail& mail) {
  const std::uint64_t updates_before = ledger_.residual_updates;
  Pusher<Rule, NodeTable> vector(space, parts());
  Repair<Rule> repair(vector, mail);
  for (std::size_t i = 0; i < mail.positions.size(); ++i) {
    if (i + kEventsAhead < mail.positions.size()) {
      prefetch_event<Rule>(estimate_, residual_, mail.log[mail.positions[i + kEventsAhead]]);
    }
    repair.hear(mail.log[mail.positions[i]], mail.positions[i]);
  }
  space.pulse.beat(2 * mail.positions.size());
  const Repaired repaired = repair.finish();
  moved_ = repaired.moved || ledger_.residual_updates != updates_before;
  withdrew_ |= repaired.withdrew;
  if (!repaired.hopeless) return end_round(vector);
  vector.drop_crossed();
  return Outcome::kNeedsRebuild;
}

template <class Rule>
LiveVector::Outcome PushVector<Rule>::push(Workspace& space, std::span<const NodeValue> crossed,
                                           bool finishes) {
  Pusher<Rule, NodeTable> vector(space, parts());
  if (finishes) {
    vector.queue(crossed);
    return settle(vector);
  }
  const std::uint64_t pushes_before = ledger_.pushes;
  vector.push_few(crossed);
  moved_ |= ledger_.pushes != pushes_before;
  return end_round(vector);
}

template <class Rule>
LiveVector::Outcome PushVector<Rule>::end_round(Pusher<Rule, NodeTable>& vector) {
  const std::span<const NodeValue> crossed = vector.crossed();
  if (crossed.empty()) {
    if (withdrew_ || !Rule::is_plainly_settled(problem_, ledger_)) return settle(vector);
    return moved_ ? Outcome::kMoved : Outcome::kUnmoved;
  }
  if (crossed.size() > kFewCrossings) return settle(vector);
  // The next pushes can load while the engine works on other vectors.
  for (const NodeValue& crossing : crossed) vector.prefetch_push(crossing.node);
  return Outcome::kUnsettled;
}

template <class Rule>
DYNPPR_NOINLINE LiveVector::Outcome PushVector<Rule>::settle(Pusher<Rule, NodeTable>& vector) {
  const std::uint64_t pushes_before = ledger_.pushes;
  // Pushing stops once it has cost about as much as a rebuild. A global vector is rebuilt by sweeps,
  // which do the same work several times faster.
  const std::uint64_t rebuild_cost = baseline_.work / (problem_.seeds.is_global() ? 4 : 1);
  const std::uint64_t give_up_at = ledger_.residual_updates + rebuild_cost + (1U << 16U);
  if (!dynppr::settle(vector, [&] { return ledger_.residual_updates > give_up_at; })) {
    vector.drop_queue();
    return Outcome::kNeedsRebuild;
  }
  if (!moved_ && ledger_.pushes == pushes_before) return Outcome::kUnmoved;
  // Residuals of both signs can add up to more than a fresh vector's ever do, as when a seed becomes a hub.
  if (Rule::kIsForward && Rule::error_bound(problem_, ledger_, graph_) > 1 + 1e-6)
    return Outcome::kNeedsRebuild;
  return withdrew_ && has_piled_up() ? Outcome::kNeedsRebuild : Outcome::kMoved;
}

// The estimates that are too large to be mere error. Their number follows the size of a fresh vector.
template <class Rule>
std::uint32_t PushVector<Rule>::count_solid() const {
  std::uint32_t solid = 0;
  estimate_.for_each([&](Id u, double estimate) {
    if (Rule::kIsForward && levels_.weighted()) estimate *= out_weight(graph_.out(u)) / levels_.degree(u);
    solid += estimate > ledger_.threshold ? 1 : 0;
  });
  return solid;
}

// Entries that walks no longer reach stay in the tables. A vector is rebuilt when it has grown much
// or its support has shrunk much, and either takes work in proportion to the rebuild.
template <class Rule>
bool PushVector<Rule>::has_piled_up() {
  if (problem_.seeds.is_global()) return false;
  if (4 * residual_.size() > (7 * std::size_t{baseline_.entries}) + 16) return true;

  const bool is_small = residual_.size() <= 64;
  if (!is_small && ledger_.residual_updates < baseline_.next_census) return false;
  withdrew_ = false;
  baseline_.next_census = ledger_.residual_updates + (residual_.size() / 2);
  const std::uint32_t solid = count_solid();
  // Where every entry was solid, a faint estimate has most likely been cut off, and should score 0.
  // A node that has lost all its edges does so already.
  if (baseline_.solid == baseline_.entries) {
    std::uint32_t connected = 0;
    estimate_.for_each([&](Id u, double estimate) {
      connected += estimate != 0 && !Rule::feeders(graph_, u).empty() ? 1 : 0;
    });
    if (solid < connected) return true;
  }
  return solid < (is_small ? 1.0 : 0.7) * baseline_.solid;
}

template class PushVector<Forward>;
template class PushVector<Reverse>;

}  // namespace dynppr
