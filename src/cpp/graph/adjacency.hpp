// One node's neighbours in one direction: a hash map from neighbour to weight whose keys also lie
// side by side, as the push loops want them.
//
// The record is half a cache line and holds up to six unweighted neighbours itself. A longer list
// has one block: the ids, then the weights if any differs from 1, then past 256 ids a hash index of their
// positions, in 16 bits each while they fit. Removal moves the last neighbour into the gap.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <span>
#include <utility>

#include "base/four_ids.hpp"
#include "base/platform.hpp"
#include "base/sum.hpp"
#include "base/types.hpp"
#include "graph/block_shape.hpp"
#include "graph/position_index.hpp"
#include "graph/rescaling.hpp"

namespace dynppr {

class alignas(32) Adjacency {
 public:
  static constexpr std::uint32_t kAbsent = kNoId;

  Adjacency() = default;
  Adjacency(Adjacency&& other) noexcept { swap(other); }
  Adjacency(const Adjacency&) = delete;
  Adjacency& operator=(const Adjacency&) = delete;
  Adjacency& operator=(Adjacency&&) = delete;
  ~Adjacency();

  [[nodiscard]] std::uint32_t size() const { return size_; }
  [[nodiscard]] bool empty() const { return size_ == 0; }
  [[nodiscard]] std::span<const Id> ids() const {
    return {either<const Id>(spilled(), at_.far.ids, at_.near.data()), size_};
  }

  // The ids as bytes, which may be read in whole strides. What follows the last id is arbitrary.
  static constexpr std::size_t kStride = 8;
  [[nodiscard]] const char* strides() const {
    return static_cast<const char*>(either<const void>(spilled(), at_.far.ids, this));
  }

  // Null if every weight is 1.
  [[nodiscard]] const double* weights() const { return weighted_ ? weight_array() : nullptr; }
  [[nodiscard]] double weight_at(std::uint32_t position) const {
    return weighted_ ? weight_array()[position] : 1;
  }

  // The sum of the weights, correctly rounded however they have changed.
  [[nodiscard]] double total() const { return weighted_ ? at_.far.total.value : size_; }

  // Calls visit(neighbour, weight).
  template <class Visit>
  DYNPPR_INLINE void for_each(Visit visit) const {
    if (const double* weight = weights()) {
      for (const Id v : ids()) visit(v, *weight++);
    } else {
      for (const Id v : ids()) visit(v, 1.0);
    }
  }

  // The position of `v`, or kAbsent.
  [[nodiscard]] std::uint32_t find(Id v) const {
    if (indexed()) return index_find(v);
    return size_ <= kStride ? scan<kStride>(v) : scan<kIdsPerLine>(v);
  }

  // Allocates what `size` neighbours need, so that the changes below can't fail.
  void reserve(std::uint32_t size, bool weighted) {
    if (size > capacity() || (weighted && !weighted_)) grow(size, weighted);
  }

  void append(Id v, double weight) noexcept {
    id_array()[size_++] = v;
    if (indexed()) index_insert(size_ - 1);
    if (!weighted_) return;
    weight_array()[size_ - 1] = weight;
    adjust_total(0, weight);
  }
  void reweight(std::uint32_t position, double weight) noexcept;
  void erase(std::uint32_t position) noexcept;
  void rescale(Rescaling rescaling) noexcept;

  void prefetch_arcs() const {
    const char* const first = strides();
    prefetch(first);
    prefetch(first + (size_ > kIdsPerLine ? kCacheLine : 0));
    if (weighted_) prefetch(weight_array());
  }

  // Prefetches what looking for `v` and then appending it will touch.
  void prefetch_change(Id v) const {
    if (!spilled()) return;
    prefetch(at_.far.ids + size_);
    prefetch(either<const void>(
        indexed(), index_start() + (home_slot(v, shape().index_bits) * shape().slot_bytes), at_.far.ids));
    prefetch(at_.far.ids + (indexed() ? size_ : size_ / 2));
    if (weighted_) prefetch(weight_array() + size_);
  }

 private:
  static constexpr std::uint32_t kInline = kBlockShapes[0].capacity;

  [[nodiscard]] const BlockShape& shape() const { return kBlockShapes[class_]; }
  [[nodiscard]] bool spilled() const { return class_ != 0; }
  [[nodiscard]] bool indexed() const { return class_ > size_class_for(BlockShape::kLongestScanned); }
  [[nodiscard]] std::size_t capacity() const { return shape().capacity; }
  [[nodiscard]] std::size_t arc_bytes() const {
    return capacity() * (sizeof(Id) + (weighted_ ? sizeof(double) : 0));
  }
  [[nodiscard]] std::size_t block_bytes() const { return arc_bytes() + shape().index_bytes(); }

  Id* id_array() { return spilled() ? at_.far.ids : at_.near.data(); }
  [[nodiscard]] double* weight_array() const { return reinterpret_cast<double*>(at_.far.ids + capacity()); }
  [[nodiscard]] char* index_start() const { return reinterpret_cast<char*>(at_.far.ids) + arc_bytes(); }

  // Looks for `v` among the ids, `kWidth` at a time.
  template <std::uint32_t kWidth>
  [[nodiscard]] std::uint32_t scan(Id v) const {
    const char* const bytes = strides();
    for (std::uint32_t first = 0; first < size_; first += kWidth) {
      std::uint32_t found = 0;
      for (std::uint32_t i = 0; i < kWidth; i += 4)
        found |= FourIds(bytes + ((std::size_t{first} + i) * sizeof(Id))).equal(v) << i;
      if (found == 0) continue;
      const std::uint32_t position = first + static_cast<std::uint32_t>(std::countr_zero(found));
      return position < size_ ? position : kAbsent;
    }
    return kAbsent;
  }

  template <class Use>
  auto with_index(Use use) const;
  [[nodiscard]] std::uint32_t index_find(Id v) const;
  void index_insert(std::uint32_t position) noexcept;

  void grow(std::uint32_t size, bool weighted);
  void move_to_block(std::uint32_t size, bool weighted);
  void adjust_total(double removed, double added) noexcept;
  void sum_afresh() noexcept;
  void swap(Adjacency& other) noexcept {
    std::swap(size_, other.size_);
    std::swap(class_, other.class_);
    std::swap(weighted_, other.weighted_);
    std::swap(peak_exponent_, other.peak_exponent_);
    std::swap(at_, other.at_);
  }

  struct Far {
    Id* ids;
    ExactSum total;
  };

  union {
    std::array<Id, kInline> near;
    Far far;
  } at_{};
  std::uint32_t size_ = 0;
  std::uint8_t class_ = 0;  // The size class of the block; 0 without one.
  bool weighted_ = false;
  std::int16_t peak_exponent_ = 0;  // Of the total, since it was last summed afresh.
};

static_assert(sizeof(Adjacency) == 32);

}  // namespace dynppr
