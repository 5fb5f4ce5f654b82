// Once many nodes are active, any queue loses to passes over all nodes in order, which push those over
// a threshold that falls from pass to pass (Wu, Gan, Wei and Zhang, "Unifying the Global and Local
// Approaches", 2021).
#pragma once

#include "bounds/totals.hpp"
#include "vector/query.hpp"
#include "vector/workspace.hpp"

namespace dynppr {

// The rest of the `tol` is left so that the first update to a live vector does not exceed it.
constexpr double kUsedShareOfTol = 0.8;

// Pushes the vector in the workspace's dense tables until few nodes are active, or its `tol` is met, or
// rounding stands in the way. It keeps the invariant and the totals, but does not list the active nodes.
template <class Push>
void push_in_passes(Workspace& space, const Query& query, Totals& totals);

}  // namespace dynppr
