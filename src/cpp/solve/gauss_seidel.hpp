// Once most of the graph is active, any queue loses to visiting the nodes in order
// (Wu, Gan, Wei and Zhang, "Unifying the Global and Local Approaches", 2021).
#pragma once

#include "bounds/totals.hpp"
#include "vector/query.hpp"
#include "vector/workspace.hpp"

namespace dynppr {

// Improves the estimates in the workspace until few nodes would be active or, with
// a `tol`, until it is met. The residuals are void afterwards and must be recomputed.
template <class Push>
void gauss_seidel(Workspace& space, const Query& query, Totals& totals);

}  // namespace dynppr
