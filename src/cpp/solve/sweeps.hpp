// PageRank to a `tol`, by Gauss-Seidel sweeps. With every node as a seed, every node has to push many times.
// A sweep sets each estimate to what the invariant asks for if the node's residual is zero. That takes more
// steps than pushing only the large residuals, but each costs far less: an arc is one read, and no write.
//
// The residuals are worked out from the invariant at the end, so the error bound rests on that step alone.
#pragma once

#include "bounds/totals.hpp"
#include "vector/query.hpp"
#include "vector/workspace.hpp"

namespace dynppr {

inline bool suits_sweeps(const Query& query) {
  return query.seeds.kind() == Seeds::Kind::kEveryNode && query.options.tol > 0;
}

// Computes such a vector in the workspace's empty dense tables. Returns false if it stopped short of the
// `tol`, because of rounding or slow progress. The invariant and the totals hold either way.
bool solve_by_sweeps(Workspace& space, const Query& query, Totals& totals);

}  // namespace dynppr
