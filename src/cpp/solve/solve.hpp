// Computing a push vector in dense tables: from a queue while few nodes are active, and otherwise in passes.
#pragma once

#include <algorithm>

#include "bounds/totals.hpp"
#include "push/local_push.hpp"
#include "vector/query.hpp"
#include "vector/workspace.hpp"

namespace dynppr {

// Whether so many nodes are active that a pass, which looks at every node, costs less than queueing them.
template <class Push, class Table>
bool has_many_active(const LocalPush<Push, Table>& vector) {
  constexpr std::size_t kScannedPerQueued = 64;  // Queueing a node costs about as much as scanning so many.
  constexpr std::size_t kFewestActive =
      64;  // Fewer don't pay for setting up passes, however small the graph.
  const std::size_t many = std::max(vector.graph.id_limit() / kScannedPerQueued, kFewestActive);
  return vector.space.queue.size() + vector.activated().size() > many;
}

// Leaves the vector in the workspace's dense tables. The totals start over, but for their counts of work.
template <class Push>
void solve(Workspace& space, const Query& query, Totals& totals);

// Goes on with the vector in the workspace's dense tables, after the query's eps has been lowered.
// Its residuals may have either sign, and it may have entries that no walk reaches any more.
template <class Push>
void refine(Workspace& space, const Query& query, Totals& totals);

// Settles a live vector that has many active nodes, by way of the workspace's dense tables.
template <class Push>
void settle_densely(LocalPush<Push, NodeTable>& live);

}  // namespace dynppr
