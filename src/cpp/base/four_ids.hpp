// Four ids that are looked at together: in one instruction with SSE2, which every x86-64 processor has.
#pragma once

#include <array>
#include <cstdint>
#include <cstring>

#include "base/platform.hpp"
#include "base/types.hpp"

#if defined(__SSE2__) && !defined(DYNPPR_PLAIN_IDS)
#define DYNPPR_SSE2
#include <emmintrin.h>
#endif

namespace dynppr {

// Each test returns a bit for each of the four that passes. Of ids, only kNoId has its top bit set.
class FourIds {
 public:
  DYNPPR_INLINE explicit FourIds(const void* first) { std::memcpy(&ids_, first, sizeof(ids_)); }

#ifdef DYNPPR_SSE2
  [[nodiscard]] std::uint32_t equal(Id id) const { return top_bits(compare(id)); }
  [[nodiscard]] std::uint32_t equal_or_none(Id id) const { return top_bits(_mm_or_si128(compare(id), ids_)); }

 private:
  [[nodiscard]] __m128i compare(Id id) const {
    return _mm_cmpeq_epi32(ids_, _mm_set1_epi32(static_cast<int>(id)));
  }
  static std::uint32_t top_bits(__m128i four) {
    return static_cast<std::uint32_t>(_mm_movemask_ps(_mm_castsi128_ps(four)));
  }

  __m128i ids_{};
#else
  [[nodiscard]] std::uint32_t equal(Id id) const {
    std::uint32_t bits = 0;
    for (std::uint32_t i = 0; i < 4; ++i) bits |= (ids_[i] == id ? 1U : 0U) << i;
    return bits;
  }
  [[nodiscard]] std::uint32_t equal_or_none(Id id) const { return equal(id) | equal(kNoId); }

 private:
  std::array<Id, 4> ids_{};
#endif
};

}  // namespace dynppr
