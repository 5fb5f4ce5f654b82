// Anderson acceleration (Walker and Ni, 2011). An iteration's last few results are mixed, with the shares
// that make the same mix of their changes smallest. That removes the parts of the error that shrink slowest.
//
// It only suggests where to go on from, so single precision is enough, and no error bound rests on it.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <span>
#include <utility>

#include "base/memory.hpp"

namespace dynppr {

class Extrapolation {
 public:
  explicit Extrapolation(std::size_t size) {
    size = (size + kStretch - 1) / kStretch * kStretch;
    for (Values& values : changes_) values.resize(size);
    for (Values& values : corrections_) values.resize(size);
  }

  // Where the next step of the iteration writes what it adds to each value.
  [[nodiscard]] float* next_changes() { return changes_.back().data(); }

  // Call after each step. Returns what to add to each value before the next, and some padding.
  std::span<const float> next_corrections() {
    take_in_changes();
    // Two results in a row differ by the correction between them and the later one's changes.
    const Shares shares = older_shares();
    std::array<float, kOlder> factors{};
    double share_of_rest = 0;
    for (std::size_t age = kOlder; age-- > 0;)
      factors[age] = static_cast<float>(share_of_rest -= shares[age]);

    float* const mixed = corrections_.back().data();
    for (std::size_t i = 0; i < corrections_.back().size(); ++i) {
      float sum = 0;
      for (std::size_t age = 0; age < kOlder; ++age)
        sum += factors[age] * (changes_[age][i] + corrections_[age][i]);
      mixed[i] = sum;
    }
    move_last_to_front(corrections_);
    return corrections_.front();
  }

 private:
  // The results that are mixed with the newest. More save hardly a step, and each costs time in every step.
  static constexpr std::size_t kOlder = 3;
  // A step is left out if under this share of its square is new, as the rest is then mostly rounding.
  static constexpr double kLeastNew = 1e-6;
  static constexpr std::size_t kStretch = 256;  // The arrays are padded with zeros to a multiple of this.

  using Values = BlockVector<float>;
  using Shares = std::array<double, kOlder>;

  template <class Array>
  static void move_last_to_front(Array& items) {
    for (std::size_t i = items.size() - 1; i > 0; --i) std::swap(items[i], items[i - 1]);
  }

  // Sums short stretches in single precision, side by side, which compilers turn into vector instructions.
  static double dot(const Values& first, const Values& second) {
    double sum = 0;
    for (std::size_t start = 0; start < first.size(); start += kStretch) {
      std::array<float, 16> sums{};
      for (std::size_t i = start; i < start + kStretch; i += sums.size()) {
        for (std::size_t j = 0; j < sums.size(); ++j) sums[j] += first[i + j] * second[i + j];
      }
      sum += std::accumulate(sums.begin(), sums.end(), 0.0);
    }
    return sum;
  }

  void take_in_changes() {
    move_last_to_front(changes_);
    move_last_to_front(dots_);
    for (auto& row : dots_) move_last_to_front(row);
    steps_ = std::min(steps_ + 1, changes_.size());
    for (std::size_t age = 0; age < steps_; ++age)
      dots_[0][age] = dots_[age][0] = dot(changes_[0], changes_[age]);
  }

  // The s that minimize |newest + sum of s[i] (older[i] - newest)|, by elimination in the normal equations.
  [[nodiscard]] Shares older_shares() const {
    const auto product = [&](std::size_t i, std::size_t j) {
      return (dots_[i + 1][j + 1] - dots_[i + 1][0]) - (dots_[0][j + 1] - dots_[0][0]);
    };
    std::array<Shares, kOlder> matrix{};
    Shares shares{};
    for (std::size_t i = 0; i < kOlder; ++i) {
      for (std::size_t j = 0; j < kOlder; ++j) matrix[i][j] = product(i, j);
      shares[i] = dots_[0][0] - dots_[0][i + 1];
    }
    std::size_t used = 0;
    for (; used + 1 < steps_ && matrix[used][used] > kLeastNew * dots_[used + 1][used + 1]; ++used) {
      for (std::size_t i = 0; i < kOlder; ++i) {
        if (i == used) continue;
        const double factor = matrix[i][used] / matrix[used][used];
        for (std::size_t j = 0; j < kOlder; ++j) matrix[i][j] -= factor * matrix[used][j];
        shares[i] -= factor * shares[used];
      }
    }
    for (std::size_t i = 0; i < kOlder; ++i) shares[i] = i < used ? shares[i] / matrix[i][i] : 0;
    return shares;
  }

  // The newest come first.
  std::array<Values, kOlder + 1> changes_;
  std::array<Values, kOlder> corrections_;
  std::array<std::array<double, kOlder + 1>, kOlder + 1> dots_{};  // Of the changes with each other.
  std::size_t steps_ = 0;                                          // How many of the changes are filled.
};

}  // namespace dynppr
