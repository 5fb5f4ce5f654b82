#pragma once

#include <cmath>

namespace dynppr {

// Multiplication by 2^exponent, which is exact. The factor itself may be beyond the range of a double.
class Rescaling {
 public:
  // The exponent is even, and at most 2044 in size.
  explicit Rescaling(int exponent) : exponent_(exponent), root_(std::ldexp(1.0, exponent / 2)) {}

  [[nodiscard]] int exponent() const { return exponent_; }
  [[nodiscard]] Rescaling inverse() const { return Rescaling(-exponent_); }
  double operator()(double value) const { return value * root_ * root_; }

 private:
  int exponent_;
  double root_;
};

}  // namespace dynppr
