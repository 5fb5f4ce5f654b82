#include "solve/solve.hpp"

#include <algorithm>

#include "push/forward_push.hpp"
#include "push/reverse_push.hpp"
#include "push/settle.hpp"
#include "solve/gauss_seidel.hpp"

namespace dynppr {

template <class Push>
void solve(Workspace& space, const Query& query, Totals& totals) {
  const Graph& graph = space.graph;
  const double tol = query.options.tol;
  space.clear_all();
  totals = {.threshold = Push::Accuracy::first_threshold(query, graph),
            .residual_updates = totals.residual_updates,
            .pushes = totals.pushes};
  LocalPush<Push, DenseTable> vector(space, {query, totals, space.estimate, space.residual});

  if (query.seeds.kind() != Seeds::Kind::kEveryNode) {
    const std::size_t wide = std::max<std::size_t>(graph.id_limit() / 8, 64);
    const auto has_spread = [&] {
      return space.queue.size() > wide && (tol > 0 || space.queue.has_urgent());
    };
    Push::start(vector);
    if (settle(vector, has_spread)) return;
    space.clear_queue();
  }

  gauss_seidel<Push>(space, query, totals);
  recompute_all(vector);
  if (tol == 0 || Push::Accuracy::error_bound(query, totals, graph) > tol)
    settle(vector, [] { return false; });
  space.clear_queue();
}

template void solve<ForwardPush>(Workspace&, const Query&, Totals&);
template void solve<ReversePush>(Workspace&, const Query&, Totals&);

}  // namespace dynppr
