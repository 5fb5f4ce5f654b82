// Applies a forward vector's pending events by TrackingPPR, which itself is in push/tracking_ppr.hpp.
//
// That rule reads the node's arcs as they are now, so it waits until all events have been seen. It
// then runs once for each node, on the net change of its arcs.
#pragma once

#include <algorithm>
#include <span>
#include <tuple>
#include <vector>

#include "live/forward_repair.hpp"
#include "push/tracking_ppr.hpp"

namespace dynppr {

class TrackingRepair : ForwardRepair {
 public:
  TrackingRepair(LocalPush<ForwardPush, NodeTable>& repaired, const PendingEvents& pending)
      : ForwardRepair(repaired, pending) {
    space.weight_changes.clear();
    space.removals.clear();
  }

  DYNPPR_INLINE void apply(const Event& event, std::uint32_t position) {
    if (event.kind != Event::Kind::kArc) {
      ForwardRepair::apply(event, position);
      return;
    }
    if (event.after == 0) space.removals.push_back(position);
    const double estimate = vector.estimate.get(event.node);
    if (estimate == 0) return;
    space.weight_changes.push_back(
        {.u = event.node, .v = event.other, .change = event.after - event.before, .estimate = estimate});
    account_for(event, estimate);
  }

  RepairResult finish() {
    if (has_moved_too_much()) return ForwardRepair::finish();
    sum_by_arc(space.weight_changes);
    for (std::span<const WeightChange> rest = space.weight_changes; !rest.empty();) {
      const auto end = std::ranges::upper_bound(rest, rest.front().u, {}, &WeightChange::u);
      update_node({rest.begin(), end});
      rest = {end, rest.end()};
    }
    for (const std::uint32_t position : space.removals)
      ensure_subscribed(events.log[position].other, position);
    return ForwardRepair::finish();
  }

 private:
  // Sorts the changes by tail and then head, and leaves one for each arc.
  void sum_by_arc(std::vector<WeightChange>& changes) {
    std::ranges::sort(changes, {},
                      [](const WeightChange& arc) { return std::tuple(arc.u, arc.v, arc.change); });
    std::size_t kept = 0;
    for (const WeightChange& arc : changes) {
      if (kept != 0 && changes[kept - 1].u == arc.u && changes[kept - 1].v == arc.v) {
        changes[kept - 1].change += arc.change;
      } else {
        changes[kept++] = arc;
      }
    }
    // Each change is rounded once, and again when it is added to another. It moves two residuals.
    if (kept != 0)
      vector.count_rounding(changes[0].u, 2 * static_cast<double>(changes.size() - kept + 1) * moved_mass());
    changes.resize(kept);
  }

  void update_node(std::span<const WeightChange> changes) {
    const Id u = changes.front().u;
    if (vector.estimate.get(u) != 0) {
      tracking_update(vector, u, changes);
      return;
    }
    // A later event retracted u, and took back its pushes as if they had followed these changes. To
    // make that true of a stored estimate that stood still is just what the lazy rule does.
    for (const WeightChange& arc : changes) lazy_forward_update(vector, {u, arc.v}, arc.change, arc.estimate);
  }
};

}  // namespace dynppr
