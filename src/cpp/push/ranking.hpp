// Picking the best nodes: once from a stream of scores, and again and again as a vector changes.
#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <span>
#include <utility>
#include <vector>

#include "base/platform.hpp"
#include "base/types.hpp"
#include "push/scores.hpp"

namespace dynppr {

struct Ranked {
  double score;
  std::uint64_t arrival;
  Id node;
};

inline constexpr auto kRanksBefore = [](const Ranked& a, const Ranked& b) {
  return a.score != b.score ? a.score > b.score : a.arrival < b.arrival;
};

// The k best of the positive scores on offer, in linear time.
class Best {
 public:
  explicit Best(std::size_t k, Pulse* pulse = nullptr)
      : k_(k), pulse_(pulse), cut_(k == 0 ? std::numeric_limits<double>::infinity() : kSmallestScore) {}

  // A cheap test to make before the work of an offer.
  [[nodiscard]] bool wants(double score) const { return score >= cut_; }

  void offer(const Ranked& ranked) {
    kept_.push_back(ranked);
    if (pulse_ != nullptr) pulse_->beat(1);
    if (kept_.size() / 2 > k_ && kept_.size() >= 64) trim();
  }

  std::vector<Ranked> take() {
    if (kept_.size() > k_) trim();
    sort(kept_);
    return std::move(kept_);
  }

 private:
  static constexpr double kSmallestScore = std::numeric_limits<double>::denorm_min();

  // Halves a long ranking first, so that the pulse beats between the parts.
  void sort(std::span<Ranked> part) {
    if (pulse_ != nullptr) pulse_->beat(part.size());
    if (part.size() <= 1U << 18U) {
      std::ranges::sort(part, kRanksBefore);
      return;
    }
    const std::size_t half = part.size() / 2;
    std::ranges::nth_element(part, part.begin() + static_cast<std::ptrdiff_t>(half), kRanksBefore);
    sort(part.first(half));
    sort(part.subspan(half));
  }

  void trim() {
    std::ranges::nth_element(kept_, kept_.begin() + static_cast<std::ptrdiff_t>(k_ - 1), kRanksBefore);
    kept_.resize(k_);
    cut_ = kept_.back().score;
  }

  std::size_t k_;
  Pulse* pulse_;
  double cut_;
  std::vector<Ranked> kept_;
};

inline Sparse to_sparse(std::span<const Ranked> ranking) {
  Sparse sparse;
  sparse.nodes.reserve(ranking.size());
  sparse.values.reserve(ranking.size());
  for (const Ranked& ranked : ranking) sparse.push_back(ranked.node, ranked.score);
  return sparse;
}

// A short list that is sure to hold a live vector's best nodes, so that ranking them after an
// update costs about as much as the update did.
//
// Nodes are listed by *potential*: a ceiling on the score, up to a common factor, that can rise
// only when the node's entry is touched. No node off the list has a potential that ranks before
// the floor, and the vector reports every node that it touches.
class Leaderboard {
 public:
  // `leaders` are the best `depth` + 1 by potential, or all. Past `patience` touches a new scan is cheaper.
  Leaderboard(std::vector<Ranked> leaders, std::size_t depth, std::size_t patience)
      : depth_(depth), patience_(patience) {
    if (leaders.size() > depth) {
      floor_ = leaders.back();
      leaders.pop_back();
    }
    for (const Ranked& leader : leaders) members_.push_back(leader.node);
    std::ranges::sort(members_);
  }

  DYNPPR_NOINLINE void touch(std::span<const Id> nodes) {
    gave_up_ = gave_up_ || touched_.size() + nodes.size() > patience_;
    if (!gave_up_) touched_.insert(touched_.end(), nodes.begin(), nodes.end());
  }

  // Lists the touched nodes that have risen. Returns whether the board is still of use.
  template <class Potential>
  bool catch_up(Potential potential) {
    if (gave_up_) return false;
    for (const Id u : touched_) {
      const Ranked ranked = potential(u);
      if (!kRanksBefore(ranked, floor_)) continue;
      const auto at = std::ranges::lower_bound(members_, u);
      if (at != members_.end() && *at == u) continue;
      if (members_.size() > 2 * depth_) return false;
      members_.insert(at, u);
    }
    touched_.clear();
    return true;
  }

  // Whether `ranking`, the best k members, is also the best k of all nodes, whose scores are at
  // most `factor` times their potential.
  [[nodiscard]] bool confirms(std::span<const Ranked> ranking, std::size_t k, double factor) const {
    if (floor_.score == 0) return true;
    Ranked rival = floor_;
    rival.score *= factor;
    return ranking.size() == k && kRanksBefore(ranking.back(), rival);
  }

  [[nodiscard]] std::span<const Id> members() const { return members_; }
  [[nodiscard]] std::size_t depth() const { return depth_; }

 private:
  std::vector<Id> members_;  // Ascending.
  std::vector<Id> touched_;
  Ranked floor_{.score = 0, .arrival = 0, .node = kNoId};
  std::size_t depth_;
  std::size_t patience_;
  bool gave_up_ = false;
};

}  // namespace dynppr
