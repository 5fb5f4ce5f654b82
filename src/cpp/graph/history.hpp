// The weights that an undirected graph's edges used to have, and the graph as it was at some moment.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>
#include <vector>

#include "base/growing_array.hpp"
#include "graph/graph.hpp"

namespace dynppr {

// The number of changes that had been recorded by some time.
using Moment = std::uint64_t;

// It keeps only what the moments that are still wanted need: for each of them at most the edges
// that the graph had then and those that it has now, however many changes lie between.
class History {
 public:
  struct Arc {
    Id head;
    double weight;
  };
  // Whether some moment from the first to the last, both included, is still wanted.
  using IsWanted = std::function<bool(Moment first, Moment last)>;

  [[nodiscard]] Moment now() const { return now_; }
  // The number of changes to arcs that it holds.
  [[nodiscard]] std::size_t size() const { return size_; }

  // Call just before the edge changes.
  void record(const Graph& graph, Edge edge, double weight, const IsWanted& is_wanted);
  // For while no moment is wanted. Each call gives back a little memory.
  void shrink() noexcept;

  // Each arc from `u` that has changed since `moment`, with its weight then, by ascending head.
  [[nodiscard]] std::vector<Arc> changed_since(Moment moment, Id u) const;

 private:
  struct Change {
    Id head;
    double weight;  // Before it.
    Moment moment;  // Just before it.
  };
  struct NodeChanges {
    Id node;
    std::vector<Change> changes;  // Oldest first.
  };

  NodeChanges& changes_of(Id u);
  void drop_unwanted(const Graph& graph, NodeChanges& of, const IsWanted& is_wanted);

  std::deque<NodeChanges> nodes_;
  GrowingArray<std::uint32_t> places_;  // By id: in `nodes_`, from 1.
  Moment now_ = 0;
  std::size_t size_ = 0;
};

class PastGraph {
 public:
  PastGraph(const Graph& graph, const History& history, Moment moment)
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
  Moment moment_;
};

}  // namespace dynppr
