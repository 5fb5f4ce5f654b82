#pragma once

#include <cstdint>
#include <unordered_map>
#include <vector>

#include "base/sum.hpp"
#include "graph/graph.hpp"
#include "graph/rescaling.hpp"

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
  // As `put`, but it is stored even if it looks exact.
  void keep(std::uint64_t key, const Sum& running);
  // Under a half-life only peaks are stored, and only for edges that have had a negative amount. This
  // keeps an edge's peak, if it has one, while its weight grows.
  void carry_peak(const Graph& graph, Edge edge, double before, double after);
  void rescale(Rescaling rescaling) noexcept;
  void forget(const Graph& graph, Edge edge) noexcept {
    if (!parts_.empty()) erase(key(graph, edge));
  }

  // Calls visit(key, sum) for each inexact sum. One that differs from its edge's weight is out of date.
  template <class Visit>
  void for_each_inexact(Visit visit) const {
    for (const Part& part : parts_) {
      for (const auto& [key, running] : part) visit(key, running);
    }
  }

 private:
  // A hash map stops to move all its entries when it grows, so the sums are spread over many small ones.
  using Part = std::unordered_map<std::uint64_t, Sum>;
  static constexpr std::uint32_t kPartBits = 8;
  static std::size_t part_of(std::uint64_t key) { return (key * 0x9E3779B97F4A7C15ULL) >> (64 - kPartBits); }

  void erase(std::uint64_t key) noexcept { parts_[part_of(key)].erase(key); }

  std::vector<Part> parts_;  // None until a sum is inexact.
};

}  // namespace dynppr
