// Working out residuals from the invariant, free of the rounding that has built up.
//
// In stored form the two directions have one invariant. With Q the estimates and S the residuals,
//
//     W(u) Q(u) + a S(u) = (1 - a) sum of w(x, u) Q(x) over u's predecessors x + a seed_term(u).
#pragma once

#include <algorithm>
#include <cmath>

#include "base/sum.hpp"
#include "push/residual_updater.hpp"

namespace dynppr {

struct RecomputedResidual {
  double value;
  double roundings;  // Times kRounding, a bound on its error.
};

template <class Push, class Table>
RecomputedResidual residual_from_invariant(const ResidualUpdater<Push, Table>& vector, Id u) {
  const Adjacency& predecessors = Push::predecessors(vector.graph, u);
  double received = 0;
  double remainder = 0;
  double terms = 0;
  predecessors.for_each([&](Id x, double weight) {
    const double term = weight * vector.estimate.get(x);
    const ExactSum sum = ExactSum::of(received, term);
    received = sum.value;
    remainder += sum.remainder;
    terms += std::abs(term);
  });
  vector.space.interrupt.tick(predecessors.size() + 1);
  const double pushed = out_weight(vector.graph.out(u)) * vector.estimate.get(u) * vector.per_teleport;
  const double seed = Push::seed_term(vector.query, vector.graph, u);
  return {.value = (vector.odds * (received + remainder)) - pushed + seed,
          .roundings = rounding::kRecompute * ((vector.odds * terms) + std::abs(pushed) + std::abs(seed))};
}

template <class Push, class Table>
void recompute(ResidualUpdater<Push, Table>& vector, Id u) {
  const RecomputedResidual fresh = residual_from_invariant(vector, u);
  vector.count_rounding(u, fresh.roundings);
  if (fresh.value == vector.residual.get(u)) {
    vector.recheck(u);
  } else {
    // A reverse vector keeps no sum of residuals, whose rounding the old value could add to.
    if (!vector.kIsForward) vector.residual[u] = 0;
    vector.set_each({&u, 1}, [&](const auto&... /*unused*/) { return fresh.value; });
    vector.touch({&u, 1});
  }
}

// The totals start afresh too.
template <class Push, class Table>
void recompute_all(ResidualUpdater<Push, Table>& vector) {
  constexpr bool kIsForward = Push::kDirection == Direction::kForward;
  ExactSum dangling_mass{};
  double residual_l1 = 0;
  double roundings = 0;
  vector.residual.for_each([&](Id u, double /*old*/) {
    const RecomputedResidual fresh = residual_from_invariant(vector, u);
    vector.residual.at(u) = fresh.value;
    vector.touch({&u, 1});
    residual_l1 += std::abs(fresh.value);
    roundings =
        kIsForward ? roundings + fresh.roundings : std::max(roundings, fresh.roundings / vector.scale(u));
    if (kIsForward && vector.graph.out(u).empty()) dangling_mass.add(vector.odds * vector.estimate.get(u));
  });
  Totals& totals = vector.totals;
  if constexpr (kIsForward) {
    totals.residual_l1 = residual_l1;
    totals.dangling_mass = dangling_mass.value;
    roundings += (residual_l1 * static_cast<double>(vector.residual.size())) +
                 (rounding::kDangling * std::abs(dangling_mass.value));
  }
  totals.rounding_error = totals.recomputed_rounding_error = kRounding * roundings;
  totals.scale_fall = 1;
  vector.recheck_all();
}

}  // namespace dynppr
