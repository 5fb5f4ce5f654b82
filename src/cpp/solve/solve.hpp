// Computing a push vector from scratch: from a queue while few nodes are active, and otherwise in passes.
#pragma once

#include "bounds/totals.hpp"
#include "vector/query.hpp"
#include "vector/workspace.hpp"

namespace dynppr {

// Leaves the vector in the workspace's dense tables. The totals start over, but for their counts of work.
template <class Push>
void solve(Workspace& space, const Query& query, Totals& totals);

// Goes on with the vector in the workspace's dense tables, after the query's eps has been lowered.
// Its residuals may have either sign, and it may have entries that no walk reaches any more.
template <class Push>
void refine(Workspace& space, const Query& query, Totals& totals);

}  // namespace dynppr
