// Weights that halve with each half-life, at no cost as time passes.
//
// Scores don't change when all weights are scaled alike. So the graph stores a row of weight w at time t as
//
//     w 2^exponent(t),   where exponent(t) = (t - reference) / half_life + offset,
//
// and a weight is divided by 2^exponent(now) only when it is read. Before the range of a double runs
// out, the graph is *rebased*: edges that have decayed to nothing are dropped, the reference moves to
// the present, and all that is stored is scaled by a power of two. That takes hundreds of half-lives,
// or at least 20 with weights near the ends of their range.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "base/types.hpp"
#include "graph/graph.hpp"

namespace dynppr {

class Decay {
 public:
  // What a snapshot holds.
  struct State {
    double first_time = 0;
    double reference = 0;
    double offset = 0;
    double lightest_row = 1;                 // The least size that any row's weight has had, or else 1.
    double least_stored = kMaxStoredWeight;  // About the least weight in the graph, or less.
  };

  // After so many half-lives nothing is left of any row.
  static constexpr double kLongestLife = 2000;
  // The exponent of the present is never more.
  static constexpr double kLargestExponent = 900;

  // With a half-life of 0 nothing decays, and weights are stored as they are.
  explicit Decay(double half_life) : half_life_(half_life) {}
  Decay(double half_life, const State& state, double now);

  [[nodiscard]] double half_life() const { return half_life_; }
  [[nodiscard]] bool is_on() const { return half_life_ != 0; }
  [[nodiscard]] const State& state() const { return state_; }
  // Changes with each rebasing. It wraps around, long after all that was stored before is gone.
  [[nodiscard]] std::uint16_t epoch() const { return epoch_; }

  [[nodiscard]] double exponent(double time) const {
    return is_on() ? ((time - state_.reference) / half_life_) + state_.offset : 0;
  }
  [[nodiscard]] double stored(double weight, double time) const {
    if (!is_on() || time == now_) return weight * factor_;
    return times_power_of_two(weight, exponent(time));
  }
  [[nodiscard]] double as_of_now(double stored) const { return stored / factor_; }
  // The stored weight that reads as 1.
  [[nodiscard]] double stored_unit() const { return factor_; }
  [[nodiscard]] double as_of_first_time(double stored) const {
    return times_power_of_two(stored, -exponent(state_.first_time));
  }

  // A stored weight under `floor` counts as nothing, and one over `ceiling` is out of range.
  [[nodiscard]] double floor() const { return floor_; }
  [[nodiscard]] double ceiling() const { return kMaxWeight * factor_; }
  // What a negative amount leaves counts as nothing if it is within this share of the amount. Under a
  // half-life that is the rounding of an exponent near its largest.
  [[nodiscard]] double tolerance() const { return is_on() ? 0x1p-40 : 8 * kRounding; }
  // The sum of two stored amounts, which may be negative.
  [[nodiscard]] double add(double weight, double amount) const {
    if (amount == 0) return weight;
    const double sum = weight + amount;
    return std::abs(sum) < floor_ || std::abs(sum) <= -amount * tolerance() ? 0 : sum;
  }

  // As `add`, for a row of this weight on an edge whose stored weight has been as large as `peak`.
  //
  // A sum is rounded at the scale of its newest rows. When those are taken back, what remains of much older
  // ones is inexact or lost. So a rest that is within the rounding of the peak counts as nothing, and
  // an old row may take more than is left.
  [[nodiscard]] double add_row(double weight, double amount, double peak, double row_weight) const {
    // Rows over 20 half-lives old. That allows for newer rows that were a million times as heavy.
    constexpr double kOldShare = 0x1p-20;
    const double sum = add(weight, amount);
    if (amount >= 0) return sum;
    const bool is_old_overdraft = sum < 0 && as_of_now(sum) >= row_weight * kOldShare;
    return is_old_overdraft || std::abs(sum) <= peak * tolerance() ? 0 : sum;
  }

  // A batch takes these steps in order: `admit_row` for its lightest row, `rebase` if that is due or
  // else `move_to`, and `admit_stored` for the least weight that it stores.
  void admit_row(double weight) { state_.lightest_row = std::min(state_.lightest_row, weight); }
  void admit_stored(double weight) { state_.least_stored = std::min(state_.least_stored, weight); }
  [[nodiscard]] bool is_rebase_due(double now, double heaviest_row) const;
  // Returns by how many powers of two the stored weights must fall.
  int rebase(double now);
  void move_to(double now);

 private:
  static double times_power_of_two(double value, double exponent) {
    if (std::abs(exponent) < 1000) return value * std::exp2(exponent);
    const double root = std::exp2(std::min(exponent, 2046.0) / 2);
    return value * root * root;
  }
  [[nodiscard]] double negligible_weight() const;

  double half_life_;
  State state_;
  std::uint16_t epoch_ = 0;
  double now_ = 0;
  double factor_ = 1;  // 2^exponent(now).
  double floor_ = kMinWeight;
};

}  // namespace dynppr
