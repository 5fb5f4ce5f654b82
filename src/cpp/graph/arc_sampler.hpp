// Picks an out-arc in proportion to weight.
//
// For a node with many weighted arcs it keeps every 32nd running sum, so that a draw is a binary search and a
// short scan. The sums only save time: a draw gives the same arc with or without them.
#pragma once

#include <algorithm>
#include <cstddef>
#include <unordered_map>
#include <vector>

#include "base/interrupt_check.hpp"
#include "graph/graph.hpp"

namespace dynppr {

class ArcSampler {
 public:
  // `out` is u's out-arcs and is not empty. `fraction` is uniform in [0, 1).
  Id pick(Id u, const Adjacency& out, double fraction, InterruptCheck& interrupt) {
    const double target = fraction * out.total();
    const std::size_t last = out.size() - 1;
    const double* weights = out.weights();
    if (weights == nullptr) return out.ids()[std::min(static_cast<std::size_t>(target), last)];

    std::size_t position = 0;
    double sum = 0;
    if (out.size() > 2 * kStride) {
      const std::vector<double>& sums = sums_reaching(u, out, target, interrupt);
      const auto before = std::ranges::upper_bound(sums, target) - 1;
      position = static_cast<std::size_t>(before - sums.begin()) * kStride;
      sum = *before;
    }
    for (; position < last; ++position) {
      sum += weights[position];
      if (sum > target) break;
    }
    return out.ids()[position];
  }

  // Call when one of u's arcs has been removed or reweighted. A new arc needs nothing.
  void forget(Id u) {
    if (!sums_.empty()) sums_.erase(u);
  }

 private:
  static constexpr std::size_t kStride = 32;

  // Item i is the sum of the first i * kStride weights.
  const std::vector<double>& sums_reaching(Id u, const Adjacency& out, double target,
                                           InterruptCheck& interrupt) {
    std::vector<double>& sums = sums_.try_emplace(u, 1, 0.0).first->second;
    while (sums.back() <= target && sums.size() * kStride < out.size()) {
      const double* weights = out.weights() + ((sums.size() - 1) * kStride);
      double sum = sums.back();
      for (std::size_t i = 0; i < kStride; ++i) sum += weights[i];
      sums.push_back(sum);
      interrupt.tick(2);
    }
    return sums;
  }

  std::unordered_map<Id, std::vector<double>> sums_;
};

}  // namespace dynppr
