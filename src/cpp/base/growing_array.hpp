#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <utility>

#include "base/memory.hpp"

namespace dynppr {

// An array for which one more item never costs a copy of all the others, as it does with std::vector.
// Its items change address without being told, so none may point into itself.
template <class T>
class GrowingArray {
 public:
  GrowingArray() = default;
  explicit GrowingArray(std::size_t size) { grow_to(size); }
  GrowingArray(GrowingArray&& other) noexcept { swap(other); }
  GrowingArray& operator=(GrowingArray&& other) noexcept {
    GrowingArray(std::move(other)).swap(*this);
    return *this;
  }
  GrowingArray(const GrowingArray&) = delete;
  GrowingArray& operator=(const GrowingArray&) = delete;
  ~GrowingArray() {
    truncate(0);
    free_growing(items_, capacity_ * sizeof(T));
  }

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::size_t capacity() const { return capacity_; }
  [[nodiscard]] bool empty() const { return size_ == 0; }
  T* data() { return items_; }
  [[nodiscard]] const T* data() const { return items_; }
  T& operator[](std::size_t i) { return items_[i]; }
  const T& operator[](std::size_t i) const { return items_[i]; }
  T* begin() { return items_; }
  T* end() { return items_ + size_; }
  [[nodiscard]] const T* begin() const { return items_; }
  [[nodiscard]] const T* end() const { return items_ + size_; }

  // Makes sure that it can reach `size` without allocating.
  void reserve(std::size_t size) {
    if (size > capacity_) raise_capacity(std::max(size, 2 * capacity_));
  }
  void raise_capacity(std::size_t capacity) {
    items_ = static_cast<T*>(grow_block(items_, capacity_ * sizeof(T), capacity * sizeof(T)));
    capacity_ = capacity;
  }

  // Adds items made from `from` until there are at least `size`.
  template <class... From>
  void grow_to(std::size_t size, const From&... from) {
    reserve(size);
    for (; size_ < size; ++size_) std::construct_at(items_ + size_, from...);
  }
  void push_back(const T& item) { grow_to(size_ + 1, item); }

  void truncate(std::size_t size) noexcept {
    std::destroy(items_ + size, end());
    size_ = size;
  }
  void drop_first(std::size_t count) noexcept {
    std::shift_left(begin(), end(), static_cast<std::ptrdiff_t>(count));
    truncate(size_ - count);
  }

 private:
  void swap(GrowingArray& other) noexcept {
    std::swap(items_, other.items_);
    std::swap(size_, other.size_);
    std::swap(capacity_, other.capacity_);
  }

  T* items_ = nullptr;
  std::size_t size_ = 0;
  std::size_t capacity_ = 0;
};

}  // namespace dynppr
