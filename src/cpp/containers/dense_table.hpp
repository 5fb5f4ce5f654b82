#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>

#include "base/bits.hpp"
#include "base/memory.hpp"
#include "base/platform.hpp"
#include "base/types.hpp"
#include "containers/table_slots.hpp"

namespace dynppr {

// A NodeTable's interface on a reusable array with a value for every node, for computing from
// scratch. It lists the nodes in use, so reading and clearing cost nothing for the others.
class DenseTable {
 public:
  // Empties the table and readies it for ids below `limit`.
  void reset(Id limit) {
    for (std::size_t i = 0; i < size_; ++i) {
      values_[nodes_[i]] = 0;
      used_[nodes_[i] / 64] = 0;
    }
    size_ = 0;
    values_.cover(limit);
    used_.cover((limit / 64) + 1);
    nodes_.cover(std::size_t{limit} + 1);
    limit_ = limit;
  }

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] Id id_limit() const { return limit_; }

  struct Slots {
    double* values;
    std::uint64_t* used;
    Id* end;

    DYNPPR_INLINE Claim claim(Id node) {
      const bool is_new = mark(used, node);
      *end = node;
      end += is_new ? 1 : 0;
      return {values + node, is_new};
    }
    [[nodiscard]] double& at(Id node) const { return values[node]; }
    DYNPPR_INLINE void prefetch(Id node) const { dynppr::prefetch(values + node); }
  };

  template <class Use>
  DYNPPR_INLINE void with_slots(Use use) {
    Slots slots{.values = values_.data(), .used = used_.data(), .end = nodes_.data() + size_};
    use(slots);
    size_ = static_cast<std::size_t>(slots.end - nodes_.data());
  }
  void grow(Id /*newcomer*/) {}  // Every claim succeeds.

  DYNPPR_INLINE double& operator[](Id node) {
    with_slots([&](Slots& slots) DYNPPR_INLINE_LAMBDA { slots.claim(node); });
    return values_[node];
  }
  [[nodiscard]] double get(Id node) const { return values_[node]; }
  double& at(Id node) { return values_[node]; }
  DYNPPR_INLINE void prefetch(Id node) const { dynppr::prefetch(&values_[node]); }

  template <class Visit>
  void for_each(Visit visit) const {
    for (std::size_t i = 0; i < size_; ++i) visit(nodes_[i], values_[nodes_[i]]);
  }

  // Makes for_each go by ascending id.
  void sort() {
    if (size_ < limit_ / 1024) {
      std::sort(nodes_.data(), nodes_.data() + size_);
      return;
    }
    Id* node = nodes_.data();
    for (Id word = 0; word <= limit_ / 64; ++word) {
      for (std::uint64_t bits = used_[word]; bits != 0; bits &= bits - 1) {
        *node++ = (word * 64) + static_cast<Id>(std::countr_zero(bits));
      }
    }
  }

 private:
  ZeroArray<double> values_;
  ZeroArray<std::uint64_t> used_;  // A bit per node.
  ZeroArray<Id> nodes_;            // Only the first `size_` count.
  std::size_t size_ = 0;
  Id limit_ = 0;
};

}  // namespace dynppr
