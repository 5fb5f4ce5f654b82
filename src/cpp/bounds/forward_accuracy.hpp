// A forward vector's error bound, and the threshold that gives the accuracy that was asked for.
//
// The stored vector drops a walk at a dead end. Sending that share back to the seeds instead would
// only scale the invariant, so under "restart" P and R are divided on reading by the seeds' mass
// less the dangling mass. The score is P + a R, whose errors sum to at most (1 - a) sum |R|.
#pragma once

#include <algorithm>
#include <cmath>

#include "bounds/rounding.hpp"
#include "bounds/totals.hpp"
#include "graph/graph.hpp"

namespace dynppr {

struct ForwardAccuracy {
  static double seed_mass(const Query& query, const Graph& graph) {
    if (!query.seeds.is_global()) return query.seeds.mass();
    const std::size_t arcs = query.seeds.kind() == Seeds::Kind::kDegrees ? graph.num_arcs() : 0;
    return std::max(1.0, static_cast<double>(graph.num_nodes() + arcs));
  }

  // What the stored values are divided by.
  static double normalizer(const Query& query, const Totals& totals, const Graph& graph) {
    return seed_mass(query, graph) -
           (query.options.dangling == Dangling::kRestart ? totals.dangling_mass : 0);
  }

  // The totals' own, and that of shares which were left as they were when other seeds changed.
  static double rounding_error(const Query& query, const Totals& totals) {
    if (query.seeds.is_normalized()) return totals.rounding_error;
    return totals.rounding_error + (rounding::kKeptShares * kRounding * query.seeds.mass());
  }

  static double error_bound(const Query& query, const Totals& totals, const Graph& graph) {
    const double divisor = normalizer(query, totals, graph);
    const double damping = 1 - query.options.teleport;
    const double stored = (damping * std::max(totals.residual_l1, 0.0)) + rounding_error(query, totals);
    const double bound = divisor > 0 ? stored / divisor : HUGE_VAL;
    return bound + (rounding::kForwardRead * kRounding * (1 + (bound / damping)));
  }

  // With many seeds it is a little lower, so that a few can leave before it has to fall.
  static double first_threshold(const Query& query, const Graph& graph) {
    const Options& options = query.options;
    const double slack = query.seeds.listed().size() > 32 ? 31.0 / 32 : 1;
    return options.tol > 0 ? options.tol * seed_mass(query, graph)
                           : slack * options.eps * seed_mass(query, graph);
  }

  // With no residual over this threshold, the residuals' part of the error bound is within `tol`.
  static double safe_threshold(const Query& query, const Totals& totals, const Graph& graph) {
    const auto all_scales = static_cast<double>(graph.num_arcs() + graph.num_nodes() + 1);
    return query.options.tol * normalizer(query, totals, graph) / all_scales;
  }

  // Called when no node is active. Returns true if it had to lower the threshold.
  static bool tighten(const Query& query, Totals& totals, const Graph& graph) {
    return query.options.tol > 0 ? tighten_to_tol(query, totals, graph)
                                 : tighten_to_eps(query, totals, graph);
  }

  // Up to this, rounding is a small part of the error bound.
  static double tolerable_rounding_error(const Query& query, const Totals& totals, const Graph& graph) {
    const Options& options = query.options;
    if (options.tol > 0) return options.tol * normalizer(query, totals, graph) / 4;
    return options.teleport * std::max(totals.threshold / 2, totals.residual_l1 / 16);
  }

  // A quick test for the usual case: if no node is active, nothing above has work to do.
  static bool is_plainly_met(const Query& query, const Totals& totals) {
    const Options& options = query.options;
    const double mass = query.seeds.mass();
    const double wanted = options.eps * mass;
    return totals.threshold <= wanted && totals.threshold >= 0.75 * wanted && totals.dangling_mass == 0 &&
           totals.residual_l1 < mass && 2 * totals.rounding_error < options.teleport * totals.threshold;
  }

 private:
  // The threshold follows the normalizer with some slack, as each fall costs a look at every residual.
  // While residuals are large the normalizer can be far off, even negative, so it at most halves.
  static bool tighten_to_eps(const Query& query, Totals& totals, const Graph& graph) {
    const double full = query.options.eps * seed_mass(query, graph);
    const double wanted = query.options.eps * normalizer(query, totals, graph);
    if (totals.threshold > wanted + (full * 1e-14)) {
      totals.threshold = std::max(0.875 * wanted, totals.threshold / 2);
      return true;
    }
    if (totals.threshold < 0.75 * wanted) totals.threshold = std::min(0.875 * wanted, full);
    return false;
  }

  static bool tighten_to_tol(const Query& query, Totals& totals, const Graph& graph) {
    const double safe = safe_threshold(query, totals, graph);
    const double excess = error_bound(query, totals, graph) / query.options.tol;
    if (excess <= 1) {
      totals.threshold = std::max(totals.threshold, safe);
      return false;
    }
    if (totals.threshold < safe / 1024)
      throw InvalidParameter("tol is below what double precision can certify on this graph");
    totals.threshold *= std::clamp(0.7 / excess, 0.125, 0.7);
    return true;
  }
};

}  // namespace dynppr
