// A reverse vector's error bound, and its threshold. The calls are those of ForwardAccuracy.
//
// The stored vector drops a walk at a dead end. Its score P + a R is off by at most
// (1 - a) max |R| z(u), where z(u) is the chance that a walk from u is not dropped. Under "restart"
// the score is divided on reading by z(u), which comes from a second reverse vector: the dead-end
// vector, whose score is 1 - z(u).
#pragma once

#include <algorithm>

#include "bounds/rounding.hpp"
#include "bounds/totals.hpp"
#include "graph/graph.hpp"

namespace dynppr {

struct ReverseAccuracy {
  // Per unit of z(u).
  static double error_bound(const Query& query, const Totals& totals, const Graph& /*graph*/) {
    const double teleport = query.options.teleport;
    const double too_small_to_push = rounding::kReverseRead * kRounding * query.seeds.magnitude() / teleport;
    const double largest_residual = std::max(totals.threshold, too_small_to_push);
    return ((1 - teleport) * largest_residual) + (totals.scale_fall * totals.rounding_error) +
           too_small_to_push;
  }

  // A little under eps, to leave room for rounding.
  static double first_threshold(const Query& query, const Graph& /*graph*/) {
    const Options& options = query.options;
    const double room = rounding::kReverseHeadroom * kRounding * query.seeds.magnitude() / options.teleport;
    return options.eps - std::min(options.eps / 2, room);
  }

  // The other way round.
  static double eps_for(double threshold, double teleport) {
    return threshold + std::min(threshold, rounding::kReverseHeadroom * kRounding / teleport);
  }

  // Follows an eps that has been lowered.
  static bool tighten(const Query& query, Totals& totals, const Graph& graph) {
    if (totals.threshold <= query.options.eps) return false;
    totals.threshold = first_threshold(query, graph);
    return true;
  }

  static double tolerable_rounding_error(const Query& query, const Totals& totals, const Graph& /*graph*/) {
    const double room = query.options.eps - ((1 - query.options.teleport) * totals.threshold);
    return 0.8 * room;
  }

  static bool is_plainly_met(const Query& query, const Totals& totals) {
    return totals.threshold <= query.options.eps &&
           2 * totals.scale_fall * totals.rounding_error < query.options.teleport * totals.threshold;
  }
};

}  // namespace dynppr
