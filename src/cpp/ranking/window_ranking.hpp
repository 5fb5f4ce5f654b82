// A proved ranking on an undirected graph, from a vector that is too large to stay local.
//
// Sweeps narrow the window of solve/window_push.hpp. After each, the best nodes so far give a forecast of the
// width that the proof will need, so the sweeps go straight there and the first proof usually holds.
#pragma once

#include <optional>

#include "bounds/totals.hpp"
#include "proof/top_proof.hpp"
#include "vector/query.hpp"
#include "vector/workspace.hpp"

namespace dynppr {

// A proof from scratch, with what it would take to keep its vector.
struct FreshProof {
  Proof proof;
  double eps = 0;  // At about this threshold, plain pushes would just prove it.
  std::size_t entries = 0;
  std::uint64_t work = 0;  // Of the pushes.
};

inline bool has_window(const Graph& graph, const Query& query) {
  return !graph.directed() && !query.seeds.is_global() && graph.num_arcs() != 0;
}

// Goes on with the vector in the workspace's dense tables, and leaves them of no further use. Gives nothing
// if the weights are less even than `least_evenness` (see WindowPush), or rounding stands in the way.
std::optional<FreshProof> prove_by_window(Workspace& space, const Query& query, Totals& totals,
                                          const TopRequest& request, double least_evenness);

}  // namespace dynppr
