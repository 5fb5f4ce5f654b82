#pragma once

#include <cmath>
#include <cstdint>

#include "base/platform.hpp"
#include "base/types.hpp"
#include "vector/query.hpp"

namespace dynppr {

// The running totals of one push vector, from which its error bound follows in constant time.
struct Totals {
  double threshold = 0;      // A node is active when |residual| exceeds this times its threshold scale.
  double residual_l1 = 0;    // Forward: the sum of |R|.
  double dangling_mass = 0;  // Forward: what dead ends have pushed, having no arc to push it along.

  // A bound on how far rounding has taken the residuals, and the two totals above, from what the
  // invariant says: summed over the nodes (forward), or at any one node over its scale (reverse).
  double rounding_error = 0;
  double recomputed_rounding_error = 0;  // The same, just after all residuals were last recomputed.
  double scale_fall = 1;                 // Reverse: by what factor scales may have fallen since then.

  std::uint64_t residual_updates = 0;
  std::uint64_t pushes = 0;
};

// What a loop does to the totals, summed in registers and applied once.
template <Direction kDirection>
class TotalsChange {
 public:
  // One residual went from `before` to `after`, at a node with this threshold scale.
  DYNPPR_INLINE void add(double before, double after, double scale) {
    if constexpr (kDirection == Direction::kForward) {
      before_ += std::abs(before);
      after_ += std::abs(after);
    } else {
      after_ += (std::abs(before) + std::abs(after)) / scale;
    }
  }

  // Each new value was off by at most so many `roundings` of its size before and after. The sums
  // here add one more for each of their `count` terms.
  DYNPPR_INLINE void apply_to(Totals& totals, std::size_t count, double roundings) const {
    if constexpr (kDirection == Direction::kForward) {
      totals.residual_l1 += after_ - before_;
      const auto additions = static_cast<double>(static_cast<std::int64_t>(count) + 1);
      totals.rounding_error +=
          kRounding * (((roundings + additions) * (before_ + after_)) + std::abs(totals.residual_l1));
    } else {
      totals.rounding_error += kRounding * roundings * after_;
    }
  }

 private:
  double before_ = 0;
  double after_ = 0;  // Reverse: both, over the scale.
};

}  // namespace dynppr
