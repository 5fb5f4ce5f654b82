#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <utility>

#include "base/memory.hpp"
#include "base/platform.hpp"

namespace dynppr {

// A growing list of 32-bit numbers in half a cache line. A short one needs no other memory.
class IdList {
 public:
  IdList() = default;
  IdList(IdList&& other) noexcept
      : size_(std::exchange(other.size_, 0)),
        capacity_(std::exchange(other.capacity_, kInline)),
        items_(other.items_) {}
  IdList(const IdList&) = delete;
  IdList& operator=(const IdList&) = delete;
  IdList& operator=(IdList&&) = delete;
  ~IdList() { clear(); }

  [[nodiscard]] std::uint32_t size() const { return size_; }
  [[nodiscard]] bool empty() const { return size_ == 0; }
  [[nodiscard]] std::uint32_t* begin() { return spilled() ? items_.far : items_.near.data(); }
  [[nodiscard]] std::uint32_t* end() { return begin() + size_; }
  [[nodiscard]] const std::uint32_t* begin() const { return spilled() ? items_.far : items_.near.data(); }
  [[nodiscard]] const std::uint32_t* end() const { return begin() + size_; }

  void push_back(std::uint32_t item) {
    if (size_ == capacity_) grow();
    begin()[size_++] = item;
  }

  void pop_back() { --size_; }

  // Keeps the items for which `keep` is true, in order.
  template <class Keep>
  void filter(Keep keep) {
    std::uint32_t* items = begin();
    std::uint32_t kept = 0;
    for (std::uint32_t i = 0; i < size_; ++i) {
      if (!keep(items[i])) continue;
      if (kept != i) items[kept] = items[i];
      ++kept;
    }
    if (kept == size_) return;
    size_ = kept;
    if (kept == 0) clear();
  }

  void clear() noexcept {
    if (spilled()) free_block(items_.far, capacity_ * sizeof(std::uint32_t));
    size_ = 0;
    capacity_ = kInline;
  }

 private:
  static constexpr std::uint32_t kInline = 6;

  [[nodiscard]] bool spilled() const { return capacity_ != kInline; }

  DYNPPR_NOINLINE void grow() {
    const std::uint32_t size = size_;
    const std::uint32_t capacity = spilled() ? 2 * capacity_ : kIdsPerLine;
    auto* larger = static_cast<std::uint32_t*>(allocate_block(capacity * sizeof(std::uint32_t)));
    std::copy_n(begin(), size, larger);
    clear();
    items_.far = larger;
    size_ = size;
    capacity_ = capacity;
  }

  std::uint32_t size_ = 0;
  std::uint32_t capacity_ = kInline;
  union {
    std::array<std::uint32_t, kInline> near;
    std::uint32_t* far;
  } items_{};
};

}  // namespace dynppr
