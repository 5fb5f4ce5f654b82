// Reverse push and its update: Algorithms 2 and 3 of Zhang, Lofgren and Goel (2016), with weights.
//
// A reverse vector holds every node's score for one target t. With a the teleport probability,
// w(u, v) an arc's weight and W(u) the sum of u's out-weights, which is the paper's out-degree d(u),
// its estimates P and residuals R keep, at every node u,
//
//     P(u) + a R(u) = (1 - a) sum over v of P(v) w(u, v) / W(u) + a [u = t].
//
//     The paper    Stored here
//     P(u)         estimate[u]
//     R(u)         residual[u] = R(u) W(u)
//     r_max        totals.threshold
//
// Stored that way, the invariant is linear in the weights, so an update can be applied long
// afterwards. A push needs no look at its neighbours' degrees, and a new arc concerns only the
// vectors with an estimate at one of its ends.
//
// The invariant is linear, so with several targets [u = t] stands for u's weight, of either sign.
//
// The loop of Algorithm 2, which pushes while some |R(u)| is over r_max, is in local_push.hpp.
// Algorithm 3 as a whole, an update and then that loop, is PushVector in live/push_vector.cpp.
#pragma once

#include <cmath>

#include "bounds/reverse_accuracy.hpp"
#include "push/local_push.hpp"

namespace dynppr {

struct ReversePush {
  static constexpr Direction kDirection = Direction::kReverse;
  using Accuracy = ReverseAccuracy;

  // RevPush(u), in Algorithm 2. `vector` is a LocalPush, and `u` its Node, which has u's table entries
  // at hand. `gain` is a R(u), and `odds` is (1 - a) / a.
  template <class Vector, class Node>
  DYNPPR_INLINE static Scatter push(Vector& vector, Node u) {
    const double gain = u.move_residual_to_estimate();           // P(u) += a R(u), and R(u) = 0
    const double share = vector.odds * gain;                     // (1 - a) R(u)
    return {.to = &vector.graph.in(u.id), .per_weight = share};  // for each v -> u: R(v) d(v) += (1 - a) R(u)
  }

  // R(u) = [u = t].
  template <class Table>
  static void start(LocalPush<ReversePush, Table>& vector) {
    const auto place = [&](Id u) {
      const double amount = seed_term(vector.query, vector.graph, u);
      if (amount != 0) vector.add_initial(u, amount);
    };
    for (const Seeds::Seed& target : vector.query.seeds.listed()) {
      vector.subscribe(target.node);
      place(target.node);
    }
    if (!vector.query.seeds.is_global()) return;
    for (Id u = 0; u < vector.graph.id_limit(); ++u) {
      place(u);
      vector.space.interrupt.tick(1);
    }
  }

  // [u = t] in the invariant, times W(u). The dead-end vector (see bounds/reverse_accuracy.hpp) has
  // no listed target, and scores the chance that a walk is dropped.
  // A walk at a dead end stops with chance a and is dropped with chance 1 - a, so there it is their ratio.
  static double seed_term(const Query& query, const Graph& graph, Id u) {
    if (!query.seeds.is_global()) return query.seeds.share(u) * out_weight(graph.out(u));
    const double teleport = query.options.teleport;
    return graph.contains(u) && graph.out(u).empty() ? (1 - teleport) / teleport : 0;
  }

  // Pushes go against the arcs, and a stored residual's threshold is r_max times W(u).
  static const Adjacency& successors(const Graph& graph, Id u) { return graph.in(u); }
  static const Adjacency& predecessors(const Graph& graph, Id u) { return graph.out(u); }
  static ThresholdScales::Weights scales(const ThresholdScales& all) { return all.weights(); }
};

// Insert(u, v) in Algorithm 3 for a `weight_change` of 1, and Delete(u, v) for -1. The paper has
//
//     R(u) += ((1 - a) P(v) - P(u) - a R(u) + a [u = t]) / d(u) / a
//
// with d(u) the new degree. Multiplied by it, and with d(u) - 1 the old degree, that is
//
//     new R(u) d(u) = old R(u) (d(u) - 1) + ((1 - a) P(v) - P(u)) / a + [u = t],
//
// in which the two products are just what is stored after and before.
template <class Table>
DYNPPR_INLINE void reverse_update(ResidualUpdater<ReversePush, Table>& vector, Edge arc,
                                  double weight_change) {
  const double at_v = vector.odds * vector.estimate.get(arc.v);                // (1 - a) P(v) / a
  const double at_u = vector.per_teleport * vector.estimate.get(arc.u);        // P(u) / a
  const double is_target = vector.query.seeds.share(arc.u);                    // [u = t]
  const double terms = std::abs(at_v) + std::abs(at_u) + std::abs(is_target);  // For the bound on rounding.
  if (terms != 0)
    vector.add(arc.u, weight_change * (at_v - at_u + is_target), std::abs(weight_change) * terms);
}

}  // namespace dynppr
