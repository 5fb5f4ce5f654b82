// What differs between compilers, each with a plain fallback.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>

#ifdef __GNUC__
#define DYNPPR_INLINE [[gnu::always_inline]] inline
#define DYNPPR_INLINE_LAMBDA __attribute__((always_inline))
#define DYNPPR_COLD [[gnu::noinline, gnu::cold]]
#define DYNPPR_NOINLINE [[gnu::noinline]]
#else
#define DYNPPR_INLINE inline
#define DYNPPR_INLINE_LAMBDA
#define DYNPPR_COLD
#define DYNPPR_NOINLINE
#endif

namespace dynppr {

constexpr std::size_t kCacheLine = 64;
constexpr std::uint32_t kIdsPerLine = kCacheLine / sizeof(std::uint32_t);

// `condition ? first : second`, for when it is too close to a coin toss for a branch.
template <class T>
DYNPPR_INLINE T* either(bool condition, T* first, T* second) {
#ifdef __GNUC__
  // With both at hand, and no sight of what follows, compilers choose a conditional move.
  asm("" : "+r"(first), "+r"(second));
  T* chosen = condition ? first : second;
  asm("" : "+r"(chosen));
  return chosen;
#else
  return condition ? first : second;
#endif
}

// Likewise for `condition ? value : 0`.
DYNPPR_INLINE double zero_unless(bool condition, double value) {
  return std::bit_cast<double>(std::bit_cast<std::uint64_t>(value) & -static_cast<std::uint64_t>(condition));
}

// Starts to load the cache line at `address`, which need not be valid.
DYNPPR_INLINE void prefetch([[maybe_unused]] const void* address) {
#ifdef __GNUC__
  __builtin_prefetch(address);
  asm volatile("");  // GCC drops calls to a function that does nothing but prefetch.
#endif
}

}  // namespace dynppr
