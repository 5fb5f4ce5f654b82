// How far the score of each single node can be from the true one.
//
// Forward. By the invariant, the error of P(t) + a R(t) is the sum over u of R(u) K(u, t), where
// K(u, t) is the chance that a walk from u stops at t after at least one step. No K is negative, so:
//
//   - The error is at most (1 - a) times the sum of the positive residuals.
//   - If R(u) <= c d(u) at every node, with d the out-degree or 1, the error is at most c y(t), where
//     y(t) is the sum over u of d(u) K(u, t). We call y the *degree PageRank*. It does not depend on
//     the seeds, and on an undirected graph without weights it is (1 - a) d(t).
//
// The negative residuals bound it from below in the same way. Under "restart" the true divisor is
// the stored one less the sum over u of R(u) times the chance that a walk from u is dropped, and that
// sum has the same two bounds.
//
// Reverse. The bound of reverse_accuracy.hpp is already one for each node. With targets of
// any weight, scores range from the least weight, or 0, to the largest, or 0.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <span>

#include "bounds/forward_accuracy.hpp"
#include "vector/threshold_scales.hpp"

namespace dynppr {

// Stands for a bound that is not known. Unlike infinity, it gives 0 when multiplied by 0.
constexpr double kUnbounded = 1e150;

// Upper bounds on the degree PageRank.
struct DegreeBound {
  std::function<double(Id)> at = [](Id /*t*/) { return kUnbounded; };
  std::span<const Id> hubs = {};
  double others = kUnbounded;   // At any node but the hubs.
  double dropped = kUnbounded;  // The sum over u of d(u) times the chance that a walk from u is dropped.
  std::uint32_t degree_of_others = 0;  // In closed form, the degree that gives `others`.
  double penalized_others =
      kUnbounded;  // `others` for its product with the request's penalty, if that is known.

  [[nodiscard]] bool is_known() const { return others < kUnbounded; }

  // Whether it follows from the degrees alone.
  static bool has_closed_form(const Graph& graph, const ThresholdScales& scales) {
    return !graph.directed() && !scales.weighted();
  }
  static DegreeBound closed_form(const Graph& graph, double teleport) {
    const double damping = 1 - teleport;
    return {.at = [&graph, damping](Id t) { return damping * graph.out(t).size(); },
            .hubs = graph.hubs().nodes(),
            .others = damping * graph.hubs().cutoff(),
            .degree_of_others = graph.hubs().cutoff()};
  }
};

// What is known of the size of a forward vector's residuals of one sign.
struct ResidualBound {
  double per_degree = 0;  // c
  double sum = 0;
};

// The true score is from `low` to `high`.
struct ScoreRange {
  double low;
  double score;
  double high;
};

class ErrorModel {
 public:
  // For a forward vector whose residuals have been measured.
  static ErrorModel forward(const Query& query, const Totals& totals, const Graph& graph,
                            const DegreeBound& degrees, ResidualBound negative, ResidualBound positive) {
    const double teleport = query.options.teleport;
    const double seed_mass = ForwardAccuracy::seed_mass(query, graph);
    const double normalizer = ForwardAccuracy::normalizer(query, totals, graph);
    if (!(normalizer > 0)) return {};
    // The true scores sum to at most the mass that dead ends have not dropped, plus the residuals. The
    // estimates differ from them by at most the residuals again.
    const double estimates_l1 = std::abs(seed_mass - totals.dangling_mass) + totals.rounding_error +
                                (2 * (negative.sum + positive.sum));
    const double rounding_error = ForwardAccuracy::rounding_error(query, totals) +
                                  (rounding::kUnpushed * kRounding * estimates_l1 / teleport);
    const auto side = [&](ResidualBound residuals) {
      return Side{.per_degree = residuals.per_degree / normalizer,
                  .most = (1 - teleport) * residuals.sum / normalizer,
                  .fixed = rounding_error / normalizer};
    };
    ErrorModel model(side(negative), side(positive));
    if (query.options.dangling == Dangling::kSink) return model;

    double least = 0;  // Of the true divisor.
    double most = 0;
    if (!graph.directed() && !query.seeds.is_global()) {
      least = most = undirected_divisor(query, graph);
    } else {
      // In an undirected graph only a walk from a node without edges is dropped.
      const double dropped = graph.directed() ? degrees.dropped : static_cast<double>(graph.num_nodes());
      least = std::max(normalizer * (1 - model.above_.at(dropped)), teleport * seed_mass);
      most = std::min(normalizer * (1 + model.below_.at(dropped)), seed_mass);
    }
    model.low_factor_ = normalizer / most;
    model.high_factor_ = normalizer / least;
    return model;
  }

