#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <numeric>
#include <span>

#include "base/bits.hpp"
#include "base/memory.hpp"
#include "vector/query.hpp"
#include "vector/workspace.hpp"

namespace dynppr {

// The part of the graph that a vector can reach, copied into the form that is quickest for Gauss-Seidel.
//
// Nodes are renumbered breadth first from the seeds. That puts neighbours near each other in
// memory, and lets one pass carry a change all the way out. Within a short run they are sorted by
// their number of predecessors, so that the processor can predict where each inner loop ends.
template <class Push>
class CompactGraph {
 public:
  struct Node {
    double seed_term;
    double weight;  // W(u)
    std::uint32_t predecessors;
    std::uint32_t degree;
  };

  CompactGraph(Workspace& space, const Query& query)
      : graph_(space.graph), interrupt_(space.interrupt), position_(graph_.id_limit(), kNoId) {
    ids.resize(graph_.num_nodes() + 1);
    if (query.seeds.is_global()) {
      for (Id u = 0; u < graph_.id_limit(); ++u) {
        if (Push::seed_term(query, graph_, u) != 0) explore_from(u);
        interrupt_.tick(1);
      }
    }
    for (const Seeds::Seed& seed : query.seeds.listed()) explore_from(seed.node);
    ids.resize(found_);
    for (std::size_t first = 0; first < ids.size(); first += kRun) sort_run(first);
    copy_arcs(query, space.scales.weighted());
  }

  BlockVector<Id> ids;  // By position.
  BlockVector<Node> nodes;
  BlockVector<Id> predecessors;  // Their positions, node after node, and then some padding.
  BlockVector<double> weights;   // Of those arcs. Empty if all are 1.

  static constexpr std::size_t kPadding = 64;

 private:
  static constexpr std::size_t kRun = 256;

  template <class ArcsOf>
  DYNPPR_INLINE void look_ahead(std::size_t at, std::size_t end, ArcsOf arcs_of) const {
    if (at + 12 < end) prefetch(&arcs_of(graph_, ids[at + 12]));
    if (at + 6 < end) arcs_of(graph_, ids[at + 6]).prefetch_arcs();
  }

  void explore_from(Id root) {
    // Marks that fit in the cache, where the positions would not.
    const auto discover = [&](Id u) {
      ids[found_] = u;
      found_ += mark(seen_.data(), u) ? 1 : 0;
    };
    std::size_t next = found_;
    for (discover(root); next < found_; ++next) {
      look_ahead(next, found_, Push::successors);
      const Adjacency& successors = Push::successors(graph_, ids[next]);
      for (const Id v : successors.ids()) discover(v);
      sizes_.push_back(static_cast<std::uint8_t>(
          std::min<std::size_t>(Push::predecessors(graph_, ids[next]).size(), kSizes - 1)));
      interrupt_.tick(successors.size() + 1);
    }
  }

  // A counting sort.
  void sort_run(std::size_t first) {
    const std::size_t last = std::min(first + kRun, ids.size());
    std::array<std::size_t, kSizes> starts{};
    for (std::size_t i = first; i < last; ++i) ++starts[sizes_[i]];
    std::exclusive_scan(starts.begin(), starts.end(), starts.begin(), first);
    std::array<Id, kRun> run{};
    std::copy(ids.data() + first, ids.data() + last, run.begin());
    for (std::size_t i = first; i < last; ++i) {
      const std::size_t position = starts[sizes_[i]]++;
      ids[position] = run[i - first];
      position_[ids[position]] = static_cast<Id>(position);
    }
    interrupt_.tick(kRun);
  }

  void copy_arcs(const Query& query, bool weighted) {
    nodes.reserve(ids.size());
    predecessors.reserve(graph_.num_arcs() + kPadding);
    if (weighted) weights.reserve(graph_.num_arcs());
    for (std::size_t at = 0; at < ids.size(); ++at) {
      look_ahead(at, ids.size(), Push::predecessors);
      const Adjacency& arcs = Push::predecessors(graph_, ids[at]);
      const Adjacency& out = graph_.out(ids[at]);
      for (const Id x : arcs.ids()) predecessors.push_back(x);
      if (weighted) arcs.for_each([&](Id /*x*/, double weight) { weights.push_back(weight); });
      nodes.push_back({.seed_term = Push::seed_term(query, graph_, ids[at]),
                       .weight = out_weight(out),
                       .predecessors = arcs.size(),
                       .degree = out.size()});
      interrupt_.tick(arcs.size() + 1);
    }
    // A predecessor that is out of reach gets the position after the last, whose estimate stays 0.
    for (Id& x : predecessors) {
      x = std::min(position_[x], static_cast<Id>(ids.size()));
      interrupt_.tick(1);
    }
    predecessors.resize(predecessors.size() + kPadding);
  }

  static constexpr std::size_t kSizes = 32;

  const Graph& graph_;
  InterruptCheck& interrupt_;
  BlockVector<Id> position_;
  BlockVector<std::uint64_t> seen_ = BlockVector<std::uint64_t>((graph_.id_limit() / 64) + 1);
  BlockVector<std::uint8_t> sizes_;  // Predecessor counts, capped, in order of discovery.
  std::size_t found_ = 0;
};

}  // namespace dynppr
