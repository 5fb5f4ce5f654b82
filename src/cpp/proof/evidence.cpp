#include "proof/evidence.hpp"

#include <algorithm>

#include "live/live_scores.hpp"
#include "read/dense_scores.hpp"
#include "read/selection.hpp"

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
  const DenseScores source(space, query, totals);
  return {.score = [source](Id u) { return source.score(u); },
          .top = [source](const TopRequest& request) { return select_top(source, request); },
          .is_seed_or_neighbor = [source](Id u) { return source.is_seed_or_neighbor(u); },
          .model = measured_model(space, query, totals, degrees),
          .degrees = degrees,
          .id_limit = space.graph.id_limit()};
}

Evidence evidence_of(LiveVector& vector, const Graph& graph, const DegreeBound& degrees) {
  Scores* const scores = vector.scores();
  const Query& query = vector.query();
  const Totals& totals = state_of(vector).totals;
  Evidence evidence{.score = [scores](Id u) { return scores->score(u); },
                    .top = [scores](const TopRequest& request) { return scores->top(request); },
                    .is_seed_or_neighbor = {},
                    .model = {},
                    .degrees = degrees,
                    .id_limit = graph.id_limit()};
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
