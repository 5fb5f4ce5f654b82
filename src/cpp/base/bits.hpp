#pragma once

#include <cstdint>

#include "base/platform.hpp"
#include "base/types.hpp"

namespace dynppr {

// Sets the node's bit among one for each node, without a branch. Returns whether it was clear.
DYNPPR_INLINE bool mark(std::uint64_t* bits, Id node) {
  const std::uint64_t word = bits[node / 64];
  bits[node / 64] = word | (std::uint64_t{1} << (node % 64));
  return bits[node / 64] != word;
}

// SplitMix64's finalizer (Steele, Lea and Flood, 2014): each bit of the result depends on all of `x`.
inline std::uint64_t mix(std::uint64_t x) {
  x = (x ^ (x >> 30U)) * 0xBF58476D1CE4E5B9ULL;
  x = (x ^ (x >> 27U)) * 0x94D049BB133111EBULL;
  return x ^ (x >> 31U);
}

}  // namespace dynppr
