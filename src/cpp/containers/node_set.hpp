#pragma once

#include <bit>
#include <cstdint>
#include <vector>

#include "base/bits.hpp"

namespace dynppr {

// A bit for each node.
class NodeSet {
 public:
  void reserve_ids(Id limit) {
    if (limit > 64 * words_.size()) words_.resize((limit / 64) + 1);
  }
  void insert(Id u) { mark(words_.data(), u); }
  void erase(Id u) { words_[u / 64] &= ~(std::uint64_t{1} << (u % 64)); }

  // In ascending order. The visit may erase its node.
  template <class Visit>
  void for_each(Visit visit) const {
    for (std::size_t word = 0; word < words_.size(); ++word) {
      for (std::uint64_t bits = words_[word]; bits != 0; bits &= bits - 1)
        visit(static_cast<Id>((64 * word) + static_cast<std::size_t>(std::countr_zero(bits))));
    }
  }

 private:
  std::vector<std::uint64_t> words_;
};

}  // namespace dynppr
