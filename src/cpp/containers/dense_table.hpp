#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>

#include "base/bits.hpp"
#include "base/four_ids.hpp"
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
    if (is_listed_ && size_ <= limit_ / 8) {
      for (std::size_t i = 0; i < size_; ++i) {
        values_[nodes_[i]] = 0;
        used_[nodes_[i] / 64] = 0;
      }
    } else {
      std::fill_n(values_.data(), limit_, 0);
      std::fill_n(used_.data(), (limit_ / 64) + 1, 0);
    }
    size_ = 0;
    is_listed_ = true;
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
    list_used();
  }

  // The array, for writing to any node's value. Only `relist` or `reset` may follow.
  [[nodiscard]] double* unlist() {
    is_listed_ = false;
    return values_.data();
  }

  // Adds entries for the nodes that have a nonzero value, or an entry in `also`, and sorts.
  void relist(const DenseTable& also) {
    for (Id word = 0; word <= limit_ / 64; ++word) {
      used_[word] |= also.used_[word];
      if (~used_[word] != 0)
        used_[word] |=
            nonzero_bits(values_.data() + (std::size_t{word} * 64), std::min(limit_ - (word * 64), 64U));
    }
    list_used();
    is_listed_ = true;
  }

 private:
  static std::uint64_t nonzero_bits(const double* values, Id count) {
    std::uint64_t bits = 0;
    Id i = 0;
#ifdef DYNPPR_SSE2
    const auto two = [&](Id at) {
      return _mm_castpd_ps(_mm_cmpneq_pd(_mm_loadu_pd(values + at), _mm_setzero_pd()));
    };
    for (; i + 4 <= count; i += 4)
      bits |= static_cast<std::uint64_t>(_mm_movemask_ps(_mm_shuffle_ps(two(i), two(i + 2), 0x88))) << i;
#endif
    for (; i < count; ++i) bits |= std::uint64_t{values[i] != 0 ? 1U : 0U} << i;
    return bits;
  }

  void list_used() {
    Id* node = nodes_.data();
    for (Id word = 0; word <= limit_ / 64; ++word) {
      for (std::uint64_t bits = used_[word]; bits != 0; bits &= bits - 1) {
        *node++ = (word * 64) + static_cast<Id>(std::countr_zero(bits));
      }
    }
    size_ = static_cast<std::size_t>(node - nodes_.data());
  }

  ZeroArray<double> values_;
  ZeroArray<std::uint64_t> used_;  // A bit per node.
  ZeroArray<Id> nodes_;            // Only the first `size_` count.
  std::size_t size_ = 0;
  Id limit_ = 0;
  bool is_listed_ = true;  // Whether every nonzero value has an entry.
};

}  // namespace dynppr
