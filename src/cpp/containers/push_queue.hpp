// The active nodes, whose residuals are over their threshold, in the order in which they push.
//
// Pushing a large residual first lets it join the small ones around it before they move on, so the
// urgent nodes wait on the indexed heap. Among nodes that are barely over, order saves next to
// nothing. They are most, and wait in a FIFO queue until the heap is empty.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <span>
#include <utility>

#include "base/bits.hpp"
#include "base/memory.hpp"
#include "containers/indexed_heap.hpp"

namespace dynppr {

struct NodeValue {
  Id node;
  double value;
};

class PushQueue {
 public:
  // Readies an empty queue for ids below `limit`.
  void cover(Id limit) { in_fifo_.cover((limit / 64) + 1); }

  [[nodiscard]] bool empty() const { return size() == 0; }
  [[nodiscard]] std::size_t size() const { return heap_.size() + (front_.size() - served_) + back_.size(); }
  [[nodiscard]] bool has_urgent() const { return !heap_.empty(); }

  // `limit(u)` is u's threshold. A node in the FIFO queue that becomes urgent is also put on the heap, so
  // whoever pops a node must check that it is still over.
  template <class Limit>
  DYNPPR_INLINE void offer(std::span<const NodeValue> residuals, Limit limit) {
    Id* end = back_.open(residuals.size());
    std::uint64_t* const in_fifo = in_fifo_.data();
    for (const auto [u, residual] : residuals) {
      const double threshold = limit(u);
      if (std::abs(residual) > kUrgent * threshold) [[unlikely]] {
        back_.keep_until(end);  // The heap may throw.
        heap_.offer(u, std::abs(residual) / threshold);
        continue;
      }
      *end = u;
      end += mark(in_fifo, u) ? 1 : 0;
    }
    back_.keep_until(end);
  }

  // Takes the next nodes, at most `most`. Returns how many it wrote to `nodes`.
  DYNPPR_INLINE std::size_t pop_some(Id* nodes, std::size_t most) {
    if (has_urgent()) return heap_.pop_some(nodes, most);
    if (served_ == front_.size()) {
      std::swap(front_, back_);
      back_.truncate(served_ = 0);
    }
    const std::span<const Id> next = front_.from(served_).first(std::min(most, front_.size() - served_));
    for (const Id u : next) {
      in_fifo_[u / 64] &= ~(std::uint64_t{1} << (u % 64));
      *nodes++ = u;
    }
    served_ += next.size();
    return next.size();
  }

  void clear() {
    heap_.clear();
    for (const Id u : front_.from(served_)) in_fifo_[u / 64] = 0;
    for (const Id u : back_.from(0)) in_fifo_[u / 64] = 0;
    front_.truncate(served_ = 0);
    back_.truncate(0);
  }

 private:
  static constexpr double kUrgent = 16;  // Times the threshold.

  IndexedHeap heap_;
  Buffer<Id> front_;  // The FIFO queue is this from `served_` on, and then `back_`.
  Buffer<Id> back_;
  std::size_t served_ = 0;
  ZeroArray<std::uint64_t> in_fifo_;  // A bit per node.
};

}  // namespace dynppr
