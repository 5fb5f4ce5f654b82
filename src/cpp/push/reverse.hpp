// Reverse push: every node's score for one target t. The paper's invariant, with weights, is
//
//     P(u) + a R(u) = (1 - a) sum over v of P(v) w(u, v) / W(u) + a [u = t].
//
//     a         teleport
//     P(u)      estimate[u]
//     R(u)      residual[u] / W(u)
//     [u = t]   source(u) / W(u)
//
// With W(u) multiplied out, a push needs no look at its receivers' weights, and a new edge from u
// concerns only the vectors with an estimate at one of its ends.
//
// The stored vector drops a walk at a dead end. Its score P + a R is off by at most
// (1 - a) max |R| z(u), where z(u) is the chance that a walk from u is not dropped. Under "restart"
// it is divided on reading by z(u), which comes from a second vector whose target is "nowhere".
#pragma once

#include <algorithm>

#include "push/pusher.hpp"

namespace dynppr {

struct Reverse {
  static constexpr bool kIsForward = false;

  static const Row& receivers(const Graph& graph, Id u) { return graph.in(u); }
  static const Row& feeders(const Graph& graph, Id u) { return graph.out(u); }
  static Levels::Weights levels(const Levels& all) { return all.weights(); }

  static double source(const Problem& problem, const Graph& graph, Id u) {
    if (!problem.seeds.is_global()) return problem.seeds.share(u) * out_weight(graph.out(u));
    // Nowhere has the fixed estimate 1, and has pushed it to the dead ends.
    const double teleport = problem.options.teleport;
    return graph.contains(u) && graph.out(u).empty() ? (1 - teleport) / teleport : 0;
  }

  // Per unit of z(u).
  static double error_bound(const Problem& problem, const Ledger& ledger, const Graph& /*graph*/) {
    const double teleport = problem.options.teleport;
    const double too_small_to_push = 8 * kRounding / teleport;
    const double largest_residual = std::max(ledger.threshold, too_small_to_push);
    return ((1 - teleport) * largest_residual) + (ledger.exposure * ledger.drift) + too_small_to_push;
  }

  // A little under eps, to leave room for rounding.
  static double first_threshold(const Problem& problem, const Graph& /*graph*/) {
    const Options& options = problem.options;
    return options.eps - std::min(options.eps / 2, 4096 * kRounding / options.teleport);
  }

  static bool tighten(const Problem& /*problem*/, Ledger& /*ledger*/, const Graph& /*graph*/) {
    return false;
  }

  static double tolerable_drift(const Problem& problem, const Ledger& ledger, const Graph& /*graph*/) {
    const double room = problem.options.eps - ((1 - problem.options.teleport) * ledger.threshold);
    return 0.8 * room;
  }

  static bool is_plainly_settled(const Problem& problem, const Ledger& ledger) {
    return 2 * ledger.exposure * ledger.drift < problem.options.teleport * ledger.threshold;
  }

  template <class Table>
  static void start(Pusher<Reverse, Table>& vector) {
    const auto place = [&](Id u) {
      const double amount = source(vector.problem, vector.graph, u);
      if (amount == 0) return;
      vector.add(u, amount);
      --vector.ledger.residual_updates;
    };
    for (const Seeds::Seed& seed : vector.problem.seeds.listed()) {
      vector.watch(seed.node);
      place(seed.node);
    }
    if (!vector.problem.seeds.is_global()) return;
    for (Id u = 0; u < vector.graph.id_limit(); ++u) {
      place(u);
      vector.space.pulse.beat(1);
    }
  }
};

}  // namespace dynppr
