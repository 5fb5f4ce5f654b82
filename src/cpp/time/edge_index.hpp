// A hash index from edges to the positions of their records, with linear probing. A slot holds only the
// hash, so the caller compares the edge in the record.
#pragma once

#include <algorithm>
#include <cstdint>

#include "base/bits.hpp"
#include "base/memory.hpp"
#include "graph/graph.hpp"

namespace dynppr {

class EdgeIndex {
 public:
  static constexpr std::uint32_t kAbsent = kNoId;

  // is_match(position) tells whether that record is the edge's.
  template <class Match>
  [[nodiscard]] std::uint32_t find(Edge edge, Match is_match) const {
    if (slots_.empty()) return kAbsent;
    const std::uint32_t hash = hash_of(edge);
    for (std::size_t at = hash & mask();; at = (at + 1) & mask()) {
      const Slot slot = slots_[at];
      if (slot.position == kAbsent || (slot.hash == hash && is_match(slot.position))) return slot.position;
    }
  }

  // After this, one `insert` can't fail.
  void reserve_one() {
    if (2 * (size_ + 1) <= slots_.size()) return;
    BlockVector<Slot> old(std::max<std::size_t>(2 * slots_.size(), 16));
    old.swap(slots_);
    for (const Slot slot : old) {
      if (slot.position != kAbsent) place(slot);
    }
  }

  // The edge is absent.
  void insert(Edge edge, std::uint32_t position) noexcept {
    place({.hash = hash_of(edge), .position = position});
    ++size_;
  }

  // The edge is there. Later slots of its cluster close the gap, so no tombstones build up.
  void erase(Edge edge, std::uint32_t position) noexcept {
    std::size_t gap = hash_of(edge) & mask();
    while (slots_[gap].position != position) gap = (gap + 1) & mask();
    for (std::size_t at = (gap + 1) & mask(); slots_[at].position != kAbsent; at = (at + 1) & mask()) {
      if (((at - slots_[at].hash) & mask()) < ((at - gap) & mask())) continue;
      slots_[gap] = slots_[at];
      gap = at;
    }
    slots_[gap] = {};
    --size_;
  }

  void prefetch(Edge edge) const {
    if (!slots_.empty()) dynppr::prefetch(&slots_[hash_of(edge) & mask()]);
  }

 private:
  struct Slot {
    std::uint32_t hash = 0;
    std::uint32_t position = kAbsent;
  };

  static std::uint32_t hash_of(Edge edge) {
    return static_cast<std::uint32_t>(mix((std::uint64_t{edge.u} << 32U) | edge.v));
  }
  [[nodiscard]] std::size_t mask() const { return slots_.size() - 1; }

  void place(Slot slot) noexcept {
    std::size_t at = slot.hash & mask();
    while (slots_[at].position != kAbsent) at = (at + 1) & mask();
    slots_[at] = slot;
  }

  BlockVector<Slot> slots_;  // A power of two of them, at most half in use.
  std::size_t size_ = 0;
};

}  // namespace dynppr
