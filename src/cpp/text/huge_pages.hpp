// An allocator for tables that are read at random: on huge pages a look-up doesn't also miss the TLB.
// Unlike the core's pool, it keeps nothing once a file has been read.
#pragma once

#include <cstddef>
#include <new>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace dynppr::text {

template <class T>
struct HugePageAllocator {
  using value_type = T;

  HugePageAllocator() = default;
  template <class U>
  explicit HugePageAllocator(const HugePageAllocator<U>& /*other*/) {}

  T* allocate(std::size_t count) {
    void* memory = ::operator new(count * sizeof(T), alignment(count));
#ifdef MADV_HUGEPAGE
    if (count * sizeof(T) >= kPageBytes) madvise(memory, count * sizeof(T), MADV_HUGEPAGE);  // Only a hint.
#endif
    return static_cast<T*>(memory);
  }
  void deallocate(T* memory, std::size_t count) { ::operator delete(memory, alignment(count)); }
  bool operator==(const HugePageAllocator&) const = default;

 private:
  static constexpr std::size_t kPageBytes = std::size_t{2} << 20;
  static std::align_val_t alignment(std::size_t count) {
    return std::align_val_t{count * sizeof(T) >= kPageBytes ? kPageBytes : alignof(std::max_align_t)};
  }
};

}  // namespace dynppr::text
