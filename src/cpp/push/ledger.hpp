#pragma once

#include <cmath>
#include <cstdint>

#include "base/platform.hpp"
#include "base/types.hpp"

namespace dynppr {

// The running totals of one vector, from which its error bound follows in constant time.
struct Ledger {
  double threshold = 0;  // A node is pushed when its residual exceeds this times its level.
  double mass = 0;       // Forward: the sum of |R|.
  double lost = 0;       // Forward: what dead ends have pushed to nowhere.

  // A bound on how far rounding has taken the residuals, and the two totals above, from what the
  // invariant says: summed over the nodes (forward), or at any one node, per unit of level (reverse).
  double drift = 0;
  double fresh_drift = 0;  // The drift just after all residuals were last recomputed.
  double exposure = 1;     // Reverse: by how much levels may have fallen since then.

  std::uint64_t residual_updates = 0;
  std::uint64_t pushes = 0;
};

// What a loop does to residuals, summed in registers and entered in the ledger once.
template <class Rule>
class Turnover {
 public:
  DYNPPR_INLINE void add(double before, double after, double level) {
    if constexpr (Rule::kIsForward) {
      before_ += std::abs(before);
      after_ += std::abs(after);
    } else {
      after_ += (std::abs(before) + std::abs(after)) / level;
    }
  }

  // Each new value was off by at most so many `roundings` of its size before and after. The sums
  // here add one more for each of their `count` terms.
  DYNPPR_INLINE void book(Ledger& ledger, std::size_t count, double roundings) const {
    if constexpr (Rule::kIsForward) {
      ledger.mass += after_ - before_;
      const auto additions = static_cast<double>(static_cast<std::int64_t>(count) + 1);
      ledger.drift += kRounding * (((roundings + additions) * (before_ + after_)) + std::abs(ledger.mass));
    } else {
      ledger.drift += kRounding * roundings * after_;
    }
  }

 private:
  double before_ = 0;
  double after_ = 0;  // Reverse: both, per unit of level.
};

}  // namespace dynppr
