// To *repair* a vector is to restore its invariant after the graph has changed, by applying its
// pending events. This is what the forward and the reverse repair share.
//
// Until the last event a vector's estimates stand still, retractions aside, so each arc's update is
// right whatever the graph has done since. Anything that reads the graph as it is now waits in the
// workspace until then.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "push/local_push.hpp"
#include "push/recompute.hpp"
#include "vector/event.hpp"

namespace dynppr {

struct RepairResult {
  bool moved = false;           // Set where the count of residual updates does not show it.
  bool lost_weight = false;     // An arc may have become lighter, so some entries may be out of reach now.
  bool should_rebuild = false;  // That is cheaper and more exact than settling.
};

template <class Push>
class Repair {
 protected:
  Repair(LocalPush<Push, NodeTable>& repaired, const PendingEvents& pending)
      : vector(repaired), events(pending), space(repaired.space) {
    space.to_recompute.clear();
    space.to_push.clear();
  }

  // `u` has lost a predecessor, perhaps the only one to which the vector subscribes. This keeps the
  // subscription rule of vector/event.hpp, and makes up for the events at u that the vector has missed.
  DYNPPR_NOINLINE void ensure_subscribed(Id u, std::uint32_t position) {
    const double residual = vector.residual.get(u);
    if (residual == 0 && vector.estimate.get(u) == 0) return;
    const bool must_recompute =
        events.recomputed_after(u, position) || Push::predecessors(vector.graph, u).empty();
    // By the invariant, a residual that is more than rounding has come from some other predecessor,
    // where the vector has an estimate. Needless subscriptions would bring it ever more events.
    const bool has_other = vector.kIsForward && std::abs(residual) > 2 * vector.totals.rounding_error;
    if (must_recompute || !has_other) vector.subscribe(u);
    if (must_recompute) space.to_recompute.push_back(u);
    vector.recheck(u);
  }

  // A vector subscribes to each of its listed seeds, and one that has left may have entries.
  void subscribe_to_seed(Id u) {
    vector.subscribe(u);
    vector.residual[u];
  }

  void recompute_listed() {
    std::vector<Id>& nodes = space.to_recompute;
    if (nodes.empty()) return;
    std::ranges::sort(nodes);
    nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
    for (const Id u : nodes) recompute(vector, u);
  }

  LocalPush<Push, NodeTable>& vector;
  const PendingEvents& events;
  Workspace& space;
  RepairResult result;
};

}  // namespace dynppr
