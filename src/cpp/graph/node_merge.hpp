// Two nodes become one: `other`'s edges become `keep`'s, but for those between the two.
#pragma once

#include <vector>

#include "graph/graph.hpp"

namespace dynppr {

struct NodeMerge {
  Id keep;
  Id other;

  // For an edge at `other`.
  [[nodiscard]] bool drops(Edge edge) const { return edge.u == keep || edge.v == keep; }
  [[nodiscard]] Edge moved(Edge edge) const {
    return {edge.u == other ? keep : edge.u, edge.v == other ? keep : edge.v};
  }
};

// Each edge at `u` once. They are listed from the back of each adjacency, so that no neighbour has to move
// when they are removed in this order.
inline std::vector<Edge> edges_at(const Graph& graph, Id u) {
  std::vector<Edge> edges;
  const std::span<const Id> heads = graph.out(u).ids();
  for (auto v = heads.rbegin(); v != heads.rend(); ++v) edges.push_back({u, *v});
  if (!graph.directed()) return edges;
  const std::span<const Id> tails = graph.in(u).ids();
  for (auto x = tails.rbegin(); x != tails.rend(); ++x) {
    if (*x != u) edges.push_back({*x, u});
  }
  return edges;
}

}  // namespace dynppr
