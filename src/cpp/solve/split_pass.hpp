// A pass in two parts that two threads can run side by side.
//
// Each part sends to an array of its own, so a node's residual is the sum of two values. The ids are cut
// into slices of equal work, and in each round either part takes one: it first collects what the other
// part has sent there, and then pushes. Only the two slices of one round miss each other's pushes.
//
// Whether a pass is split, and where, follows from counts of work alone. One thread does the same
// arithmetic in the same order as two, so the results are the same.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <utility>
#include <vector>

#include "base/memory.hpp"
#include "solve/range_push.hpp"
#include "solve/two_threads.hpp"

namespace dynppr {

template <class Push>
class SplitPass {
 public:
  SplitPass(Workspace& space, RangePush<Push>& pusher, double* residuals)
      : pusher_(pusher),
        size_(space.graph.id_limit()),
        rounds_(space.graph.directed() ? kDirectedRounds : kUndirectedRounds),
        threads_(space.interrupt, space.threads > 1) {
    second_residuals_.cover(size_);
    residuals_ = {residuals, second_residuals_.data()};
  }

  PassTotals push(const PassRules& rules) {
    const std::vector<Id> cuts = pusher_.cut(2 * rounds_);
    is_joined_ = false;
    PassTotals pass;
    for (std::size_t round = 0; round < rounds_; ++round) {
      const auto slice = [&](std::size_t part) { return (part * rounds_) + round; };
      std::array<PassTotals, 2> totals;
      threads_.run([&](std::size_t part, InterruptCheck& interrupt) {
        totals[part].roundings = collect(part, cuts[slice(part)], cuts[slice(part) + 1], interrupt);
      });
      threads_.run([&](std::size_t part, InterruptCheck& interrupt) {
        totals[part].add(
            pusher_.push(cuts[slice(part)], cuts[slice(part) + 1], residuals_[part], rules, interrupt));
      });
      for (const PassTotals& part : totals) pass.add(part);
    }
    return pass;
  }

  // Leaves the whole of each residual in the vector's own array. Returns roundings, as in PassTotals.
  double join() {
    if (std::exchange(is_joined_, true)) return 0;
    const std::array<Id, 3> cuts{0, size_ / 2, size_};
    std::array<double, 2> roundings{};
    threads_.run([&](std::size_t half, InterruptCheck& interrupt) {
      roundings[half] = collect(0, cuts[half], cuts[half + 1], interrupt);
    });
    return roundings[0] + roundings[1];
  }

 private:
  // More rounds miss fewer pushes, and wait more often. Undirected graphs are over-relaxed more, which
  // suffers more from missed pushes.
  static constexpr std::size_t kDirectedRounds = 2;
  static constexpr std::size_t kUndirectedRounds = 8;
  static constexpr std::size_t kBlock = 64;  // Values that `collect` skips with one test, if all are zero.

  // Moves the other part's values to this one's. Returns the sum of the new values' sizes.
  double collect(std::size_t part, Id first, Id last, InterruptCheck& interrupt) {
    double* const own = residuals_[part] + first;
    double* const other = residuals_[1 - part] + first;
    const std::size_t count = last - first;
    double sizes = 0;
    for (std::size_t start = 0; start < count; start += kBlock) {
      // Where neighbours have nearby ids, the other part has sent nothing to most blocks.
      const std::size_t end = std::min(count, start + kBlock);
      std::uint64_t bits = 0;
      for (std::size_t i = start; i < end; ++i) bits |= std::bit_cast<std::uint64_t>(other[i]);
      if (bits != 0) {
        for (std::size_t i = start; i < end; ++i) own[i] += std::exchange(other[i], 0);
        sizes += sum_of_sizes({own + start, own + end});
      }
      interrupt.tick(kBlock / kSummedPerTick);
    }
    return sizes;
  }

  RangePush<Push>& pusher_;
  Id size_;
  std::size_t rounds_;
  ZeroArray<double> second_residuals_;
  std::array<double*, 2> residuals_{};  // By part.
  bool is_joined_ = true;
  TwoThreads threads_;
};

}  // namespace dynppr
