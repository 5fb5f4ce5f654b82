// Working out residuals from the invariant, free of the rounding that has built up.
#pragma once

#include <algorithm>
#include <cmath>

#include "base/sum.hpp"
#include "push/bookkeeper.hpp"

namespace dynppr {

struct Balance {
  double residual;
  double terms;  // Times kRounding, a bound on its error.
};

template <class Rule, class Table>
Balance balance_at(const Bookkeeper<Rule, Table>& vector, Id u) {
  const Row& feeders = Rule::feeders(vector.graph, u);
  double fed = 0;
  double dropped = 0;
  double terms = 0;
  feeders.for_each([&](Id x, double weight) {
    const double term = weight * vector.estimate.get(x);
    const ExactSum sum = ExactSum::of(fed, term);
    fed = sum.value;
    dropped += sum.remainder;
    terms += std::abs(term);
  });
  vector.space.pulse.beat(feeders.size() + 1);
  const double kept = out_weight(vector.graph.out(u)) * vector.estimate.get(u) * vector.per_teleport;
  const double source = Rule::source(vector.problem, vector.graph, u);
  return {.residual = (vector.onward * (fed + dropped)) - kept + source,
          .terms = 8 * ((vector.onward * terms) + std::abs(kept) + source)};
}

template <class Rule, class Table>
void recompute(Bookkeeper<Rule, Table>& vector, Id u) {
  const Balance balance = balance_at(vector, u);
  vector.count_rounding(u, balance.terms);
  if (balance.residual == vector.residual.get(u)) {
    vector.recheck(u);
  } else {
    // A reverse vector keeps no sum of residuals, whose rounding the old value could add to.
    if (!Rule::kIsForward) vector.residual[u] = 0;
    vector.update({&u, 1}, [&](const auto&... /*unused*/) { return balance.residual; });
  }
}

// The ledger's totals start afresh too.
template <class Rule, class Table>
void recompute_all(Bookkeeper<Rule, Table>& vector) {
  ExactSum lost{};
  double mass = 0;
  double terms = 0;
  vector.residual.for_each([&](Id u, double /*held*/) {
    const Balance balance = balance_at(vector, u);
    vector.residual.at(u) = balance.residual;
    vector.touch({&u, 1});
    mass += std::abs(balance.residual);
    terms = Rule::kIsForward ? terms + balance.terms : std::max(terms, balance.terms / vector.level(u));
    if (Rule::kIsForward && vector.graph.out(u).empty()) lost.add(vector.onward * vector.estimate.get(u));
  });
  Ledger& ledger = vector.ledger;
  if constexpr (Rule::kIsForward) {
    ledger.mass = mass;
    ledger.lost = lost.value;
    terms += (mass * static_cast<double>(vector.residual.size())) + (4 * std::abs(lost.value));
  }
  ledger.drift = ledger.fresh_drift = kRounding * terms;
  ledger.exposure = 1;
  vector.recheck_all();
}

}  // namespace dynppr
