#include "solve/solve.hpp"

#include <algorithm>

#include "push/forward_push.hpp"
#include "push/reverse_push.hpp"
#include "push/settle.hpp"
#include "solve/passes.hpp"
#include "solve/sweeps.hpp"

namespace dynppr {

namespace {

// Pushes from the queue until the vector is settled. Returns false if it stopped because many nodes are
// active.
template <class Push>
bool settle_while_local(LocalPush<Push, DenseTable>& vector) {
  return settle(vector, [&] { return has_many_active(vector); });
}

// For a vector with many active nodes. Passes leave a few, whose pushes can activate many again.
template <class Push>
void settle_by_passes(LocalPush<Push, DenseTable>& vector) {
  using Accuracy = typename Push::Accuracy;
  const Query& query = vector.query;
  Totals& totals = vector.totals;
  // Near the limits of precision passes gain nothing, and only `settle` can tell, so it takes over.
  constexpr int kMostTurns = 4;
  for (int turns_left = kMostTurns; turns_left > 0; --turns_left) {
    vector.clear_queue();
    push_in_passes<Push>(vector.space, query, totals);
    if (query.options.tol > 0 && Accuracy::error_bound(query, totals, vector.graph) <= query.options.tol)
      return;
    if (totals.rounding_error > Accuracy::tolerable_rounding_error(query, totals, vector.graph)) {
      recompute_all(vector);
    } else {
      vector.recheck_all();
    }
    if (settle_while_local(vector)) return;
  }
  settle(vector, [] { return false; });
}

// R(u) = seed(u), for seeds that are all nodes.
template <class Push>
void start_everywhere(Workspace& space, const Query& query, Totals& totals) {
  double* const residuals = space.residual.unlist();
  for (Id u = 0; u < space.graph.id_limit(); ++u) {
    residuals[u] = Push::seed_term(query, space.graph, u);
    totals.residual_l1 += residuals[u];
    space.interrupt.tick(1);
  }
  space.residual.relist(space.estimate);
}

void copy_into(DenseTable& dense, const NodeTable& table, Id id_limit) {
  dense.reset(id_limit);
  dense.with_slots([&](DenseTable::Slots& slots) {
    table.for_each([&](Id u, double value) { *slots.claim(u).value = value; });
  });
}

}  // namespace

template <class Push>
void solve(Workspace& space, const Query& query, Totals& totals) {
  space.clear_all();
  totals = {.threshold = Push::Accuracy::first_threshold(query, space.graph),
            .residual_updates = totals.residual_updates,
            .pushes = totals.pushes};
  LocalPush<Push, DenseTable> vector(space, {query, totals, space.estimate, space.residual});
  if (Push::kDirection == Direction::kForward && suits_sweeps(query)) {
    if (solve_by_sweeps(space, query, totals)) return;
  } else if (Push::kDirection == Direction::kForward && query.seeds.is_global()) {
    start_everywhere<Push>(space, query, totals);
  } else {
    Push::start(vector);
    if (settle_while_local(vector)) return;
  }
  settle_by_passes(vector);
}

template <class Push>
void refine(Workspace& space, const Query& query, Totals& totals) {
  space.clear_queue();
  totals.threshold = std::min(totals.threshold, Push::Accuracy::first_threshold(query, space.graph));
  LocalPush<Push, DenseTable> vector(space, {query, totals, space.estimate, space.residual});
  vector.recheck_all();
  if (!settle_while_local(vector)) settle_by_passes(vector);
}

template <class Push>
void settle_densely(LocalPush<Push, NodeTable>& live) {
  Workspace& space = live.space;
  live.clear_queue();
  if (live.touched != nullptr) live.touched->add_all();
  copy_into(space.estimate, live.estimate, space.graph.id_limit());
  copy_into(space.residual, live.residual, space.graph.id_limit());
  LocalPush<Push, DenseTable> dense(space, {live.query, live.totals, space.estimate, space.residual});
  settle_by_passes(dense);

  // Adding 0 turns -0 into 0. To a NodeTable, -0 means that there is no entry.
  space.estimate.for_each([&](Id u, double value) { live.subscribe(u) = value + 0; });
  space.residual.for_each([&](Id u, double value) { live.residual[u] = value + 0; });
  space.interrupt.tick(space.residual.size());
}

template void settle_densely(LocalPush<ForwardPush, NodeTable>&);
template void settle_densely(LocalPush<ReversePush, NodeTable>&);
template void refine<ForwardPush>(Workspace&, const Query&, Totals&);
template void refine<ReversePush>(Workspace&, const Query&, Totals&);
template void solve<ForwardPush>(Workspace&, const Query&, Totals&);
template void solve<ReversePush>(Workspace&, const Query&, Totals&);

}  // namespace dynppr
