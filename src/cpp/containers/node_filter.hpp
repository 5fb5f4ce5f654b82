#pragma once

#include <cstdint>

#include "base/memory.hpp"
#include "base/types.hpp"

namespace dynppr {

// A Bloom filter of nodes, with one hash. It is a tenth the size of their table, so far more of it stays in
// the processor's cache.
class NodeFilter {
 public:
  // With so many nodes, it takes about one in sixteen others for one of them.
  explicit NodeFilter(std::size_t expected = 0) : words_((expected / 4) + 1) {}

  void insert(Id u) { words_[bit(u) / 64] |= std::uint64_t{1} << (bit(u) % 64); }
  [[nodiscard]] bool may_contain(Id u) const { return ((words_[bit(u) / 64] >> (bit(u) % 64)) & 1U) != 0; }
  [[nodiscard]] std::size_t bytes() const { return words_.capacity() * sizeof(std::uint64_t); }

 private:
  [[nodiscard]] std::uint64_t bit(Id u) const {
    const std::uint32_t hash = u * 0x9E3779B1U;
    return (hash * std::uint64_t{words_.size()}) >> 26U;
  }

  BlockVector<std::uint64_t> words_;
};

}  // namespace dynppr
