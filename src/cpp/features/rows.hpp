// Dense rows, and the arithmetic that works on all their columns at once with vector instructions.
// Each column is computed by itself and in a fixed order, so results are the same on every processor.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstring>

#include "base/growing_array.hpp"
#include "base/types.hpp"

namespace dynppr {

// Adding rows waits for memory, so wider instructions would gain little.
constexpr std::size_t kLanes = 2;

// A row for each id. A row is padded with zeros to its *stride*, which is a multiple of kLanes.
class Rows {
 public:
  explicit Rows(std::size_t columns = 0) : stride_((columns + kLanes - 1) / kLanes * kLanes) {}

  [[nodiscard]] std::size_t stride() const { return stride_; }
  double* operator[](Id u) { return values_.data() + (u * stride_); }
  const double* operator[](Id u) const { return values_.data() + (u * stride_); }

  void reserve(std::size_t rows) { values_.reserve(rows * stride_); }
  // New rows are zero.
  void grow_to(std::size_t rows) { values_.grow_to(rows * stride_); }
  void clear(Id u) { std::fill_n((*this)[u], stride_, 0.0); }

  // The processor finds the rest of a long row by itself.
  void prefetch_row(Id u) const {
    constexpr std::size_t kPerLine = kCacheLine / sizeof(double);
    for (std::size_t j = 0; j < std::min(stride_, 8 * kPerLine); j += kPerLine) prefetch((*this)[u] + j);
  }

 private:
  std::size_t stride_;
  GrowingArray<double> values_;
};

// One term of a sum of rows.
struct ScaledRow {
  double factor;
  const double* row;
};

// The *size* of a row is the largest magnitude of its entries.
namespace rows {

using Lanes = double __attribute__((vector_size(kLanes * sizeof(double))));
using LaneBits = std::int64_t __attribute__((vector_size(sizeof(Lanes))));

DYNPPR_INLINE Lanes load(const double* from) {
  Lanes lanes{};
  std::memcpy(&lanes, from, sizeof(lanes));
  return lanes;
}
DYNPPR_INLINE void store(double* to, Lanes lanes) { std::memcpy(to, &lanes, sizeof(lanes)); }

class Size {
 public:
  DYNPPR_INLINE void add(Lanes lanes) {
    const auto magnitudes = std::bit_cast<Lanes>(std::bit_cast<LaneBits>(lanes) & INT64_MAX);
    largest_ = largest_ > magnitudes ? largest_ : magnitudes;
  }
  [[nodiscard]] double value() const {
    return std::ranges::max(std::bit_cast<std::array<double, kLanes>>(largest_));
  }

 private:
  Lanes largest_{};
};

template <std::size_t Count>
DYNPPR_INLINE Lanes sum_at(const std::array<ScaledRow, Count>& terms, std::size_t j) {
  Lanes sum = terms[0].factor * load(terms[0].row + j);
  for (std::size_t i = 1; i < Count; ++i) sum += terms[i].factor * load(terms[i].row + j);
  return sum;
}

template <std::size_t Count>
DYNPPR_INLINE double size_of_sum(const std::array<ScaledRow, Count> terms, std::size_t stride) {
  Size size;
  for (std::size_t j = 0; j < stride; j += kLanes) size.add(sum_at(terms, j));
  return size.value();
}

DYNPPR_INLINE double size_of(const double* row, std::size_t stride) {
  return size_of_sum<1>({{{1, row}}}, stride);
}

// Returns the size of what it stores.
DYNPPR_INLINE double assign(double* to, ScaledRow term, std::size_t stride) {
  Size size;
  for (std::size_t j = 0; j < stride; j += kLanes) {
    const Lanes lanes = term.factor * load(term.row + j);
    store(to + j, lanes);
    size.add(lanes);
  }
  return size.value();
}

template <std::size_t Count>
DYNPPR_INLINE void add(double* to, const std::array<ScaledRow, Count> terms, std::size_t stride) {
  for (std::size_t j = 0; j < stride; j += kLanes) store(to + j, load(to + j) + sum_at(terms, j));
}

// Adds `part` to `total`, and leaves in `part` what rounding has dropped (Knuth's two-sum).
DYNPPR_INLINE void add_exactly(double* total, double* part, std::size_t stride) {
  for (std::size_t j = 0; j < stride; j += kLanes) {
    const Lanes a = load(total + j);
    const Lanes b = load(part + j);
    const Lanes sum = a + b;
    const Lanes b_part = sum - a;
    store(total + j, sum);
    store(part + j, (a - (sum - b_part)) + (b - b_part));
  }
}

// The sizes of a row's change, of what then lies between it and its goal, and of the row itself.
struct Move {
  double change;
  double left;
  double size;
};

// Moves `row` to `goal`, and on by `overshoot` times the distance.
DYNPPR_INLINE Move move_to(double* row, const double* goal, double overshoot, std::size_t stride) {
  Size change;
  Size left;
  Size size;
  for (std::size_t j = 0; j < stride; j += kLanes) {
    const Lanes before = load(row + j);
    const Lanes wanted = load(goal + j);
    const Lanes after = wanted + (overshoot * (wanted - before));
    store(row + j, after);
    change.add(after - before);
    left.add(wanted - after);
    size.add(after);
  }
  return {.change = change.value(), .left = left.value(), .size = size.value()};
}

}  // namespace rows
}  // namespace dynppr
