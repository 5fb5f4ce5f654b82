// Applies a reverse vector's pending events. The update rule itself is in push/reverse_push.hpp.
#pragma once

#include "live/repair.hpp"
#include "push/reverse_push.hpp"

namespace dynppr {

class ReverseRepair : Repair<ReversePush> {
 public:
  ReverseRepair(LocalPush<ReversePush, NodeTable>& repaired, const PendingEvents& pending)
      : Repair(repaired, pending) {}

  DYNPPR_INLINE void apply(const Event& event, std::uint32_t position) {
    switch (event.kind) {
      case Event::Kind::kArc:
        update_arc(event, position);
        break;
      case Event::Kind::kRetract:  // The node is gone. It has no arcs, and a kRecompute follows.
        if (vector.estimate.get(event.node) != 0) vector.estimate.at(event.node) = 0;
        break;
      case Event::Kind::kRecheck:
        vector.totals.scale_fall = ThresholdScales::kSteepFall;
        vector.recheck(event.node);
        break;
      case Event::Kind::kSeed:
        subscribe_to_seed(event.node);
        result.lost_weight = true;
        [[fallthrough]];
      case Event::Kind::kRecompute:
        space.to_recompute.push_back(event.node);
        break;
    }
  }

  RepairResult finish() {
    recompute_listed();
    return result;
  }

 private:
  DYNPPR_INLINE void update_arc(const Event& arc, std::uint32_t position) {
    const Id u = arc.node;
    vector.touch({&u, 1});  // Its score follows W(u), even if nothing stored changes.
    result.lost_weight |= arc.before != 0;
    if (arc.after < arc.before) vector.totals.scale_fall = ThresholdScales::kSteepFall;
    if (events.recomputed_after(u, position)) {
      space.to_recompute.push_back(u);
      return;
    }
    reverse_update(vector, {u, arc.other}, arc.after - arc.before);
    if (arc.after == 0) ensure_subscribed(u, position);
  }
};

}  // namespace dynppr
