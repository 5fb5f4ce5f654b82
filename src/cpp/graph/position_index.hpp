// A hash index of the positions of the ids in an array, with linear probing. It owns no memory.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <limits>

#include "base/types.hpp"

namespace dynppr {

// Where the search for `v` starts, among 2^`bits` slots.
inline std::size_t home_slot(Id v, unsigned bits) { return (v * 0x9E3779B97F4A7C15ULL) >> (64U - bits); }

// A Slot is an unsigned integer that holds any position, and a larger value for an empty slot.
template <class Slot>
class PositionIndex {
 public:
  PositionIndex(const Id* ids, void* slots, unsigned bits)
      : ids_(ids), slots_(static_cast<Slot*>(slots)), bits_(bits), mask_((std::size_t{1} << bits) - 1) {}

  // Indexes the first `size` ids, whatever the slots held.
  void build(std::uint32_t size) const {
    std::fill_n(slots_, mask_ + 1, kEmpty);
    for (std::uint32_t position = 0; position < size; ++position) insert(position);
  }

  // The position of `v`, or kNoId.
  [[nodiscard]] std::uint32_t find(Id v) const {
    std::size_t slot = home_slot(v, bits_);
    for (; slots_[slot] != kEmpty; slot = after(slot)) {
      if (ids_[slots_[slot]] == v) return slots_[slot];
    }
    return kNoId;
  }

  void insert(std::uint32_t position) const {
    slots_[first_with(kEmpty, position)] = static_cast<Slot>(position);
  }

  // Call before the id at `last` takes the place of the one at `position`, which may be the same.
  void erase(std::uint32_t position, std::uint32_t last) const {
    close_gap(first_with(position, position));
    if (position != last) slots_[first_with(last, last)] = static_cast<Slot>(position);
  }

 private:
  static constexpr Slot kEmpty = std::numeric_limits<Slot>::max();

  [[nodiscard]] std::size_t after(std::size_t slot) const { return (slot + 1) & mask_; }

  // The first slot that holds `value`, in the search for the id at `position`.
  [[nodiscard]] std::size_t first_with(std::uint32_t value, std::uint32_t position) const {
    std::size_t slot = home_slot(ids_[position], bits_);
    while (slots_[slot] != value) slot = after(slot);
    return slot;
  }

  // Fills it with later entries of the same cluster, so no tombstones build up.
  void close_gap(std::size_t gap) const {
    for (std::size_t slot = after(gap); slots_[slot] != kEmpty; slot = after(slot)) {
      const std::size_t home = home_slot(ids_[slots_[slot]], bits_);
      if (((slot - home) & mask_) < ((slot - gap) & mask_)) continue;
      slots_[gap] = slots_[slot];
      gap = slot;
    }
    slots_[gap] = kEmpty;
  }

  const Id* ids_;
  Slot* slots_;
  unsigned bits_;
  std::size_t mask_;
};

}  // namespace dynppr
