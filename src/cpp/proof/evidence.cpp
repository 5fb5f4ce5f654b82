#include "proof/evidence.hpp"

#include <algorithm>

#include "live/live_scores.hpp"
#include "read/score_view.hpp"
#include "read/top_k.hpp"

namespace dynppr {
namespace {

template <class Push>
LiveScores<Push>& live_scores(LiveVector& vector) {
  return static_cast<LiveScores<Push>&>(*vector.scores());
}

ErrorModel measured_model(const Workspace& space, const Query& query, const Totals& totals,
                          const DegreeBound& degrees) {
  ResidualBound negative;
  ResidualBound positive;
  const ThresholdScales::Degrees scales = space.scales.degrees();
  space.residual.for_each([&](Id u, double residual) {
    const double per_degree = residual / scales[u];
    negative = {std::max(negative.per_degree, -per_degree), negative.sum + std::max(-residual, 0.0)};
    positive = {std::max(positive.per_degree, per_degree), positive.sum + std::max(residual, 0.0)};
  });
  const double with_rounding = 1 + (kRounding * static_cast<double>(space.residual.size()));
  negative.sum *= with_rounding;
  positive.sum *= with_rounding;
  return ErrorModel::forward(query, totals, space.graph, degrees, negative, positive);
}

}  // namespace

Evidence evidence_in(const Workspace& space, const Query& query, const Totals& totals,
                     const DegreeBound& degrees) {
  const ScoreView<ForwardPush> view({space.graph, space.scales}, query, totals);
  const auto score = [view, &space](Id u) {
    return view.score(u, space.estimate.get(u), space.residual.get(u));
  };
  const auto is_neighbor = [&](Id u) {
    return is_seed_or_neighbor<ForwardPush>(space.graph, query.seeds, u);
  };
  const auto top = [=, &space](const TopRequest& request) {
    TopK best(request.k, request.interrupt);
    const auto consider = [&](Id u) {
      const double value = score(u);
      if (!best.wants(value) || request.excludes(u) || (request.exclude_neighbors && is_neighbor(u))) return;
      best.offer({.score = value, .arrival = space.graph.arrival(u), .node = u});
    };
    if (request.among) {
      std::ranges::for_each(*request.among, consider);
    } else {
      space.residual.for_each([&](Id u, double /*residual*/) { consider(u); });
    }
    return to_sparse(best.take());
  };
  return {.score = score,
          .top = top,
          .is_seed_or_neighbor = is_neighbor,
          .model = measured_model(space, query, totals, degrees),
          .degrees = degrees};
}

Evidence evidence_of(LiveVector& vector, const Graph& graph, const DegreeBound& degrees) {
  Scores* const scores = vector.scores();
  const Query& query = vector.query();
  const Totals& totals = state_of(vector).totals;
  Evidence evidence{.score = [scores](Id u) { return scores->score(u); },
                    .top = [scores](const TopRequest& request) { return scores->top(request); },
                    .is_seed_or_neighbor = {},
                    .model = {},
                    .degrees = degrees};
  if (query.options.is_reverse()) {
    evidence.is_seed_or_neighbor = [&](Id u) {
      return is_seed_or_neighbor<ReversePush>(graph, query.seeds, u);
    };
    evidence.model = live_scores<ReversePush>(vector).view().error_model();
  } else {
    evidence.is_seed_or_neighbor = [&](Id u) {
      return is_seed_or_neighbor<ForwardPush>(graph, query.seeds, u);
    };
    evidence.model = ErrorModel::forward(query, totals, graph, degrees);
  }
  return evidence;
}

Evidence evidence_of(StaticResult& result) {
  return {.score = [&](Id u) { return result.score(u); },
          .top = [&](const TopRequest& request) { return result.top(request); },
          .is_seed_or_neighbor = [&](Id u) { return result.is_seed_or_neighbor(u); },
          .model = result.error_model(),
          .degrees = result.degree_bound()};
}

const PushState& state_of(LiveVector& vector) {
  return vector.query().options.is_reverse() ? live_scores<ReversePush>(vector).state()
                                             : live_scores<ForwardPush>(vector).state();
}

}  // namespace dynppr
