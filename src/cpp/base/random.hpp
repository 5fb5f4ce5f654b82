// Random numbers from integer and basic floating-point operations alone, so that a seed gives the
// same draws with every compiler and standard library. The generator is SplitMix64 (Steele, Lea and
// Flood, 2014).
#pragma once

#include <array>
#include <cstdint>

#include "base/bits.hpp"

namespace dynppr {

class Random {
 public:
  // Nearby states give unrelated draws.
  explicit Random(std::uint64_t state) : state_(state) {}

  [[nodiscard]] std::uint64_t state() const { return state_; }

  // In [0, 1).
  double uniform() { return static_cast<double>(mix(state_ += 0x9E3779B97F4A7C15ULL) >> 11U) * 0x1p-53; }

  bool chance(double probability) { return uniform() < probability; }

  // How many trials in a row fail, if each does with probability `miss`. It may stop counting
  // anywhere from `enough` on, which is below 2^31.
  std::uint32_t misses(double miss, std::uint32_t enough) {
    // The largest k with miss^k > draw, found bit by bit.
    const double draw = uniform();
    std::array<double, 32> squares;  // NOLINT(cppcoreguidelines-pro-type-member-init)
    std::uint32_t bits = 0;
    // NOLINTNEXTLINE(bugprone-float-loop-counter)
    for (double power = miss; power > draw && (enough >> bits) != 0; power *= power) squares[bits++] = power;

    std::uint32_t count = 0;
    for (double reached = 1; bits-- > 0;) {
      if (reached * squares[bits] <= draw) continue;
      reached *= squares[bits];
      count |= 1U << bits;
    }
    return count;
  }

 private:
  std::uint64_t state_;
};

}  // namespace dynppr
