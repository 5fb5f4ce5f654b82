// Finding the active nodes in a range of ids by looking at every residual, sixteen at a time.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>

#include "base/four_ids.hpp"
#include "base/platform.hpp"
#include "vector/threshold_scales.hpp"

namespace dynppr {

class ActiveNodes {
 public:
  // A negative residual counts as 2^`negative_doublings` times its size.
  ActiveNodes(ThresholdScales::Weights scales, double threshold, int negative_doublings)
      : scales_(scales), per_threshold_(1 / threshold), negative_doublings_(negative_doublings) {}

  // Writes the nodes of [first, last) whose residual has reached its threshold. Returns the end of them.
  DYNPPR_INLINE Id* find(const double* residuals, Id first, Id last, Id* found) const {
    Id u = first;
#ifdef DYNPPR_SSE2
    for (; scales_.values == nullptr && u + 64 <= last; u += 64) {
      std::uint64_t active = 0;
      for (Id i = 0; i < 64; i += 16)
        active |= sixteen(residuals + u + i, scales_.degrees.codes + u + i) << i;
      for (; active != 0; active &= active - 1) *found++ = u + static_cast<Id>(std::countr_zero(active));
    }
#endif
    const double negative_factor = -std::ldexp(1, negative_doublings_);
    for (; u < last; ++u) {
      const double ratio = residuals[u] * per_threshold_;
      *found = u;
      found += std::max(ratio, ratio * negative_factor) >= scales_[u] ? 1 : 0;
    }
    return found;
  }

 private:
#ifdef DYNPPR_SSE2
  // A degree scale's code is the first 16 bits of that double, less those of 1, and its other bits are
  // zero. So comparing those bits as integers finds exactly the nodes that the plain loop finds.
  DYNPPR_INLINE std::uint64_t sixteen(const double* residuals, const std::uint8_t* codes) const {
    const auto four = [&](const double* at) {
      const auto two = [&](const double* pair) {
        return _mm_castpd_ps(_mm_mul_pd(_mm_loadu_pd(pair), _mm_set1_pd(per_threshold_)));
      };
      return _mm_srai_epi32(_mm_castps_si128(_mm_shuffle_ps(two(at), two(at + 2), 0xDD)), 16);
    };
    const auto eight = [&](const double* at, __m128i its_codes) {
      const __m128i ratio = _mm_packs_epi32(four(at), four(at + 4));
      const __m128i doublings = _mm_set1_epi16(static_cast<std::int16_t>(16 * negative_doublings_));
      const __m128i size = _mm_add_epi16(_mm_and_si128(ratio, _mm_set1_epi16(0x7FFF)),
                                         _mm_and_si128(_mm_srai_epi16(ratio, 15), doublings));
      return _mm_cmpgt_epi16(size, _mm_add_epi16(its_codes, _mm_set1_epi16(kBitsOfOne - 1)));
    };
    const __m128i bytes = _mm_loadu_si128(reinterpret_cast<const __m128i*>(codes));
    const __m128i low = eight(residuals, _mm_unpacklo_epi8(bytes, _mm_setzero_si128()));
    const __m128i high = eight(residuals + 8, _mm_unpackhi_epi8(bytes, _mm_setzero_si128()));
    return static_cast<std::uint32_t>(_mm_movemask_epi8(_mm_packs_epi16(low, high)));
  }

  static constexpr std::int16_t kBitsOfOne = 0x3FF0;
#endif

  ThresholdScales::Weights scales_;
  double per_threshold_;
  int negative_doublings_;
};

}  // namespace dynppr
