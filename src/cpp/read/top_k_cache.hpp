#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "containers/touched_nodes.hpp"
#include "read/top_k.hpp"

namespace dynppr {

// A short list of candidates that is sure to hold a live vector's best nodes, so that ranking them
// after an update costs about as much as the update did.
//
// Nodes are listed by their *ceiling*: an upper bound on the score, up to a common factor, that can
// rise only when the node's entry is touched. No node off the list has a ceiling that ranks before
// the cutoff, and the vector reports every node that it touches.
class TopKCache {
 public:
  // `best` are the best `depth` + 1 by ceiling, or all. Past `most_touches` a new scan is cheaper.
  TopKCache(std::vector<Ranked> best, std::size_t depth, std::size_t most_touches)
      : touched(most_touches), depth_(depth) {
    if (best.size() > depth) {
      cutoff_ = best.back();
      best.pop_back();
    }
    for (const Ranked& ranked : best) candidates_.push_back(ranked.node);
    std::ranges::sort(candidates_);
  }

  // Lists the touched nodes that have risen. Returns whether the cache is still of use.
  template <class Ceiling>
  bool catch_up(Ceiling ceiling) {
    if (touched.has_overflowed()) return false;
    for (const Id u : touched.nodes()) {
      if (!kRanksBefore(ceiling(u), cutoff_)) continue;
      const auto at = std::ranges::lower_bound(candidates_, u);
      if (at != candidates_.end() && *at == u) continue;
      if (candidates_.size() > 2 * depth_) return false;
      candidates_.insert(at, u);
    }
    touched.clear();
    return true;
  }

  // Whether `ranking`, the best k candidates, is also the best k of all nodes, whose scores are at
  // most `factor` times their ceiling.
  [[nodiscard]] bool confirms(std::span<const Ranked> ranking, std::size_t k, double factor) const {
    if (cutoff_.score == 0) return true;
    Ranked rival = cutoff_;
    rival.score *= factor;
    return ranking.size() == k && kRanksBefore(ranking.back(), rival);
  }

  [[nodiscard]] std::span<const Id> candidates() const { return candidates_; }
  [[nodiscard]] std::size_t depth() const { return depth_; }

  TouchedNodes touched;

 private:
  std::vector<Id> candidates_;  // Ascending.
  Ranked cutoff_{.score = 0, .arrival = 0, .node = kNoId};
  std::size_t depth_;
};

}  // namespace dynppr
