#pragma once

#include <algorithm>
#include <span>
#include <utility>
#include <vector>

#include "containers/node_table.hpp"
#include "containers/touched_nodes.hpp"
#include "read/top_k.hpp"

namespace dynppr {

// A short list of candidates that is sure to hold a live vector's best nodes, so that ranking them
// after an update costs about as much as the update did.
//
// Nodes are listed by their *ceiling*: an upper bound on the score, up to a common factor, that can
// rise only when the node is touched. No node off the list has a ceiling that ranks before the
// cutoff. The list is in order, so a request reads only as much of it as it needs.
//
// Most touched nodes have only received a little from a push. Where residuals are small beside the best
// scores, ceilings leave them out, and one *slack* that covers any residual is added on reading.
class TopKCache {
 public:
  // `best` are the best `depth` + 1 by ceiling, or all, in order.
  TopKCache(std::vector<Ranked> best, std::size_t depth, bool has_slack)
      : candidates_(std::move(best)), ceilings_(candidates_.size()), depth_(depth), has_slack_(has_slack) {
    if (candidates_.size() > depth) {
      cutoff_ = candidates_.back();
      candidates_.pop_back();
    }
    candidates_.shrink_to_fit();
    for (const Ranked& candidate : candidates_) ceilings_[candidate.node] = candidate.score;
  }

  // A cheap test to make before `update`. A node is often touched many times.
  [[nodiscard]] bool wants(Id u, double ceiling) const {
    return ceiling > 0 && ceiling >= cutoff_.score && ceiling != ceilings_.get(u);
  }

  // Takes a touched node's new ceiling. Returns whether the cache is still of use.
  bool update(const Ranked& now) {
    if (!kRanksBefore(now, cutoff_)) return true;
    const auto to = std::ranges::lower_bound(candidates_, now, kRanksBefore);
    double& listed = ceilings_[now.node];
    if (listed == 0) {
      candidates_.insert(to, now);
      listed = now.score;
      return candidates_.size() <= 2 * depth_;
    }
    const Ranked before{.score = std::exchange(listed, now.score), .arrival = now.arrival, .node = now.node};
    const auto from = std::ranges::lower_bound(candidates_, before, kRanksBefore);
    // The id has passed to a new node.
    if (from == candidates_.end() || from->node != now.node || from->arrival != now.arrival) return false;
    *from = now;
    from < to ? std::rotate(from, from + 1, to) : std::rotate(to, from, from + 1);
    return true;
  }

  // Whether `ranking`, the best k of the first `count` candidates, is also the best k of all nodes,
  // whose scores are at most `factor` times the sum of their ceiling and `slack`.
  [[nodiscard]] bool confirms(std::span<const Ranked> ranking, std::size_t k, std::size_t count,
                              double factor, double slack) const {
    Ranked rival = count < candidates_.size() ? candidates_[count] : cutoff_;
    if (rival.score + slack == 0) return true;
    rival.score = (rival.score + slack) * factor;
    return ranking.size() == k && kRanksBefore(ranking.back(), rival);
  }

  // Best ceiling first.
  [[nodiscard]] std::span<const Ranked> candidates() const { return candidates_; }
  [[nodiscard]] std::size_t depth() const { return depth_; }
  [[nodiscard]] double cutoff() const { return cutoff_.score; }
  [[nodiscard]] bool has_slack() const { return has_slack_; }
  [[nodiscard]] std::size_t bytes() const {
    return (candidates_.capacity() * sizeof(Ranked)) + ceilings_.bytes();
  }

  // How far it has followed the nodes touched by the vector, and by its dead-end vector if it has one.
  TouchedNodes::Mark own_mark = 0;
  TouchedNodes::Mark dead_ends_mark = 0;

 private:
  std::vector<Ranked> candidates_;
  NodeTable ceilings_;  // As in `candidates_`.
  Ranked cutoff_{.score = 0, .arrival = 0, .node = kNoId};
  std::size_t depth_;
  bool has_slack_;
};

}  // namespace dynppr
