#pragma once

#include <cmath>

#include "base/sum.hpp"

namespace dynppr {

// The sum of amounts that come and go. It has twice a double's precision, and knows when that was not
// enough, as when 1e40 has left a sum with 1 and 1e-40. It must then be made afresh from the amounts.
class RowSum {
 public:
  void add(double amount) {
    accumulate(amount);
    if (amount < 0) subtracted_ -= amount;
  }

  void remove(double amount) {
    accumulate(-amount);
    if (amount >= 0) return;
    subtracted_ += amount;
    if (subtracted_ < -amount * 0x1p-20) invalidate();
  }

  void invalidate() { error_ = HUGE_VAL; }
  [[nodiscard]] bool is_accurate() const { return error_ <= 0x1p-60 * std::abs(sum_.value); }

  // What negative amounts leave within `tolerance` of their size, as in 0.1 + 0.2 - 0.3, counts as nothing.
  [[nodiscard]] double value(double tolerance) const {
    return std::abs(sum_.value) <= tolerance * subtracted_ ? 0 : sum_.value;
  }

 private:
  void accumulate(double term) {
    const ExactSum head = ExactSum::of(sum_.value, term);
    const ExactSum tail = ExactSum::of(head.remainder, sum_.remainder);
    sum_ = ExactSum::of(head.value, tail.value);
    error_ += std::abs(tail.remainder);
  }

  ExactSum sum_{};
  double error_ = 0;       // All that rounding has dropped from `sum_`.
  double subtracted_ = 0;  // The size of the negative amounts.
};

}  // namespace dynppr
