#pragma once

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
    for_each_marked(words_, visit);
  }

 private:
  std::vector<std::uint64_t> words_;
};

}  // namespace dynppr
