// The settle loop, and computing a vector from scratch with it.
#pragma once

#include <algorithm>

#include "push/pusher.hpp"
#include "push/recompute.hpp"
#include "push/sweep.hpp"

namespace dynppr {

// Pushes until the vector is as exact as it was asked to be. Returns false if `should_stop` ended it first.
template <class Rule, class Table, class Stop>
bool settle(Pusher<Rule, Table>& vector, Stop should_stop) {
  Ledger& ledger = vector.ledger;
  int recomputes_left = 2;  // Near the limits of precision more would gain nothing.
  // A threshold can't fall more often than this, unless the values came from a forged snapshot.
  for (int rounds_left = 4096; rounds_left > 0 && vector.drain(should_stop); --rounds_left) {
    const double drift = ledger.exposure * ledger.drift;
    const bool has_drifted = drift > 1.5 * ledger.fresh_drift &&
                             drift > Rule::tolerable_drift(vector.problem, ledger, vector.graph);
    if (has_drifted && recomputes_left-- > 0) {
      recompute_all(vector);
    } else if (Rule::tighten(vector.problem, ledger, vector.graph)) {
      vector.recheck_all();
      recomputes_left = 2;
    } else {
      return true;
    }
  }
  return false;
}

// Leaves the vector in the workspace's dense tables. The ledger starts over, but for its counts.
template <class Rule>
void solve(Workspace& space, const Problem& problem, Ledger& ledger) {
  const Graph& graph = space.graph;
  const double tol = problem.options.tol;
  space.clear_all();
  ledger = {.threshold = Rule::first_threshold(problem, graph),
            .residual_updates = ledger.residual_updates,
            .pushes = ledger.pushes};
  Pusher<Rule, DenseTable> vector(space, {problem, ledger, space.estimate, space.residual});

  if (problem.seeds.kind() != Seeds::Kind::kEveryNode) {
    const std::size_t wide = std::max<std::size_t>(graph.id_limit() / 8, 64);
    const auto has_spread = [&] {
      return space.queue.size() > wide && (tol > 0 || space.queue.has_urgent());
    };
    Rule::start(vector);
    if (settle(vector, has_spread)) return;
    space.clear_queue();
  }

  sweep<Rule>(space, problem, ledger);
  recompute_all(vector);
  if (tol == 0 || Rule::error_bound(problem, ledger, graph) > tol) settle(vector, [] { return false; });
  space.clear_queue();
}

}  // namespace dynppr
