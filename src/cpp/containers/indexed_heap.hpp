#pragma once

#include <bit>
#include <cstdint>
#include <utility>

#include "base/memory.hpp"
#include "base/platform.hpp"
#include "base/types.hpp"

namespace dynppr {

// Nodes by how far they are over their threshold: a four-way max-heap with an index from node
// to position, so that a queued node's priority can rise in place.
//
// A priority counts by its binary exponent alone. Finer order saves no pushes, and this way most
// additions to a queued residual leave the heap alone. Within an exponent the oldest comes first.
//
// The index is sized to the heap, not to the graph, so that it stays in the nearest cache. Nodes
// that share a slot in it can be queued twice; the settle loop checks each node that it pops.
class IndexedHeap {
 public:
  IndexedHeap() : items_(kSmallest + kPadding), positions_(kSmallest * kSlotsPerItem) {}

  void clear() {
    while (size_ != 0) items_[size_--] = {};
    start_over();
  }

  [[nodiscard]] bool empty() const { return size_ == 0; }
  [[nodiscard]] std::size_t size() const { return size_; }

  // Queues the node, or raises its priority if this one is higher.
  DYNPPR_INLINE void offer(Id node, double priority) {
    const auto exponent = static_cast<std::uint32_t>(std::bit_cast<std::uint64_t>(priority) >> 52U);
    std::size_t at = positions_[slot_of(node)];
    if (items_[at].node != node) {
      if (size_ == room_) grow();
      at = ++size_;
    } else if (exponent <= items_[at].key >> kClockBits) {
      return;
    }
    const Item item{.key = (exponent << kClockBits) | (~static_cast<std::uint32_t>(clock_++) & kClockMask),
                    .node = node};
    for (; at > 1 && items_[parent(at)].key < item.key; at = parent(at)) place(at, items_[parent(at)]);
    place(at, item);
  }

  DYNPPR_INLINE Id pop() {
    const Id top = items_[1].node;
    const Item last = items_[size_];
    items_[size_--] = {};
    if (size_ == 0) {
      start_over();
      return top;
    }
    std::size_t at = 1;
    for (std::size_t first = 2; first <= size_; first = first_child(at)) {
      const std::size_t left = first + (items_[first + 1].key > items_[first].key ? 1 : 0);
      const std::size_t right = first + 2 + (items_[first + 3].key > items_[first + 2].key ? 1 : 0);
      const std::size_t best = items_[right].key > items_[left].key ? right : left;
      if (items_[best].key <= last.key) break;
      place(at, items_[best]);
      at = best;
    }
    place(at, last);
    return top;
  }

  // Takes the best `most` nodes, or all. Returns how many it wrote to `nodes`.
  DYNPPR_INLINE std::size_t pop_some(Id* nodes, std::size_t most) {
    if (size_ > most) {
      for (std::size_t i = 0; i < most; ++i) nodes[i] = pop();
      return most;
    }
    const std::size_t count = size_;
    for (std::size_t i = 0; i < count; ++i) nodes[i] = std::exchange(items_[i + 1], {}).node;
    size_ = 0;
    start_over();
    return count;
  }

 private:
  static constexpr std::size_t kSmallest = 256;
  static constexpr std::size_t kSlotsPerItem = 4;
  static constexpr std::size_t kPadding = 4;  // Lets `pop` read four children unchecked.
  static constexpr std::uint32_t kClockBits = 21;
  static constexpr std::uint32_t kClockMask = (1U << kClockBits) - 1;

  struct Item {
    std::uint32_t key = 0;
    Id node = kNoId;
  };

  static std::size_t first_child(std::size_t at) { return (4 * at) - 2; }
  static std::size_t parent(std::size_t at) { return (at + 2) / 4; }
  [[nodiscard]] std::size_t slot_of(Id node) const { return node & ((room_ * kSlotsPerItem) - 1); }

  void place(std::size_t at, Item item) {
    items_[at] = item;
    positions_[slot_of(item.node)] = static_cast<std::uint32_t>(at);
  }

  // So that the order never depends on what was queued before.
  void start_over() {
    clock_ = 0;
    room_ = kSmallest;
  }

  DYNPPR_NOINLINE void grow() {
    const std::size_t room = 4 * room_;
    if (items_.size() < room + kPadding) items_.resize(room + kPadding);
    if (positions_.size() < room * kSlotsPerItem) positions_.resize(room * kSlotsPerItem);
    room_ = room;
    for (std::size_t at = 1; at <= size_; ++at) place(at, items_[at]);
  }

  BlockVector<Item> items_;               // From 1. The others are blank.
  BlockVector<std::uint32_t> positions_;  // One counts only if the item there is of that node.
  std::size_t size_ = 0;
  std::size_t room_ = kSmallest;
  std::size_t clock_ = 0;
};

}  // namespace dynppr
