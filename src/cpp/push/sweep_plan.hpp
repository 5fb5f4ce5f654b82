#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <numeric>
#include <span>

#include "base/bits.hpp"
#include "base/memory.hpp"
#include "push/problem.hpp"
#include "push/workspace.hpp"

namespace dynppr {

// The part of the graph that a vector can reach, copied into the form that is quickest to sweep.
//
// Nodes are renumbered breadth first from the sources. That puts neighbours near each other in
// memory, and lets one sweep carry a change all the way out. Within a short run they are sorted by
// their number of feeders, so that the processor can predict where each inner loop ends.
template <class Rule>
class SweepPlan {
 public:
  struct Node {
    double source;
    double weight;  // W(u)
    std::uint32_t feeders;
    std::uint32_t degree;
  };

  SweepPlan(Workspace& space, const Problem& problem)
      : graph_(space.graph), pulse_(space.pulse), place_(graph_.id_limit(), kNoId) {
    ids.resize(graph_.num_nodes() + 1);
    if (problem.seeds.is_global()) {
      for (Id u = 0; u < graph_.id_limit(); ++u) {
        if (Rule::source(problem, graph_, u) != 0) explore_from(u);
        pulse_.beat(1);
      }
    }
    for (const Seeds::Seed& seed : problem.seeds.listed()) explore_from(seed.node);
    ids.resize(found_);
    for (std::size_t first = 0; first < ids.size(); first += kRun) sort_run(first);
    copy_arcs(problem, space.levels.weighted());
  }

  BlockVector<Id> ids;  // By place.
  BlockVector<Node> nodes;
  BlockVector<Id> feeders;      // Their places, node after node, and then some padding.
  BlockVector<double> weights;  // Of those arcs. Empty if all are 1.

  static constexpr std::size_t kPadding = 64;

 private:
  static constexpr std::size_t kRun = 256;

  template <class RowOf>
  DYNPPR_INLINE void look_ahead(std::size_t at, std::size_t end, RowOf row_of) const {
    if (at + 12 < end) prefetch(&row_of(graph_, ids[at + 12]));
    if (at + 6 < end) row_of(graph_, ids[at + 6]).prefetch_arcs();
  }

  void explore_from(Id root) {
    // Marks that fit in the cache, where the places would not.
    const auto discover = [&](Id u) {
      ids[found_] = u;
      found_ += mark(seen_.data(), u) ? 1 : 0;
    };
    std::size_t next = found_;
    for (discover(root); next < found_; ++next) {
      look_ahead(next, found_, Rule::receivers);
      const Row& receivers = Rule::receivers(graph_, ids[next]);
      for (const Id v : receivers.ids()) discover(v);
      sizes_.push_back(static_cast<std::uint8_t>(
          std::min<std::size_t>(Rule::feeders(graph_, ids[next]).size(), kSizes - 1)));
      pulse_.beat(receivers.size() + 1);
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
      const std::size_t place = starts[sizes_[i]]++;
      ids[place] = run[i - first];
      place_[ids[place]] = static_cast<Id>(place);
    }
    pulse_.beat(kRun);
  }

  void copy_arcs(const Problem& problem, bool weighted) {
    nodes.reserve(ids.size());
    feeders.reserve(graph_.num_arcs() + kPadding);
    if (weighted) weights.reserve(graph_.num_arcs());
    for (std::size_t at = 0; at < ids.size(); ++at) {
      look_ahead(at, ids.size(), Rule::feeders);
      const Row& row = Rule::feeders(graph_, ids[at]);
      const Row& out = graph_.out(ids[at]);
      for (const Id x : row.ids()) feeders.push_back(x);
      if (weighted) row.for_each([&](Id /*x*/, double weight) { weights.push_back(weight); });
      nodes.push_back({.source = Rule::source(problem, graph_, ids[at]),
                       .weight = out_weight(out),
                       .feeders = row.size(),
                       .degree = out.size()});
      pulse_.beat(row.size() + 1);
    }
    // A feeder that is out of reach gets the place after the last, whose estimate stays 0.
    for (Id& x : feeders) {
      x = std::min(place_[x], static_cast<Id>(ids.size()));
      pulse_.beat(1);
    }
    feeders.resize(feeders.size() + kPadding);
  }

  static constexpr std::size_t kSizes = 32;

  const Graph& graph_;
  Pulse& pulse_;
  BlockVector<Id> place_;
  BlockVector<std::uint64_t> seen_ = BlockVector<std::uint64_t>((graph_.id_limit() / 64) + 1);
  BlockVector<std::uint8_t> sizes_;  // Feeder counts, capped, in order of discovery.
  std::size_t found_ = 0;
};

}  // namespace dynppr
