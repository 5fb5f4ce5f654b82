// How far a cached vector's threshold can rise, judging by its recent proofs. Keeping it live costs in
// proportion to its accuracy, so it should have little more than its hardest question needs.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>

namespace dynppr {

class SpareAccuracy {
 public:
  // `margin` is as in Proof.
  void record_proof(double margin) {
    least_margin_ = std::min(least_margin_, margin);
    ++proofs_;
  }

  // A question needed a lower threshold. Hard questions may be rare, so each time it takes more proofs to
  // judge.
  void record_shortfall() {
    least_margin_ = HUGE_VAL;
    proofs_ = 0;
    enough_proofs_ = std::min(2 * enough_proofs_, kMostProofs);
  }

  // The factor by which to raise the threshold now, which is mostly 1.
  double take() {
    if (proofs_ < enough_proofs_) return 1;
    proofs_ = 0;
    const double factor = std::exchange(least_margin_, HUGE_VAL) / kWantedMargin;
    return factor > kLeastFactor ? factor : 1;
  }

 private:
  static constexpr double kWantedMargin = 1.15;  // Room for the scores to drift.
  static constexpr double kLeastFactor = 1.1;    // A smaller rise saves too little to risk a shortfall.
  // How many proofs it takes to judge: few at first, and never so many that one hard question counts for
  // ever.
  static constexpr std::uint32_t kFewestProofs = 8;
  static constexpr std::uint32_t kMostProofs = 128;

  double least_margin_ = HUGE_VAL;
  std::uint32_t proofs_ = 0;
  std::uint32_t enough_proofs_ = kFewestProofs;
};

}  // namespace dynppr
