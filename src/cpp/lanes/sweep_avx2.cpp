// Compiled for AVX2, so nothing here runs before the processor has been asked.
#include "lanes/sweep_kernels.hpp"

#ifdef DYNPPR_WIDE_LANES
#include <immintrin.h>

namespace dynppr {
namespace {

struct Avx2 {
  using Register = __m256;
  static constexpr std::size_t kWidth = 8;

  DYNPPR_INLINE static Register splat(float value) { return _mm256_set1_ps(value); }
  DYNPPR_INLINE static Register load(const float* from) { return _mm256_load_ps(from); }
  DYNPPR_INLINE static void store(float* to, Register x) { _mm256_store_ps(to, x); }
  DYNPPR_INLINE static Register add(Register x, Register y) { return _mm256_add_ps(x, y); }
  DYNPPR_INLINE static Register subtract(Register x, Register y) { return _mm256_sub_ps(x, y); }
  DYNPPR_INLINE static Register multiply(Register x, Register y) { return _mm256_mul_ps(x, y); }
  DYNPPR_INLINE static Register min(Register x, Register y) { return _mm256_min_ps(x, y); }
  DYNPPR_INLINE static Register max(Register x, Register y) { return _mm256_max_ps(x, y); }
};

}  // namespace

constinit const LaneKernels kAvx2Kernels = kernels_for<Avx2>("avx2");

}  // namespace dynppr
#endif
