// The weights that an undirected graph's edges used to have, and the graph as it was at some moment.
#pragma once

#include <algorithm>
#include <cstddef>
#include <unordered_map>
#include <vector>

#include "base/interrupt_check.hpp"
#include "graph/graph.hpp"

namespace dynppr {

class History {
 public:
  struct Arc {
    Id head;
    double weight;
  };

  // A moment is the number of changes before it.
  [[nodiscard]] std::size_t now() const { return changes_.size(); }

  // Call just before the edge changes.
  void record(Edge edge, double weight) { changes_.push_back({.edge = edge, .weight = weight}); }

  // Recording is kept cheap, so the changes are sorted by node only here. Call it before `changed_since`.
  void index(InterruptCheck& interrupt);

  // Each arc from `u` that has changed since `moment`, with its weight then, by ascending head.
  [[nodiscard]] std::vector<Arc> changed_since(std::size_t moment, Id u) const;

 private:
  struct Change {
    Edge edge;
    double weight;
  };

  std::vector<Change> changes_;
  std::unordered_map<Id, std::vector<std::size_t>> by_node_;  // Ascending positions in `changes_`.
  std::size_t indexed_ = 0;
};

class PastGraph {
 public:
  // The history is indexed.
  PastGraph(const Graph& graph, const History& history, std::size_t moment)
      : graph_(graph), history_(history), moment_(moment) {}

  // Ids that were free then have no arcs.
  [[nodiscard]] Id id_limit() const { return graph_.id_limit(); }

  // The sum of the weights of u's arcs.
  [[nodiscard]] double total(Id u) const;

  // Calls visit(neighbour, weight).
  template <class Visit>
  void for_each_arc(Id u, Visit visit) const {
    const std::vector<History::Arc> changed = history_.changed_since(moment_, u);
    graph_.out(u).for_each([&](Id v, double weight) {
      if (!std::ranges::binary_search(changed, v, {}, &History::Arc::head)) visit(v, weight);
    });
    for (const auto [v, weight] : changed) {
      if (weight != 0) visit(v, weight);
    }
  }

 private:
  const Graph& graph_;
  const History& history_;
  std::size_t moment_;
};

}  // namespace dynppr