  // For a settled forward vector, in constant time. With a `tol`, residuals can be over the threshold.
  static ErrorModel forward(const Query& query, const Totals& totals, const Graph& graph,
                            const DegreeBound& degrees) {
    const ResidualBound either{.per_degree = query.options.tol > 0 ? kUnbounded : totals.threshold,
                               .sum = std::max(totals.residual_l1, 0.0)};
    return forward(query, totals, graph, degrees, either, either);
  }

  // For a reverse vector. `own` is its own error bound, and `relative` that of what it is divided by.
  static ErrorModel reverse(const Seeds& targets, double own, double relative) {
    ErrorModel model;
    model.lowest_ = targets.lowest_score();
    model.highest_ = targets.highest_score();
    if (relative >= 1) return model;
    model.below_ = model.above_ = {.per_degree = 0, .most = 0, .fixed = own / (1 - relative)};
    model.low_factor_ = 1 - relative;
    model.high_factor_ = 1 + relative;
    return model;
  }

  // For a lane, whose errors lanes/lane_bounds.hpp gives for each unit of reach, in sum, and at any node.
  // Its scores have been divided by `divisor`, which is within `divisor_error` of the true one.
  static ErrorModel of_lane(double below, double above, double sum, double fixed, double divisor,
                            double divisor_error) {
    if (!(divisor > divisor_error)) return {};
    const auto side = [&](double per_reach) {
      return Side{.per_degree = per_reach / divisor, .most = sum / divisor, .fixed = fixed / divisor};
    };
    ErrorModel model(side(below), side(above));
    model.low_factor_ = divisor / (divisor + divisor_error);
    model.high_factor_ = divisor / (divisor - divisor_error);
    return model;
  }

  // Knows only that a score is from 0 to 1.
  ErrorModel() = default;

  // `degree_pagerank` is an upper bound on it at the node. `high` grows with both arguments.
  [[nodiscard]] ScoreRange range(double score, double degree_pagerank) const {
    const double least = (score * (score < 0 ? kUp : kDown)) - (below_.at(degree_pagerank) * kUp);
    const double most = (score * (score < 0 ? kDown : 1)) + above_.at(degree_pagerank);
    const double low = least * (least < 0 ? high_factor_ * kUp : low_factor_);
    const double high = most < 0 ? most * low_factor_ * kDown : most * high_factor_ * kUp;
    return {.low = std::clamp(low, lowest_, highest_), .score = score, .high = std::min(high, highest_)};
  }
  // No score is more.
  [[nodiscard]] double highest() const { return highest_; }

  // The true divisor under "restart", where no walk reaches a dead end unless it starts there.
  static double undirected_divisor(const Query& query, const Graph& graph) {
    ExactSum divisor{};
    for (const Seeds::Seed& seed : query.seeds.listed())
      divisor.add(graph.out(seed.node).empty() ? query.options.teleport * seed.share : seed.share);
    return divisor.value;
  }

 private:
  static constexpr double kUp = 1 + (rounding::kScoreRange * kRounding);
  static constexpr double kDown = 1 - (rounding::kScoreRange * kRounding);

  // The error in one direction, before the divisor's own.
  struct Side {
    double per_degree = 0;
    double most = 0;
    double fixed = kUnbounded;

    [[nodiscard]] double at(double degree_pagerank) const {
      return std::min(per_degree * degree_pagerank, most) + fixed;
    }
  };

  ErrorModel(Side below, Side above) : below_(below), above_(above) {}

  Side below_;
  Side above_;
  double low_factor_ = 1;
  double high_factor_ = 1;
  double lowest_ = 0;
  double highest_ = 1;
};

}  // namespace dynppr
