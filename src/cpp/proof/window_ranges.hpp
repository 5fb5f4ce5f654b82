// The range of each true score on an undirected graph, from the window of solve/window_push.hpp.
//
// As in bounds/error_model.hpp, the true score of t is P(t) + a R(t) + the sum over u of R(u) K(u, t). A walk
// on an undirected graph is reversible: W(u) K(u, t) = W(t) K(t, u). With x = R / W and b = 1 - a, that sum
// is therefore
//
//     W(t) times the sum over u of K(t, u) x(u).
//
// No K is negative, and those from t sum to b. So if each x is from `low` to `high`, the sum is from
// b W(t) low to b W(t) high. Nodes without an edge are in neither sum, and their own score has no error.
//
// The range narrows by a factor b for each *step* that the walk from t is followed exactly. The sum is then
//
//     inflow(t, steps) + b^(steps + 1) W(t) [low, high],  where inflow(t, 0) = 0, and
//     inflow(t, steps) = b times the sum over v of w(t, v) / W(v) (a R(v) + inflow(v, steps - 1)).
//
// Rounding, with X the larger of |low| and |high|:
//
//   - The stored residuals differ from those of the invariant by `rounding_error` in all, and no unit of
//     residual adds more than 1 to a score. So that is added on either side.
//   - a R(t), the inflow and the last term are together at most W(t) X in size, also if all their terms are
//     made positive. None has been through more operations than there are terms, plus rounding::kWindow for
//     each step and once more. So many roundings of X are added to either end of the window.
//   - P(t), the sum of the parts and the division by the seeds' mass are rounded in proportion to P(t) or to
//     the result. rounding::kScoreRange covers them. It is also taken of 1, for quotients that underflow.
#pragma once

#include <algorithm>
#include <cmath>

#include "bounds/error_model.hpp"
#include "solve/window_push.hpp"

namespace dynppr {

// It is valid until the vector pushes again. With a window that was not measured, it is only a forecast.
class WindowRanges {
 public:
  WindowRanges(const Workspace& space, const Query& query, const WindowPush& vector, ResidualWindow window)
      : graph_(space.graph),
        weights_(vector.weights()),
        estimates_(vector.estimates()),
        residuals_(vector.residuals()),
        teleport_(query.options.teleport),
        damping_(1 - teleport_),
        window_(window),
        largest_(std::max(std::abs(window_.low), std::abs(window_.high))),
        fixed_(ForwardAccuracy::rounding_error(query, vector.totals()) + kOfScore),
        factor_(1 / (query.options.dangling == Dangling::kSink
                         ? query.seeds.mass()
                         : ErrorModel::undirected_divisor(query, graph_))) {}

  // Adds the number of arcs that it reads to `work`.
  [[nodiscard]] ScoreRange range(Id t, int steps, std::uint64_t& work) const {
    std::uint64_t terms = 0;
    const double received = inflow(t, steps, terms);
    work += terms;
    double unknown = damping_;
    for (int step = 0; step < steps; ++step) unknown *= damping_;
    const double roundings = static_cast<double>(terms) + (rounding::kWindow * (steps + 1));
    const double weight = graph_.out(t).total();
    const double pushed = out_weight(graph_.out(t)) * estimates_[t];
    const double known = pushed + (teleport_ * residuals_[t]) + received;
    const double slack = fixed_ + (kOfScore * std::abs(pushed));
    const double wider = roundings * kRounding * largest_;
    const double low = (known + (weight * ((unknown * window_.low) - wider)) - slack) * factor_;
    const double high = (known + (weight * ((unknown * window_.high) + wider)) + slack) * factor_;
    const double least = std::clamp(low * (1 - kOfScore), 0.0, 1.0);
    const double most = std::clamp(high * (1 + kOfScore), least, 1.0);
    return {.low = least,
            .score = std::clamp((known + (weight * unknown * window_.usual)) * factor_, least, most),
            .high = most};
  }

  // Quick forms for scans, without steps. They are NaN for a node without an edge.
  [[nodiscard]] double score(Id t) const {
    return ((weights_[t] * (estimates_[t] + (damping_ * window_.usual))) + (teleport_ * residuals_[t])) *
           factor_;
  }
  [[nodiscard]] double high(Id t) const {
    const double per_weight = estimates_[t] + (kOfScore * std::abs(estimates_[t])) +
                              ((damping_ * window_.high) + (rounding::kWindow * kRounding * largest_));
    return ((weights_[t] * per_weight) + (teleport_ * residuals_[t]) + fixed_) * (factor_ * (1 + kOfScore));
  }

 private:
  static constexpr std::uint32_t kAhead = 4;  // The arcs of so many neighbours are on their way.
  static constexpr double kOfScore = rounding::kScoreRange * kRounding;

  [[nodiscard]] double inflow(Id t, int steps, std::uint64_t& terms) const {  // NOLINT(misc-no-recursion)
    if (steps == 0) return 0;
    const Adjacency& arcs = graph_.out(t);
    terms += arcs.size();
    double sum = 0;
    if (steps == 1) {
      arcs.for_each([&](Id v, double weight) { sum += weight / weights_[v] * residuals_[v]; });
      return damping_ * teleport_ * sum;
    }
    for (std::uint32_t i = 0; i < arcs.size(); ++i) {
      if (i + 2 * kAhead < arcs.size()) prefetch(&graph_.out(arcs.ids()[i + (2 * kAhead)]));
      if (i + kAhead < arcs.size()) graph_.out(arcs.ids()[i + kAhead]).prefetch_arcs();
      const Id v = arcs.ids()[i];
      sum += arcs.weight_at(i) / weights_[v] * ((teleport_ * residuals_[v]) + inflow(v, steps - 1, terms));
    }
    return damping_ * sum;
  }

  const Graph& graph_;
  std::span<const double> weights_;
  std::span<const double> estimates_;
  std::span<const double> residuals_;
  double teleport_;
  double damping_;
  ResidualWindow window_;
  double largest_;  // X
  double fixed_;
  double factor_;
};

}  // namespace dynppr
