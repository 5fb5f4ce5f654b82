#pragma once

#include <bit>
#include <cstdint>
#include <span>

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

// Calls visit(node) for each set bit, in ascending order. The visit may clear that bit.
template <class Visit>
void for_each_marked(std::span<const std::uint64_t> words, Visit visit) {
  for (std::size_t word = 0; word < words.size(); ++word) {
    for (std::uint64_t bits = words[word]; bits != 0; bits &= bits - 1)
      visit(static_cast<Id>((64 * word) + static_cast<std::size_t>(std::countr_zero(bits))));
  }
}

}  // namespace dynppr
