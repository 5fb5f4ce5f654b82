// Where a node's score in a forward vector comes from.
//
// With a the teleport probability, each x with an arc to t passes it (1 - a) score(x) w(x, t) / W(x).
// The rest of t's score is what restarts there.
#pragma once

#include "graph/graph.hpp"
#include "read/top_k.hpp"

namespace dynppr {

// The `k` predecessors that pass `t` the most, best first and ties by arrival.
inline Sparse largest_inflows(const Graph& graph, const Scores& scores, double teleport, Id t, std::size_t k,
                              InterruptCheck& interrupt) {
  TopK best(k, &interrupt);
  graph.in(t).for_each([&](Id x, double weight) {
    interrupt.tick(4);
    const double score = scores.score(x);
    if (score == 0) return;
    const double amount = (1 - teleport) * score * (weight / graph.out(x).total());
    if (best.wants(amount)) best.offer({.score = amount, .arrival = graph.arrival(x), .node = x});
  });
  return to_sparse(best.take());
}

}  // namespace dynppr
