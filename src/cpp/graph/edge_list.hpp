#pragma once

#include <vector>

#include "base/interrupt_check.hpp"
#include "graph/graph.hpp"

namespace dynppr {

struct EdgeList {
  std::vector<Id> ends;  // Two for each edge.
  std::vector<double> weights;
};

// Node by node in order of arrival. An undirected edge comes once, with its earlier end.
inline EdgeList list_edges(const Graph& graph, InterruptCheck& interrupt) {
  EdgeList list;
  list.ends.reserve(2 * graph.num_edges());
  list.weights.reserve(graph.num_edges());
  for (const Id u : graph.nodes_by_arrival()) {
    graph.out(u).for_each([&](Id v, double weight) {
      if (!graph.directed() && (graph.ids_follow_arrival() ? v < u : graph.arrival(v) < graph.arrival(u)))
        return;
      list.ends.insert(list.ends.end(), {u, v});
      list.weights.push_back(weight);
    });
    interrupt.tick(graph.out(u).size() + 1);
  }
  return list;
}

}  // namespace dynppr
