// The two ways in which a NodeTable lays out its values. Each is a small view of the table's memory,
// which a loop can keep in registers.
//
// `claim` finds a node's value, and adds the node with value 0 if it is missing.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <span>
#include <utility>

#include "base/four_ids.hpp"
#include "base/platform.hpp"
#include "base/types.hpp"

namespace dynppr {

// A cache line of five keys and their values. Slots fill in order, and a free one holds 0.
struct alignas(kCacheLine) Bucket {
  static constexpr std::uint32_t kSlots = 5;

  std::array<Id, kSlots> keys{kNoId, kNoId, kNoId, kNoId, kNoId};
  std::uint32_t appended = 0;  // By `append`, which is quicker without a look at the keys.
  std::array<double, kSlots> values{};

  [[nodiscard]] std::size_t size() const { return candidate(kNoId) + (keys.back() != kNoId ? 1 : 0); }

  // The first slot that holds `node` or is free, or else the last.
  [[nodiscard]] DYNPPR_INLINE std::size_t candidate(Id node) const {
    return static_cast<std::uint32_t>(std::countr_zero(FourIds(keys.data()).equal_or_none(node) | 16U));
  }
};
static_assert(sizeof(Bucket) == kCacheLine);

struct Claim {
  double* value = nullptr;  // Null if the table must grow first.
  bool is_new = false;
};

// A key that finds its bucket full goes to the next. Some slot is always free.
struct HashedSlots {
  Bucket* buckets;
  std::uint64_t count;
  std::uint32_t room;  // For this many more nodes.

  // A new node takes no branch, which a processor would guess wrong.
  DYNPPR_INLINE Claim claim(Id node) {
    if (room == 0) [[unlikely]]
      return {};
    const auto [bucket, slot] = find(node);
    const std::uint32_t was_free = std::exchange(bucket.keys[slot], node) >> 31U;
    room -= was_free;
    return {&bucket.values[slot], was_free != 0};
  }

  // For filling a new table, before any claim: the node is missing, and there is room.
  DYNPPR_INLINE void append(Id node, double value) {
    Bucket* bucket = home(node);
    while (bucket->appended == Bucket::kSlots) bucket = next(bucket);
    bucket->keys[bucket->appended] = node;
    bucket->values[bucket->appended++] = value;
    --room;
  }

  // The node's value, or a free slot's.
  [[nodiscard]] DYNPPR_INLINE double& at(Id node) const {
    const auto [bucket, slot] = find(node);
    return bucket.values[slot];
  }

  DYNPPR_INLINE void prefetch(Id node) const { dynppr::prefetch(home(node)); }

 private:
  struct Place {
    Bucket& bucket;
    std::size_t slot;
  };

  // Buckets are in order of hash, so growing reads and writes memory in sequence.
  [[nodiscard]] DYNPPR_INLINE Bucket* home(Id node) const {
    const std::uint32_t hash = node * 0x9E3779B1U;
    return buckets + ((hash * count) >> 32U);
  }

  [[nodiscard]] Bucket* next(Bucket* bucket) const {
    return bucket + 1 == buckets + count ? buckets : bucket + 1;
  }

  [[nodiscard]] DYNPPR_INLINE Place find(Id node) const {
    for (Bucket* bucket = home(node);; bucket = next(bucket)) {
      const std::size_t slot = bucket->candidate(node);
      // Zero for the node itself, and negative for a free slot.
      if (static_cast<std::int32_t>(bucket->keys[slot] ^ node) <= 0) [[likely]]
        return {*bucket, slot};
    }
  }
};

// A value for every id below `length`.
struct ArraySlots {
  // A missing node's value. It reads as zero, and no sum with a term other than itself gives it.
  static constexpr double kVacant = -0.0;
  static bool is_vacant(double value) {
    return std::bit_cast<std::uint64_t>(value) == std::bit_cast<std::uint64_t>(kVacant);
  }

  double* values;
  Id length;
  std::uint32_t room;  // The number of vacant places.

  DYNPPR_INLINE Claim claim(Id node) {
    if (node >= length) [[unlikely]]
      return {};
    if (!is_vacant(values[node])) [[likely]]
      return {values + node, false};
    --room;
    values[node] = 0;
    return {values + node, true};
  }

  void append(Id node, double value) { *claim(node).value += value; }

  [[nodiscard]] DYNPPR_INLINE double& at(Id node) const { return values[node]; }
  DYNPPR_INLINE void prefetch(Id node) const { dynppr::prefetch(values + node); }
};

// Calls visit(i, claim, slots) for each nodes[i] in turn, and grows the table as it must.
template <class Table, class Visit>
DYNPPR_INLINE void claim_each(Table& table, std::span<const Id> nodes, Visit visit) {
  for (std::size_t i = 0;; table.grow(nodes[i])) {
    table.with_slots([&](auto& slots) DYNPPR_INLINE_LAMBDA {
      for (; i < nodes.size(); ++i) {
        const Claim claim = slots.claim(nodes[i]);
        if (claim.value == nullptr) return;
        visit(i, claim, slots);
      }
    });
    if (i == nodes.size()) [[likely]]
      return;
  }
}

}  // namespace dynppr
