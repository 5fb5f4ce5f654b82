// The sweep cut of Andersen, Chung and Lang (2006), on an undirected graph.
//
// The nodes with a positive score are ranked by score over volume, a node's volume being the sum of
// its weights. The community is the prefix of least conductance: the weight of the edges that leave
// it, over its volume or that of all other nodes, whichever is less. Of equals the shortest wins.
// Where no prefix has volume on both sides, it is all those nodes, which no edge leaves.
#pragma once

#include <vector>

#include "base/interrupt_check.hpp"
#include "graph/history.hpp"
#include "vector/scores.hpp"

namespace dynppr {

struct Community {
  std::vector<Id> nodes;
  double conductance = 0;
};

Community sweep_cut(Scores& scores, const PastGraph& graph, InterruptCheck& interrupt);

}  // namespace dynppr
