// Pushing on can only show that a score is small. A search of the graph can show that it is 0, which
// is what ends the proof of a ranking that has fewer than k nodes.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "graph/graph.hpp"
#include "vector/query.hpp"
#include "vector/top_request.hpp"

namespace dynppr {

// Some nodes, among which is each node of `request.among`, or of the graph, that scores above 0.
// Nothing, if searches of at most `budget` steps can rule out no node. `is_sure` tells which nodes are known
// to score. It only saves work, so it may be a guess.
std::optional<std::vector<Id>> narrow_to_reachable(const Graph& graph, const Query& query,
                                                   const std::function<bool(Id)>& is_sure,
                                                   const TopRequest& request, std::uint64_t budget,
                                                   InterruptCheck& interrupt);

}  // namespace dynppr
