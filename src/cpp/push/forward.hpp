// Forward push: one set of seeds' scores for every node. The paper's invariant, with weights, is
//
//     P(t) + a R(t) = (1 - a) sum over x of P(x) w(x, t) / W(x) + a seed(t).
//
//     a         teleport
//     P(u)      W(u) * estimate[u]
//     R(u)      residual[u]
//     seed(u)   source(u)
//
// LazyFwdUpdate changes P(u) in proportion to W(u), so the stored estimate does not change at all.
//
// The stored vector drops a walk at a dead end. Sending that share back to the seeds instead would
// only scale the invariant, so under "restart" P and R are divided on reading by the seeds' mass
// less what was lost. The score is P + a R, whose errors sum to at most (1 - a) sum |R|.
#pragma once

#include <algorithm>
#include <cmath>

#include "push/pusher.hpp"

namespace dynppr {

struct Forward {
  static constexpr bool kIsForward = true;

  static const Row& receivers(const Graph& graph, Id u) { return graph.out(u); }
  static const Row& feeders(const Graph& graph, Id u) { return graph.in(u); }
  static Levels::Degrees levels(const Levels& all) { return all.degrees(); }

  static double source(const Problem& problem, const Graph& graph, Id u) {
    return graph.contains(u) ? problem.seeds.share(u) : 0;
  }

  static double seed_mass(const Problem& problem, const Graph& graph) {
    return problem.seeds.is_global() ? std::max(1.0, static_cast<double>(graph.num_nodes())) : 1;
  }

  // What the stored values are divided by.
  static double scale(const Problem& problem, const Ledger& ledger, const Graph& graph) {
    return seed_mass(problem, graph) - (problem.options.dangling == Dangling::kRestart ? ledger.lost : 0);
  }

  static double error_bound(const Problem& problem, const Ledger& ledger, const Graph& graph) {
    const double divisor = scale(problem, ledger, graph);
    const double stored = ((1 - problem.options.teleport) * std::max(ledger.mass, 0.0)) + ledger.drift;
    const double bound = divisor > 0 ? stored / divisor : HUGE_VAL;
    return bound + (16 * kRounding * (1 + (bound / (1 - problem.options.teleport))));
  }

  static double first_threshold(const Problem& problem, const Graph& graph) {
    const Options& options = problem.options;
    return (options.tol > 0 ? options.tol : options.eps) * seed_mass(problem, graph);
  }

  // With no residual over this threshold, the residuals' part of the error bound is within `tol`.
  static double safe_threshold(const Problem& problem, const Ledger& ledger, const Graph& graph) {
    const auto levels = static_cast<double>(graph.num_arcs() + graph.num_nodes() + 1);
    return problem.options.tol * scale(problem, ledger, graph) / levels;
  }

  // Called when nothing is over the threshold. Returns true if it had to lower it.
  static bool tighten(const Problem& problem, Ledger& ledger, const Graph& graph) {
    return problem.options.tol > 0 ? tighten_to_tol(problem, ledger, graph)
                                   : tighten_to_eps(problem, ledger, graph);
  }

  // The drift that the error bound can take in without anyone noticing.
  static double tolerable_drift(const Problem& problem, const Ledger& ledger, const Graph& graph) {
    const Options& options = problem.options;
    if (options.tol > 0) return options.tol * scale(problem, ledger, graph) / 4;
    return options.teleport * std::max(ledger.threshold / 2, ledger.mass / 16);
  }

  // A shortcut for the usual case: with no residual over its threshold, nothing above has work to do.
  static bool is_plainly_settled(const Problem& problem, const Ledger& ledger) {
    const Options& options = problem.options;
    return ledger.threshold == options.eps && ledger.lost == 0 && ledger.mass < 1 &&
           2 * ledger.drift < options.teleport * ledger.threshold;
  }

  // Places the seeds and pushes each once: one with over 1/eps neighbours would never be due.
  template <class Table>
  static void start(Pusher<Forward, Table>& vector) {
    const std::span<const Seeds::Seed> seeds = vector.problem.seeds.listed();
    for (const Seeds::Seed& seed : seeds) vector.add(seed.node, seed.share);
    vector.ledger.residual_updates -= seeds.size();
    for (const Seeds::Seed& seed : seeds) vector.push(seed.node);
  }

 private:
  // The threshold follows the scale with some slack, as each fall costs a look at every residual.
  // While residuals are large the scale can be far off, even negative, so it at most halves.
  static bool tighten_to_eps(const Problem& problem, Ledger& ledger, const Graph& graph) {
    const double full = problem.options.eps * seed_mass(problem, graph);
    const double wanted = problem.options.eps * scale(problem, ledger, graph);
    if (ledger.threshold > wanted + (full * 1e-14)) {
      ledger.threshold = std::max(0.875 * wanted, ledger.threshold / 2);
      return true;
    }
    if (ledger.threshold < 0.75 * wanted) ledger.threshold = std::min(0.875 * wanted, full);
    return false;
  }

  static bool tighten_to_tol(const Problem& problem, Ledger& ledger, const Graph& graph) {
    const double safe = safe_threshold(problem, ledger, graph);
    const double excess = error_bound(problem, ledger, graph) / problem.options.tol;
    if (excess <= 1) {
      ledger.threshold = std::max(ledger.threshold, safe);
      return false;
    }
    if (ledger.threshold < safe / 1024)
      throw Refused("tol is below what double precision can certify on this graph");
    ledger.threshold *= std::clamp(0.7 / excess, 0.125, 0.7);
    return true;
  }
};

}  // namespace dynppr
