// Picking the best k nodes from a stream of scores.
#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <span>
#include <utility>
#include <vector>

#include "base/platform.hpp"
#include "base/types.hpp"
#include "vector/scores.hpp"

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
class TopK {
 public:
  explicit TopK(std::size_t k, InterruptCheck* interrupt = nullptr)
      : k_(k),
        interrupt_(interrupt),
        cutoff_(k == 0 ? std::numeric_limits<double>::infinity() : kSmallestScore) {}

  // A cheap test to make before the work of an offer.
  [[nodiscard]] bool wants(double score) const { return score >= cutoff_; }

  void offer(const Ranked& ranked) {
    kept_.push_back(ranked);
    if (interrupt_ != nullptr) interrupt_->tick(1);
    if (kept_.size() / 2 > k_ && kept_.size() >= 64) trim();
  }

  // The best so far, in order.
  std::span<const Ranked> sorted() {
    if (kept_.size() > k_) trim();
    sort(kept_);
    return kept_;
  }
  std::vector<Ranked> take() {
    sorted();
    return std::move(kept_);
  }

 private:
  static constexpr double kSmallestScore = std::numeric_limits<double>::denorm_min();

  // Halves a long ranking first, so that an interrupt is seen between the parts.
  void sort(std::span<Ranked> part) {
    if (interrupt_ != nullptr) interrupt_->tick(part.size());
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
    cutoff_ = kept_.back().score;
  }

  std::size_t k_;
  InterruptCheck* interrupt_;
  double cutoff_;
  std::vector<Ranked> kept_;
};

inline Sparse to_sparse(std::span<const Ranked> ranking) {
  Sparse sparse;
  sparse.nodes.reserve(ranking.size());
  sparse.values.reserve(ranking.size());
  for (const Ranked& ranked : ranking) sparse.push_back(ranked.node, ranked.score);
  return sparse;
}

}  // namespace dynppr
