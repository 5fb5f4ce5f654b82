// Applies a forward vector's pending events by LazyFwdUpdate, which itself is in push/forward_push.hpp.
#pragma once

#include <cmath>

#include "live/repair.hpp"
#include "push/forward_push.hpp"

namespace dynppr {

class ForwardRepair : protected Repair<ForwardPush> {
 public:
  ForwardRepair(LocalPush<ForwardPush, NodeTable>& repaired, const PendingEvents& pending)
      : Repair(repaired, pending) {}

  DYNPPR_INLINE void apply(const Event& event, std::uint32_t position) {
    switch (event.kind) {
      case Event::Kind::kArc:
        update_arc(event);
        if (event.after == 0) ensure_subscribed(event.other, position);
        break;
      case Event::Kind::kRetract:
        retract(event.node, event.before, {&event + 1, event.arcs});
        break;
      case Event::Kind::kRecheck:
        vector.recheck(event.node);
        break;
      case Event::Kind::kRecompute:
        space.to_recompute.push_back(event.node);
        break;
      case Event::Kind::kSeed:
        vector.add(event.node, event.after);
        if (!vector.query.seeds.is_global()) follow_seed(event.node, event.after);
        break;
    }
  }

  DYNPPR_INLINE RepairResult finish() {
    result.should_rebuild = has_moved_too_much();
    if (!result.should_rebuild && !(space.to_recompute.empty() && space.to_push.empty())) do_deferred();
    return result;
  }

 protected:
  // Call for each arc event whose tail has this estimate, which is not 0.
  DYNPPR_INLINE void account_for(const Event& arc, double estimate) {
    moved_mass_ += std::abs((arc.after - arc.before) * estimate * vector.per_teleport);
    result.lost_weight |= arc.before != 0;
    if (may_be_inactive_seed(arc.node)) space.to_push.push_back(arc.node);
  }

  // Weights that grew a lot, in small steps, leave residuals that cancel each other. NaN counts too.
  [[nodiscard]] bool has_moved_too_much() const {
    return !(moved_mass_ < 64 * ForwardAccuracy::seed_mass(vector.query, vector.graph));
  }
  [[nodiscard]] double moved_mass() const { return moved_mass_; }

 private:
  DYNPPR_INLINE void update_arc(const Event& arc) {
    const double estimate = vector.estimate.get(arc.node);
    if (estimate == 0) return;
    lazy_forward_update(vector, {arc.node, arc.other}, arc.after - arc.before, estimate);
    account_for(arc, estimate);
  }

  // Undoes all of u's pushes, after which its arcs may change in any way at no cost in precision.
  DYNPPR_NOINLINE void retract(Id u, double total, std::span<const Event> arcs) {
    if (vector.estimate.get(u) == 0) return;
    const double estimate = std::exchange(vector.estimate.at(u), 0);
    const double returned = total * estimate * vector.per_teleport;
    vector.add(u, returned);
    for (const Event& arc : arcs) vector.add(arc.other, -(estimate * arc.before) * vector.odds);
    if (arcs.empty()) vector.add_dangling_mass(-estimate * vector.odds);

    moved_mass_ += std::abs(returned);
    result.lost_weight |= !arcs.empty();
    if (may_be_inactive_seed(u)) space.to_push.push_back(u);
    space.interrupt.tick(arcs.size());
  }

  DYNPPR_NOINLINE void follow_seed(Id u, double change) {
    subscribe_to_seed(u);
    result.lost_weight |= change < 0;
    if (vector.graph.in(u).empty()) space.to_recompute.push_back(u);
    if (may_be_inactive_seed(u)) space.to_push.push_back(u);
  }

  DYNPPR_NOINLINE void do_deferred() {
    // Pushing a node that nothing leads to would leave it a trace of rounding for a score.
    for (const Id u : space.to_recompute) {
      const bool is_cut_off =
          vector.graph.in(u).empty() && ForwardPush::seed_term(vector.query, vector.graph, u) == 0;
      if (!is_cut_off || vector.estimate.get(u) == 0) continue;
      vector.undo_pushes(u);
      result.moved = true;
    }
    recompute_listed();
    for (const Id u : space.to_push) push_if_inactive_seed(u);
  }

  [[nodiscard]] bool may_be_inactive_seed(Id u) const {
    return 2 * vector.totals.threshold * vector.scale(u) > vector.query.seeds.smallest_share();
  }

  // A seed with so many neighbours that its threshold is above its whole share would never push.
  void push_if_inactive_seed(Id u) {
    const Seeds::Seed* seed = vector.query.seeds.find(u);
    if (seed == nullptr) return;
    const double residual = vector.residual.get(u);
    if (2 * std::abs(residual) > seed->share && !vector.is_active(u, residual)) vector.push(u);
  }

  double moved_mass_ = 0;  // The sum of the sizes of what the events took from or gave to their nodes.
};

}  // namespace dynppr
