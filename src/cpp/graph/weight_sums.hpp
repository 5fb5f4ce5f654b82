#pragma once

#include <cstdint>
#include <unordered_map>

#include "base/sum.hpp"
#include "graph/graph.hpp"

namespace dynppr {

// Adds amounts to edges' weights without letting rounding build up, so that taking away what was
// added always ends in no edge. It stores something only for edges whose sums have been inexact.
class WeightSums {
 public:
  struct Sum {
    ExactSum sum;
    double peak;  // The largest that the sum has been.

    // What is left within the rounding of the inputs, as in 0.1 + 0.2 - 0.3, counts as nothing.
    void add(double amount);
  };

  // The same for both orders of an undirected edge.
  static std::uint64_t key(const Graph& graph, Edge edge);
  static Edge edge_of(std::uint64_t key) { return {static_cast<Id>(key >> 32U), static_cast<Id>(key)}; }

  // `weight` is the edge's weight in the graph.
  [[nodiscard]] Sum get(std::uint64_t key, double weight) const;
  void put(std::uint64_t key, const Sum& running);
  void forget(const Graph& graph, Edge edge) noexcept {
    if (!inexact_.empty()) inexact_.erase(key(graph, edge));
  }

  // By key. One that differs from its edge's weight is out of date.
  [[nodiscard]] const std::unordered_map<std::uint64_t, Sum>& inexact() const { return inexact_; }

 private:
  std::unordered_map<std::uint64_t, Sum> inexact_;
};

}  // namespace dynppr
