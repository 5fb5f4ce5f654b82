// What a ranking asks for. Graphs, batches, vectors and collections all take this one request, and
// read/selection.hpp, proof/top_proof.cpp and proof/contenders.cpp act on its options.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <optional>

#include "base/interrupt_check.hpp"
#include "containers/node_subset.hpp"
#include "graph/graph.hpp"

namespace dynppr {

// Nodes are ranked by their *value*, which is (score - offset) * factor. The factor is max(1, in-degree) to
// the power of minus the exponent, and the offset is `popularity` times the node's share of all arcs.
class DegreePenalty {
 public:
  DegreePenalty() = default;
  // It lasts until the graph changes.
  DegreePenalty(const Graph& graph, double exponent, double popularity = 0)
      : graph_(&graph),
        exponent_(exponent),
        offset_per_arc_(popularity / static_cast<double>(std::max<std::size_t>(graph.num_arcs(), 1))) {}

  [[nodiscard]] bool is_on() const { return exponent_ != 0 || offset_per_arc_ != 0; }
  [[nodiscard]] double value(Id u, double score) const {
    return is_on() ? (score - offset(u)) * factor(u) : score;
  }

  [[nodiscard]] double offset(Id u) const { return is_on() ? offset_per_arc_ * graph_->in(u).size() : 0; }
  [[nodiscard]] double largest_offset() const {
    return is_on() ? offset_per_arc_ * graph_->in_degree_limit() : 0;
  }
  [[nodiscard]] double factor(Id u) const { return is_on() ? factor_at(graph_->in(u).size()) : 1; }
  [[nodiscard]] double largest_factor() const {
    return exponent_ < 0 ? factor_at(graph_->in_degree_limit()) : 1;
  }

  // Most degrees are small, and a power takes as long as the rest of a node's ranking.
  [[nodiscard]] double factor_at(std::uint32_t degree) const {
    struct Known {
      double exponent = 0;
      double factor = 1;
    };
    thread_local std::array<Known, 512> known;
    if (degree <= 1 || exponent_ == 0) return 1;
    Known computed;
    Known& entry = degree < known.size() ? known[degree] : computed;
    if (entry.exponent != exponent_) entry = {.exponent = exponent_, .factor = std::pow(degree, -exponent_)};
    return entry.factor;
  }

 private:
  const Graph* graph_ = nullptr;
  double exponent_ = 0;
  double offset_per_arc_ = 0;  // Not negative.
};

struct TopRequest {
  std::size_t k = 10;
  const NodeSubset* among = nullptr;  // Null for all nodes.
  const NodeSubset* exclude = nullptr;
  bool exclude_neighbors = false;
  DegreePenalty penalty = {};
  std::optional<double> rtol = std::nullopt;  // With it the ranking is proved.
  bool repeats = false;                 // The same vector will be asked again, so it may cache candidates.
  InterruptCheck* interrupt = nullptr;  // Ranking millions of nodes takes seconds.

  // Whether the node passes the two filters that are the same for every vector.
  [[nodiscard]] bool allows(Id u) const {
    return (among == nullptr || among->contains(u)) && (exclude == nullptr || !exclude->contains(u));
  }
};

}  // namespace dynppr
