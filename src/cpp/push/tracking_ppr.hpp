// TrackingPPR's update (Ohsaka, Maehara and Kawarabayashi, 2015), with which the paper compares
// LazyFwdUpdate. It keeps the invariant of forward_push.hpp, and is followed by the same local push.
//
// When u's arcs change, P(u) stays as it is. What u has sent so far is dealt out again along the arcs
// that it has now, so for every x that is or was an out-neighbour,
//
//     R(x) += (1 - a) / a P(u) (new w(u, x) / new d(u) - old w(u, x) / old d(u)).
//
// That is a residual update for each neighbour, where LazyFwdUpdate makes two in all.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>

#include "base/sum.hpp"
#include "push/forward_push.hpp"

namespace dynppr {

// `changes` are those of u's arcs since its estimate last followed the graph, one for each head, by
// ascending head. `u` has an out-arc, and had one then.
inline void tracking_update(ResidualUpdater<ForwardPush, NodeTable>& vector, Id u,
                            std::span<const WeightChange> changes) {
  const Adjacency& out = vector.graph.out(u);
  ExactSum old_degree{.value = out.total(), .remainder = 0};
  for (const WeightChange& arc : changes) old_degree.add(-arc.change);

  // P(u) stays, so the stored P(u) / d(u) changes. The ratio of the two degrees could overflow.
  const double old_share = vector.estimate.get(u);
  const double new_share = (old_share * old_degree.value) / out.total();
  vector.estimate.at(u) = new_share;
  vector.touch({&u, 1});
  vector.count_rounding(u, rounding::kUpdate * std::abs(old_share) *
                               (std::abs(old_degree.value) + out.total()) * vector.per_teleport);

  // The out-neighbours that u has now. The old weight is the new one less its change.
  const auto change_at = [&](Id x) {
    const auto arc = std::ranges::lower_bound(changes, x, {}, &WeightChange::v);
    return arc != changes.end() && arc->v == x ? arc->change : 0;
  };
  const std::span<const Id> heads = out.ids();
  vector.prefetch_first(heads);
  vector.add_each(heads, [&](std::size_t i) {
    const double weight = out.weight_at(static_cast<std::uint32_t>(i));
    return vector.odds * (((new_share - old_share) * weight) + (old_share * change_at(heads[i])));
  });

  // Those that it has lost.
  for (const WeightChange& arc : changes) {
    if (arc.change < 0 && out.find(arc.v) == Adjacency::kAbsent)
      vector.add(arc.v, vector.odds * old_share * arc.change);
  }
}

}  // namespace dynppr
