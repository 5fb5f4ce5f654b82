// What a proof reads of each kind of vector. It is valid until the vector or the graph changes.
#pragma once

#include "live/push_state.hpp"
#include "proof/top_proof.hpp"
#include "read/static_result.hpp"
#include "vector/live_vector.hpp"

namespace dynppr {

// A forward vector in the workspace's dense tables. Its residuals are measured, which for a vector that
// was only ever pushed about halves the ranges, as none is negative.
Evidence evidence_in(const Workspace& space, const Query& query, const Totals& totals,
                     const DegreeBound& degrees);

// A settled live push vector.
Evidence evidence_of(LiveVector& vector, const Graph& graph, const DegreeBound& degrees);

Evidence evidence_of(StaticResult& result);

// For a live push vector.
const PushState& state_of(LiveVector& vector);

}  // namespace dynppr
