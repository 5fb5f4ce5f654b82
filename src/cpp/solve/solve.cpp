#include "solve/solve.hpp"

#include <algorithm>

#include "push/forward_push.hpp"
#include "push/reverse_push.hpp"
#include "push/settle.hpp"
#include "solve/gauss_seidel.hpp"

namespace dynppr {

namespace {

// Returns false if so much of the graph became active that it stopped.
template <class Push>
bool settle_locally(LocalPush<Push, DenseTable>& vector) {
  const PushQueue& queue = vector.space.queue;
  const std::size_t wide = std::max<std::size_t>(vector.graph.id_limit() / 8, 64);
  return settle(vector,
                [&] { return queue.size() > wide && (vector.query.options.tol > 0 || queue.has_urgent()); });
}

template <class Push>
void settle_globally(LocalPush<Push, DenseTable>& vector) {
  const double tol = vector.query.options.tol;
  vector.space.clear_queue();
  gauss_seidel<Push>(vector.space, vector.query, vector.totals);
  recompute_all(vector);
  if (tol == 0 || Push::Accuracy::error_bound(vector.query, vector.totals, vector.graph) > tol)
    settle(vector, [] { return false; });
  vector.space.clear_queue();
}

}  // namespace

template <class Push>
void solve(Workspace& space, const Query& query, Totals& totals) {
  space.clear_all();
  totals = {.threshold = Push::Accuracy::first_threshold(query, space.graph),
            .residual_updates = totals.residual_updates,
            .pushes = totals.pushes};
  LocalPush<Push, DenseTable> vector(space, {query, totals, space.estimate, space.residual});
  if (!query.seeds.is_global() || query.options.is_reverse()) {
    Push::start(vector);
    if (settle_locally(vector)) return;
  }
  settle_globally(vector);
}

template <class Push>
void refine(Workspace& space, const Query& query, Totals& totals) {
  space.clear_queue();
  totals.threshold = std::min(totals.threshold, Push::Accuracy::first_threshold(query, space.graph));
  LocalPush<Push, DenseTable> vector(space, {query, totals, space.estimate, space.residual});
  vector.recheck_all();
  if (!settle_locally(vector)) settle_globally(vector);
}

template void refine<ForwardPush>(Workspace&, const Query&, Totals&);
template void refine<ReversePush>(Workspace&, const Query&, Totals&);
template void solve<ForwardPush>(Workspace&, const Query&, Totals&);
template void solve<ReversePush>(Workspace&, const Query&, Totals&);

}  // namespace dynppr
