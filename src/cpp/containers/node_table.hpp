// A map from node to double for the vectors that are kept: flat, and one cache line per look-up.
//
// Any number of buckets will do, so the table can grow by three eighths instead of doubling. One that
// holds a third of all ids is no larger as a plain array, and then becomes one. Entries are never
// removed: a vector drops them by being rebuilt. kNoId is no key, not even for a look-up.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>
#include <memory>
#include <span>
#include <utility>

#include "base/memory.hpp"
#include "containers/table_slots.hpp"

namespace dynppr {

class NodeTable {
 public:
  NodeTable() = default;
  // With room for `expected` nodes, whose ids are below `id_limit` if that is known.
  explicit NodeTable(std::size_t expected, Id id_limit = kNoId)
      : NodeTable(Shape{.buckets = (expected * 3 / (std::size_t{Bucket::kSlots} * 2)) + 1,
                        .entries = expected,
                        .id_limit = id_limit}) {}
  NodeTable(NodeTable&& other) noexcept { swap(other); }
  NodeTable& operator=(NodeTable&& other) noexcept {
    NodeTable(std::move(other)).swap(*this);
    return *this;
  }
  NodeTable(const NodeTable&) = delete;
  NodeTable& operator=(const NodeTable&) = delete;
  ~NodeTable() {
    if (limit_ != 0) free_block(memory_, bytes());
  }

  [[nodiscard]] std::size_t size() const { return limit_ - room_; }
  [[nodiscard]] std::size_t bytes() const {
    return is_array() ? limit_ * sizeof(double) : count_ * sizeof(Bucket);
  }

  // Calls use(slots) with the view that suits the table, which only `use` may change meanwhile.
  template <class Use>
  DYNPPR_INLINE void with_slots(Use use) {
    const auto use_view = [&](auto slots) DYNPPR_INLINE_LAMBDA {
      use(slots);
      room_ = slots.room;
    };
    is_array() ? use_view(array()) : use_view(hashed());
  }

  // For when the slots could not claim the node. It moves all values.
  DYNPPR_NOINLINE void grow(Id newcomer) {
    std::size_t highest = newcomer;
    if (highest < 3 * size())
      for_each([&](Id node, double /*value*/) { highest = std::max<std::size_t>(highest, node); });
    const std::size_t full_buckets = std::max<std::size_t>(count_, size() / 4);
    NodeTable larger(Shape{.buckets = full_buckets + (full_buckets * 3 / 8) + 1,
                           .entries = size(),
                           .id_limit = highest + (highest / 16) + 1});
    larger.with_slots(
        [&](auto& slots) { for_each([&](Id node, double value) { slots.append(node, value); }); });
    swap(larger);
  }

  // Adds the node with value 0 if it is missing. Any call may move all values.
  DYNPPR_INLINE double& operator[](Id node) {
    for (double* value = nullptr;; grow(node)) {
      with_slots([&](auto& slots) DYNPPR_INLINE_LAMBDA { value = slots.claim(node).value; });
      if (value != nullptr) [[likely]]
        return *value;
    }
  }

  // 0 if the node is missing.
  [[nodiscard]] DYNPPR_INLINE double get(Id node) const {
    if (is_array()) return node < limit_ ? array().values[node] : 0;
    return hashed().at(node);
  }

  // For a node that is there. It moves nothing.
  DYNPPR_INLINE double& at(Id node) { return is_array() ? array().values[node] : hashed().at(node); }

  DYNPPR_INLINE void prefetch(Id node) const {
    is_array() ? array().prefetch(node) : hashed().prefetch(node);
  }

  // Calls visit(node, value), which must not add nodes.
  template <class Visit>
  void for_each(Visit visit) const {
    for (Id node = 0; is_array() && node < limit_; ++node) {
      if (!ArraySlots::is_vacant(array().values[node])) visit(node, array().values[node]);
    }
    // Gathering some buckets' entries first spares a branch for each that no processor can guess.
    constexpr std::size_t kGathered = 16;
    std::array<Id, kGathered * Bucket::kSlots> nodes;       // NOLINT(cppcoreguidelines-pro-type-member-init)
    std::array<double, kGathered * Bucket::kSlots> values;  // NOLINT(cppcoreguidelines-pro-type-member-init)
    for (std::span<const Bucket> rest(hashed().buckets, count_); !rest.empty();) {
      std::size_t size = 0;
      for (const Bucket& bucket : rest.first(std::min(rest.size(), kGathered))) {
        dynppr::prefetch(&bucket + kGathered);
        std::memcpy(&nodes[size], &bucket.keys, sizeof(bucket.keys));
        std::memcpy(&values[size], &bucket.values, sizeof(bucket.values));
        size += bucket.size();
      }
      for (std::size_t i = 0; i < size; ++i) visit(nodes[i], values[i]);
      rest = rest.subspan(std::min(rest.size(), kGathered));
    }
  }

 private:
  struct Shape {
    std::size_t buckets;
    std::size_t entries;
    std::size_t id_limit;
  };
  explicit NodeTable(Shape shape) {
    if (shape.entries >= 64 && shape.id_limit <= 3 * shape.entries) {
      memory_ = allocate_block(shape.id_limit * sizeof(double));
      count_ = 0;
      limit_ = static_cast<std::uint32_t>(shape.id_limit);
      std::uninitialized_fill_n(array().values, limit_, ArraySlots::kVacant);
    } else {
      memory_ = allocate_block(shape.buckets * sizeof(Bucket));
      count_ = static_cast<std::uint32_t>(shape.buckets);
      limit_ = static_cast<std::uint32_t>(shape.buckets * Bucket::kSlots * 4 / 5);
      std::uninitialized_fill_n(hashed().buckets, count_, Bucket{});
    }
    room_ = limit_;
  }

  [[nodiscard]] bool is_array() const { return count_ == 0; }
  [[nodiscard]] ArraySlots array() const { return {static_cast<double*>(memory_), limit_, room_}; }
  [[nodiscard]] HashedSlots hashed() const { return {static_cast<Bucket*>(memory_), count_, room_}; }

  // What a table without memory of its own points to. Nothing writes to it, as there is no room.
  static Bucket* no_buckets() {
    static Bucket empty;
    return &empty;
  }

  void swap(NodeTable& other) noexcept {
    std::swap(memory_, other.memory_);
    std::swap(count_, other.count_);
    std::swap(room_, other.room_);
    std::swap(limit_, other.limit_);
  }

  void* memory_ = no_buckets();
  std::uint32_t count_ = 1;  // Of buckets; 0 for an array.
  std::uint32_t room_ = 0;
  std::uint32_t limit_ = 0;  // The most entries that the buckets may hold, or the array's length.
};

}  // namespace dynppr
