#include "solve/sweeps.hpp"

#include <algorithm>
#include <cmath>

#include "base/sum.hpp"
#include "bounds/forward_accuracy.hpp"
#include "solve/extrapolation.hpp"
#include "solve/passes.hpp"
#include "solve/pull_rows.hpp"

namespace dynppr {
namespace {

class Sweeps {
 public:
  Sweeps(Workspace& space, const Query& query, Totals& totals)
      : space_(space),
        graph_(space.graph),
        query_(query),
        totals_(totals),
        teleport_(query.options.teleport),
        rows_(graph_, space.interrupt),
        estimates_(rows_.num_values()),
        extrapolation_(rows_.size()) {}

  // Working out the residuals costs more than a sweep, so it waits until a sweep's change predicts success.
  bool run() {
    for (std::size_t row = 0; row < rows_.size(); ++row) estimates_[row] = 1 / rows_.out_weights()[row];
    const double wanted = kUsedShareOfTol * query_.options.tol;
    double bound_per_change = kTypicalResidualPerChange * (1 - teleport_) * (1 - teleport_) / teleport_;
    for (;;) {
      const double change = sweep();
      const bool is_last = change < kRoundingChange || !is_progressing(change);
      if (is_last || bound_per_change * change <= wanted) {
        store();
        const double bound = ForwardAccuracy::error_bound(query_, totals_, graph_);
        if (is_last || bound <= wanted || totals_.residual_l1 < totals_.rounding_error)
          return bound <= query_.options.tol;
        bound_per_change = bound / change;
      }
      extrapolate();
    }
  }

 private:
  // A sweep leaves a residual only for what a node gained after its successor's turn: about half of it.
  static constexpr double kTypicalResidualPerChange = 0.5;
  // A sweep that changes the estimates by less than this share of their sum is mostly rounding.
  static constexpr double kRoundingChange = 4 * kRounding;
  // Extrapolation has no guarantee. Over this many sweeps, it must do half as well as plain pushes would.
  static constexpr int kSweepsPerCheck = 16;

  // Returns the sum of the changes to P, over the sum of P.
  DYNPPR_NOINLINE double sweep() {
    double* const estimates = estimates_.data();
    float* const changes = extrapolation_.next_changes();
    const double* const out_weights = rows_.out_weights();
    const double teleport = teleport_;
    const double damping = 1 - teleport;
    double changed = 0;
    // Dead ends have no rows, and count with the least that their P can be.
    double mass = teleport * (ForwardAccuracy::seed_mass(query_, graph_) - static_cast<double>(rows_.size()));
    rows_.for_each_sum(estimates, space_.interrupt, [&](std::size_t row, double sum, Id /*additions*/) {
      const double value = teleport + (damping * sum);
      const double change = value - (out_weights[row] * estimates[row]);
      estimates[row] = value / out_weights[row];
      changes[row] = static_cast<float>(change);
      changed += std::abs(change);
      mass += value;
    });
    totals_.pushes += rows_.size();
    totals_.residual_updates += rows_.num_arcs();
    return changed / mass;
  }

  // Keeps each P between 0 and the seeds' mass, as the true one is, even if its correction is no number.
  DYNPPR_NOINLINE void extrapolate() {
    const std::span<const float> corrections = extrapolation_.next_corrections();
    const double* const out_weights = rows_.out_weights();
    const double largest = ForwardAccuracy::seed_mass(query_, graph_);
    for (std::size_t row = 0; row < rows_.size(); ++row) {
      const double value = (out_weights[row] * estimates_[row]) + corrections[row];
      estimates_[row] = std::min(std::max(0.0, value), largest) / out_weights[row];
    }
    space_.interrupt.tick(corrections.size());
  }

  bool is_progressing(double change) {
    least_change_ = std::min(least_change_, change);
    if (sweeps_++ % kSweepsPerCheck != 0) return true;
    const bool is_enough = least_change_ < required_change_;
    required_change_ = least_change_;
    for (int i = 0; i < kSweepsPerCheck / 2; ++i) required_change_ *= 1 - teleport_;
    return is_enough;
  }

  // Writes the estimates to the workspace, with the residuals and totals that the invariant gives for them.
  DYNPPR_NOINLINE void store() {
    double* const estimates = space_.estimate.unlist();
    double* const residuals = space_.residual.unlist();
    const ThresholdScales::Degrees scales = space_.scales.degrees();
    const double per_teleport = 1 / teleport_;
    const double odds = (1 - teleport_) * per_teleport;
    double residual_l1 = 0;
    double roundings = 0;
    double largest_ratio = 0;
    // No estimate is negative, so `sum` is also the sum of its terms' sizes. Unlike in recompute.hpp it is
    // not compensated, so each of the additions that a term goes through can add a rounding.
    const auto set = [&](Id u, double estimate, double out_weight, double sum, Id additions) {
      const double pushed = out_weight * estimate * per_teleport;
      const double residual = (odds * sum) - pushed + 1;
      estimates[u] = estimate;
      residuals[u] = residual;
      residual_l1 += std::abs(residual);
      roundings += (rounding::kRecompute * ((odds * sum) + pushed + 1)) + (additions * odds * sum);
      largest_ratio = std::max(largest_ratio, std::abs(residual) / scales[u]);
    };
    rows_.for_each_sum(estimates_.data(), space_.interrupt, [&](std::size_t row, double sum, Id additions) {
      set(rows_.node(row), estimates_[row], rows_.out_weights()[row], sum, additions);
    });

    ExactSum dangling_mass{};
    for (Id u = 0; u < graph_.id_limit(); ++u) {
      if (!graph_.out(u).empty() || !graph_.contains(u)) continue;
      double sum = 0;
      graph_.in(u).for_each([&](Id x, double weight) { sum += weight * estimates[x]; });
      set(u, teleport_ + ((1 - teleport_) * sum), 1, sum, graph_.in(u).size());
      dangling_mass.add(odds * estimates[u]);
      space_.interrupt.tick(graph_.in(u).size() + 1);
    }
    totals_.pushes += graph_.num_nodes() - rows_.size();
    totals_.residual_updates += graph_.num_arcs();
    totals_.residual_l1 = residual_l1;
    totals_.dangling_mass = dangling_mass.value;
    roundings += (residual_l1 * graph_.id_limit()) + (rounding::kDangling * dangling_mass.value);
    totals_.rounding_error = kRounding * roundings;
    totals_.threshold = std::max(ForwardAccuracy::safe_threshold(query_, totals_, graph_), largest_ratio);
    space_.estimate.relist(space_.estimate);
    space_.residual.relist(space_.estimate);
  }

  Workspace& space_;
  const Graph& graph_;
  const Query& query_;
  Totals& totals_;
  double teleport_;
  PullRows rows_;
  BlockVector<double> estimates_;  // By row, and stored as everywhere: P / W.
  Extrapolation extrapolation_;    // Of P.
  int sweeps_ = 0;
  double least_change_ = HUGE_VAL;
  double required_change_ = HUGE_VAL;
};

}  // namespace

bool solve_by_sweeps(Workspace& space, const Query& query, Totals& totals) {
  return Sweeps(space, query, totals).run();
}

}  // namespace dynppr
