// Compiled for AVX-512, so nothing here runs before the processor has been asked.
#include "lanes/sweep_kernels.hpp"

#ifdef DYNPPR_WIDE_LANES
#include <immintrin.h>

namespace dynppr {
namespace {

struct Avx512 {
  using Register = __m512;
  static constexpr std::size_t kWidth = 16;
  static constexpr __mmask16 kAll = 0xFFFF;  // Without a mask, GCC 12 warns of its own header.

  DYNPPR_INLINE static Register splat(float value) { return _mm512_set1_ps(value); }
  DYNPPR_INLINE static Register load(const float* from) { return _mm512_load_ps(from); }
  DYNPPR_INLINE static void store(float* to, Register x) { _mm512_store_ps(to, x); }
  DYNPPR_INLINE static Register add(Register x, Register y) { return _mm512_add_ps(x, y); }
  DYNPPR_INLINE static Register subtract(Register x, Register y) { return _mm512_sub_ps(x, y); }
  DYNPPR_INLINE static Register multiply(Register x, Register y) { return _mm512_mul_ps(x, y); }
  DYNPPR_INLINE static Register min(Register x, Register y) { return _mm512_mask_min_ps(x, kAll, x, y); }
  DYNPPR_INLINE static Register max(Register x, Register y) { return _mm512_mask_max_ps(x, kAll, x, y); }
};

}  // namespace

constinit const LaneKernels kAvx512Kernels = kernels_for<Avx512>("avx512");

}  // namespace dynppr
#endif
