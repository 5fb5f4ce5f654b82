// Memory for everything that is reached at random. It comes in whole cache lines from huge pages,
// which spares most address translations, and freed neighbours merge, so that tables which keep
// growing can reuse each other's old blocks. Any thread may call these.
#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "base/platform.hpp"

namespace dynppr {

// Aligned to a cache line. Throws std::bad_alloc.
void* allocate_block(std::size_t bytes);
void free_block(void* block, std::size_t bytes) noexcept;

// Returns a larger block with the same content, or throws and leaves the old one. The first has no bytes
// and is null. Where the system can, a large one is not copied: its pages are given new addresses.
void* grow_block(void* block, std::size_t bytes, std::size_t new_bytes);
void free_growing(void* block, std::size_t bytes) noexcept;

// Pages that read as zero and cost nothing until they are touched.
void* allocate_zeros(std::size_t bytes);
void free_zeros(void* block, std::size_t bytes) noexcept;

template <class T>
struct BlockAllocator {
  using value_type = T;

  BlockAllocator() = default;
  template <class Other>
  BlockAllocator(const BlockAllocator<Other>& /*other*/) {}  // NOLINT(google-explicit-constructor)

  T* allocate(std::size_t count) { return static_cast<T*>(allocate_block(count * sizeof(T))); }
  void deallocate(T* items, std::size_t count) noexcept { free_block(items, count * sizeof(T)); }
  bool operator==(const BlockAllocator&) const = default;
};

template <class T>
using BlockVector = std::vector<T, BlockAllocator<T>>;

// Makes sure that `items` can reach `size` without allocating, at amortised cost.
template <class Vector>
void make_room(Vector& items, std::size_t size) {
  if (size > items.capacity()) items.reserve(size + (items.capacity() / 2));
}

// Empties a list that serves one batch. A large batch's memory is given back.
template <class Vector>
void clear_scratch(Vector& items) noexcept {
  constexpr std::size_t kKept = 1U << 12U;
  items.clear();
  if (items.capacity() > kKept) Vector().swap(items);
}

// Scratch space with an item per node. Its users put back zeros when they are done.
template <class T>
class ZeroArray {
 public:
  // Has at least `size` items afterwards. Call it only while all are zero.
  void cover(std::size_t size) {
    if (size <= items_.get_deleter().size) return;
    const std::size_t room = size + (size / 4);
    items_ = Items(static_cast<T*>(allocate_zeros(room * sizeof(T))), Free{room});
  }

  T& operator[](std::size_t i) const { return items_.get()[i]; }
  [[nodiscard]] T* data() const { return items_.get(); }

 private:
  struct Free {
    std::size_t size;
    void operator()(T* items) const { free_zeros(items, size * sizeof(T)); }
  };
  using Items = std::unique_ptr<T, Free>;

  Items items_{nullptr, Free{0}};
};

// A growing array for loops that write an item first and decide afterwards whether to keep it,
// which takes no branch.
template <class T>
class Buffer {
 public:
  // The end of the array, with room for `count` more items.
  DYNPPR_INLINE T* open(std::size_t count) {
    if (size_ + count > room_) [[unlikely]]
      grow(count);
    return items_.data() + size_;
  }
  void keep(std::size_t count) { size_ += count; }
  void keep_until(const T* end) { size_ = static_cast<std::size_t>(end - items_.data()); }
  DYNPPR_INLINE void push_back(const T& item) {
    *open(1) = item;
    keep(1);
  }
  void truncate(std::size_t size) { size_ = size; }

  [[nodiscard]] std::size_t size() const { return size_; }
  // Valid until the next `open`.
  [[nodiscard]] std::span<const T> from(std::size_t first) const {
    return {items_.data() + first, size_ - first};
  }

 private:
  DYNPPR_COLD void grow(std::size_t count) {
    items_.resize((2 * size_) + count);
    room_ = items_.size();
  }

  BlockVector<T> items_;
  std::size_t size_ = 0;
  std::size_t room_ = 0;
};

}  // namespace dynppr
