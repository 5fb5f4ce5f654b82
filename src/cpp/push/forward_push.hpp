// Forward push and LazyFwdUpdate: Algorithms 1 and 4 of Zhang, Lofgren and Goel (2016), with weights.
//
// A forward vector scores every node for one set of seeds. With a the teleport probability, w(u, v)
// an arc's weight and W(u) the sum of u's out-weights, which is the paper's out-degree d(u), its
// estimates P and residuals R keep, at every node t,
//
//     P(t) + a R(t) = (1 - a) sum over x of P(x) w(x, t) / W(x) + a seed(t).
//
//     The paper    Stored here
//     P(u)         estimate[u] = P(u) / W(u)
//     R(u)         residual[u]
//     r_max        totals.threshold
//
// Stored that way, the invariant is linear in the weights. So an update needs only the change of
// weight, and can be applied long afterwards, whatever the graph has done since.
//
// The loop of Algorithm 1, which pushes while some |R(u)| / d(u) is over r_max, is in local_push.hpp.
// Algorithm 4 as a whole, an update and then that loop, is PushVector in live/push_vector.cpp.
#pragma once

#include <cmath>

#include "bounds/forward_accuracy.hpp"
#include "push/local_push.hpp"

namespace dynppr {

struct ForwardPush {
  static constexpr Direction kDirection = Direction::kForward;
  using Accuracy = ForwardAccuracy;

  // FwdPush(u), in Algorithm 1. `vector` is a LocalPush, and `u` its Node, which has u's table entries
  // at hand. `gain` is what the stored estimate gains, a R(u) / d(u), and `odds` is (1 - a) / a.
  // It returns the paper's loop over u's arcs as a Scatter, which LocalPush runs along with others.
  template <class Vector, class Node>
  DYNPPR_INLINE static Scatter push(Vector& vector, Node u) {
    const Adjacency& out = vector.graph.out(u.id);
    const double gain = u.move_residual_to_estimate();  // P(u) += a R(u), and R(u) = 0
    const double share = vector.odds * gain;            // (1 - a) R(u) / d(u)
    if (out.empty()) vector.add_dangling_mass(share);
    return {.to = &out, .per_weight = share};  // for each u -> v: R(v) += (1 - a) R(u) / d(u)
  }

  // R(u) = seed(u). Each seed then pushes once, as one with over 1 / eps neighbours is never active.
  template <class Table>
  static void start(LocalPush<ForwardPush, Table>& vector) {
    const std::span<const Seeds::Seed> seeds = vector.query.seeds.listed();
    for (const Seeds::Seed& seed : seeds) vector.add_initial(seed.node, seed.share);
    for (const Seeds::Seed& seed : seeds) vector.push(seed.node);
  }

  // seed(u) in the invariant.
  static double seed_term(const Query& query, const Graph& graph, Id u) {
    if (!graph.contains(u)) return 0;
    return query.seeds.kind() == Seeds::Kind::kDegrees ? 1.0 + graph.out(u).size() : query.seeds.share(u);
  }

  // Pushes follow the arcs, and a node's threshold is r_max times its out-degree.
  static const Adjacency& successors(const Graph& graph, Id u) { return graph.out(u); }
  static const Adjacency& predecessors(const Graph& graph, Id u) { return graph.in(u); }
  static ThresholdScales::Degrees scales(const ThresholdScales& all) { return all.degrees(); }
};

// LazyFwdUpdate: Insert(u, v) in Algorithm 4 for a `weight_change` of 1, and Delete(u, v) for -1.
// `estimate` is the one stored for u.
//
// The paper's first line, P(u) *= new d(u) / old d(u), needs no code: it leaves P(u) / d(u) as it is.
// In the two lines that follow it, P(u) and d(u) are the new ones.
template <class Table>
DYNPPR_INLINE void lazy_forward_update(ResidualUpdater<ForwardPush, Table>& vector, Edge arc,
                                       double weight_change, double estimate) {
  const double moved = weight_change * estimate;
  vector.add({arc.u, -moved * vector.per_teleport},  // R(u) -= P(u) / d(u) / a
             {arc.v, moved * vector.odds});          // R(v) += (1 - a) P(u) / d(u) / a
}

}  // namespace dynppr
