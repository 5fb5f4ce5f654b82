// How small the residuals of propagated features must be. The symbols are those of propagation.hpp.
//
// Under the walk norm, a threshold of a eps keeps every entry within eps.
//
// Under the symmetric norm, row u of Z must be within eps max(sqrt(d(u)), 1), where d is the weighted
// degree that users see. Split the residuals of Z, which are R sqrt(W), in two parts:
//
//   - One is at most a eps' sqrt(d). As sqrt(d) is an eigenvector of P, it adds at most eps' sqrt(d(u)).
//   - One is at most a eps'' / sqrt(n). As P stretches no vector, it adds at most eps''.
//
// The threshold is their sum, with eps' + eps'' = eps. Without the second part, a node whose edges have
// decayed would need more digits than a double has.
#pragma once

#include <algorithm>
#include <cmath>

#include "base/types.hpp"
#include "graph/adjacency.hpp"

namespace dynppr {

class FeatureThresholds {
 public:
  // The rounding of a residual, in units of kRounding times the sizes of its terms: a term's factor and
  // product (6), the additions within a group of four (3) and of eight groups (8), the exact sums and
  // their remainder (3), and the reading of Z (4). The rest is to spare.
  static constexpr double kResidualRounding = 32 * kRounding;
  // A limit is at least so many times that rounding.
  static constexpr double kLeastLimit = 4;
  // With an X no larger, Y is finite whatever the weights are.
  static constexpr double kLargestInput = 1e100;
  static constexpr double kLeastEps = 1e-100;

  FeatureThresholds(bool is_symmetric, double teleport, double eps)
      : is_symmetric_(is_symmetric), teleport_(teleport), eps_(eps) {}

  [[nodiscard]] bool is_symmetric() const { return is_symmetric_; }
  [[nodiscard]] double teleport() const { return teleport_; }
  [[nodiscard]] double eps() const { return eps_; }

  // The largest entry of X for which doubles can keep an error within eps.
  [[nodiscard]] double largest_input() const {
    return std::min(kLargestInput, 0.8 * teleport_ * eps_ / (kLeastLimit * kResidualRounding));
  }

  // For the node with these arcs.
  [[nodiscard]] double of(const Adjacency& arcs) const {
    const double whole = kMargin * teleport_ * eps_;
    if (!is_symmetric_ || arcs.empty()) return whole;
    // A degree counts as no more than the number of arcs, so that large weights don't cost accuracy.
    const double root = std::sqrt(arcs.total());
    const double by_degree =
        std::min(root * inverse_root_of_unit_, std::sqrt(static_cast<double>(arcs.size())));
    return whole * ((kShareByDegree * by_degree) + ((1 - kShareByDegree) * inverse_root_of_ids_)) / root;
  }

  // Degrees fall as time passes, and n grows. Both are rounded up to a power of 4, so that thresholds
  // seldom change. Returns whether they have.
  bool follow(double weight_unit, Id ids) {
    if (!is_symmetric_) return false;
    const double of_unit = inverse_root(weight_unit);
    const double of_ids = inverse_root(std::max<double>(ids, 1));
    if (of_unit == inverse_root_of_unit_ && of_ids == inverse_root_of_ids_) return false;
    inverse_root_of_unit_ = of_unit;
    inverse_root_of_ids_ = of_ids;
    return true;
  }

 private:
  static constexpr double kMargin = 1 - 0x1p-20;  // For the rounding of thresholds, and for underflow.
  static constexpr double kShareByDegree = 0.875;

  // The largest power of 2 that is at most 1 / sqrt(value).
  static double inverse_root(double value) {
    const double root = std::sqrt(value);
    const double power = std::ldexp(1.0, std::ilogb(root));
    return power == root ? 1 / power : 0.5 / power;
  }

  bool is_symmetric_;
  double teleport_;
  double eps_;
  double inverse_root_of_unit_ = 1;
  double inverse_root_of_ids_ = 1;
};

}  // namespace dynppr
