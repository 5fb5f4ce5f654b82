// The kernels that any processor of its kind can run, and the choice among all.
#include "lanes/sweep.hpp"

#include <atomic>
#include <vector>

#include "base/four_ids.hpp"
#include "lanes/sweep_kernels.hpp"

namespace dynppr {
namespace {

struct Portable {
  using Register = float;
  static constexpr std::size_t kWidth = 1;

  DYNPPR_INLINE static float splat(float value) { return value; }
  DYNPPR_INLINE static float load(const float* from) { return *from; }
  DYNPPR_INLINE static void store(float* to, float x) { *to = x; }
  DYNPPR_INLINE static float add(float x, float y) { return x + y; }
  DYNPPR_INLINE static float subtract(float x, float y) { return x - y; }
  DYNPPR_INLINE static float multiply(float x, float y) { return x * y; }
  DYNPPR_INLINE static float min(float x, float y) { return x < y ? x : y; }
  DYNPPR_INLINE static float max(float x, float y) { return x > y ? x : y; }
};
constexpr LaneKernels kPortableKernels = kernels_for<Portable>("portable");

#ifdef DYNPPR_SSE2
struct Sse2 {
  using Register = __m128;
  static constexpr std::size_t kWidth = 4;

  DYNPPR_INLINE static Register splat(float value) { return _mm_set1_ps(value); }
  DYNPPR_INLINE static Register load(const float* from) { return _mm_load_ps(from); }
  DYNPPR_INLINE static void store(float* to, Register x) { _mm_store_ps(to, x); }
  DYNPPR_INLINE static Register add(Register x, Register y) { return _mm_add_ps(x, y); }
  DYNPPR_INLINE static Register subtract(Register x, Register y) { return _mm_sub_ps(x, y); }
  DYNPPR_INLINE static Register multiply(Register x, Register y) { return _mm_mul_ps(x, y); }
  DYNPPR_INLINE static Register min(Register x, Register y) { return _mm_min_ps(x, y); }
  DYNPPR_INLINE static Register max(Register x, Register y) { return _mm_max_ps(x, y); }
};
constexpr LaneKernels kSse2Kernels = kernels_for<Sse2>("sse2");
#endif

// The widest first.
std::vector<const LaneKernels*> usable_kernels() {
  std::vector<const LaneKernels*> usable;
#ifdef DYNPPR_WIDE_LANES
  if (__builtin_cpu_supports("avx512f")) usable.push_back(&kAvx512Kernels);
  if (__builtin_cpu_supports("avx2")) usable.push_back(&kAvx2Kernels);
#endif
#ifdef DYNPPR_SSE2
  usable.push_back(&kSse2Kernels);
#endif
  usable.push_back(&kPortableKernels);
  return usable;
}

std::atomic<const LaneKernels*> chosen_kernels = nullptr;

}  // namespace

const LaneKernels& lane_kernels() {
  if (chosen_kernels == nullptr) use_lane_kernels("");
  return *chosen_kernels;
}

bool use_lane_kernels(std::string_view name) {
  for (const LaneKernels* kernels : usable_kernels()) {
    if (!name.empty() && name != kernels->name) continue;
    chosen_kernels = kernels;
    return true;
  }
  return false;
}

}  // namespace dynppr
