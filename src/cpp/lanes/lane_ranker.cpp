#include "lanes/lane_ranker.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "proof/top_proof.hpp"
#include "read/score_view.hpp"
#include "read/selection.hpp"
#include "solve/solve.hpp"

namespace dynppr {
namespace {

// The short push's threshold is this over the work of a sweep, so it takes a few hundredths of a query's
// time.
constexpr double kShortEpsTimesWork = 200;
constexpr double kCoarsestShortEps = 1e-2;
// If it leaves less than this to the residuals, the walks stay in a small part of the graph.
constexpr double kLeastResidualMass = 1e-3;

// So many sweeps give scores good enough to tell how narrow the ranges must get.
constexpr int kSweepsBeforeEstimate = 2;
// If k nodes have not been reached after so many, there may be fewer, which only a search can prove.
constexpr int kSweepsToReachK = 6;
// A proof needs the listed nodes' ranges from 1 to 2 times rtol wide, by how near the next nodes score.
constexpr double kWidthPerRtol = 1.6;
// After a failed proof, the next waits for ranges as narrow as its margin says, but is tried within two
// sweeps or so, and a little early, as margins are pessimistic.
constexpr double kLeastTrustedMargin = 0.25;
constexpr double kEarliness = 1.1;
// A plain sweep narrows the ranges less, but has a tighter bound. So it is the better last one.
constexpr double kShortfallOfLastSweep = 2.5;
// A query is spread if its best nodes have under so many times the mean value. Its slowest error is then
// that of the mass, which is corrected apart, and it does best with this part of the over-relaxation.
constexpr double kSpreadValue = 2;
constexpr double kSpreadExcess = 0.3;
// A lane fails if its ranges don't narrow by this factor in as many sweeps as a whole query should take, or
// if they are within so many times what rounding alone gives, and that is too wide.
constexpr double kProgress = 0.75;
constexpr double kWidthAtRounding = 8;
// A proof may go so deep: lanes serve short rankings, and leave long runs of ties to a single query.
constexpr std::size_t kMostDepthPerK = 64;
// Later rows wait in memory for the oldest one in a lane, so it is not left to wait for so many.
constexpr std::size_t kLongestWait = 4096;

}  // namespace

// A lane's scores, for selection.hpp.
class LaneRanker::Source {
 public:
  Source(const LaneRanker& lanes, const Lane& lane, std::size_t index, double divisor)
      : graph_(lanes.graph_),
        live_graph_(lanes.space_.graph),
        tables_(lanes.tables_),
        lane_(lane),
        index_(index),
        factor_(1 / divisor) {}

  // A scan passes over most chunks.
  [[nodiscard]] std::size_t entries() const { return tables_.best.size() + lane_.pushed.size(); }
  void scan(Selection<const Source>& selection) const {
    lane_.pushed.for_each([&](Id u, double pushed) { selection.offer(u, score(u, pushed)); });
    const double factor = factor_ * (1 + 0x1p-22);  // For the rounding of a product of floats.
    for (Id chunk = 0; chunk < tables_.best.size(); ++chunk) {
      if (!selection.wants_value(factor * tables_.best[chunk].of[index_])) continue;
      for (Id t = chunk * kNodesPerChunk; t < (chunk + 1) * kNodesPerChunk; ++t) {
        if (!selection.wants_value(factor * (tables_.values[t].of[index_] * graph_.swept(t).gain))) continue;
        if (const Id u = graph_.node_at(t); lane_.pushed.get(u) == 0)
          selection.offer(u, factor_ * part_at(t));
      }
    }
  }
  [[nodiscard]] double score(Id u) const { return score(u, lane_.pushed.get(u)); }
  [[nodiscard]] std::uint64_t arrival(Id u) const { return live_graph_.arrival(u); }
  [[nodiscard]] bool is_seed_or_neighbor(Id u) const {
    return dynppr::is_seed_or_neighbor<ForwardPush>(live_graph_, lane_.query.seeds, u);
  }

 private:
  [[nodiscard]] double part_at(Id position) const {
    return graph_.scale(position) * tables_.values[position].of[index_];
  }
  [[nodiscard]] double score(Id u, double pushed) const {
    const Id position = graph_.position_of(u);
    return factor_ * (pushed + (position == kNoId ? 0 : part_at(position)));
  }

  const LaneGraph& graph_;
  const Graph& live_graph_;
  const LaneTables& tables_;
  const Lane& lane_;
  std::size_t index_;
  double factor_;
};

LaneRanker::LaneRanker(const LaneGraph& graph, const LaneBounds& bounds, Workspace& space,
                       const TopRequest& request, Finish finish)
    : graph_(graph),
      bounds_(bounds),
      reach_(bounds.reach()),
      space_(space),
      request_(request),
      rtol_(request.rtol.value_or(0)),
      finish_(std::move(finish)),
      tables_(graph.size()) {}

// Measured at teleports from 0.02 to 0.8. Over-relaxation makes it a root.
double LaneRanker::expected_sweeps(double teleport) { return 3.5 / std::sqrt(teleport); }

TopRequest LaneRanker::request_of(const Lane& lane) const {
  TopRequest request = request_;
  request.exclude = lane.exclude.get();
  return request;
}

std::size_t LaneRanker::free_lane() const {
  return static_cast<std::size_t>(std::ranges::find_if(lanes_, [](const auto& lane) { return !lane; }) -
                                  lanes_.begin());
}

void LaneRanker::add(std::size_t row, Query query, NodeSubset::Shared exclude) {
  if (!take_short_push(free_lane(), {.row = row, .query = std::move(query), .exclude = std::move(exclude)}))
    finish_(row, std::nullopt);
  const auto has_waited = [&](const std::optional<Lane>& lane) {
    return lane && lane->row + kLongestWait < row;
  };
  while (free_lane() == kLaneCount || std::ranges::any_of(lanes_, has_waited)) advance();
}

void LaneRanker::finish_all() {
  while (std::ranges::any_of(lanes_, [](const auto& lane) { return lane.has_value(); })) advance();
}

// Returns false if the query is not for a lane.
bool LaneRanker::take_short_push(std::size_t index, Lane added) {
  Query& query = added.query;
  if (query.seeds.is_global()) return false;
  const Graph& graph = space_.graph;
  const double teleport = graph_.teleport();
  query.options.eps =
      std::min(kShortEpsTimesWork / static_cast<double>(LaneGraph::sweep_work(graph)), kCoarsestShortEps);
  Totals totals;
  solve<ForwardPush>(space_, query, totals);
  if (totals.residual_l1 < kLeastResidualMass) return false;

  Lane& lane = lanes_[index].emplace(std::move(added));
  space_.estimate.for_each([&](Id u, double estimate) {
    if (estimate != 0) lane.pushed_mass += lane.pushed[u] = out_weight(graph.out(u)) * estimate;
  });
  lane.sources.reserve(space_.residual.size());
  double left_out = 0;  // What rounding has left below 0, or at a seed without in-arcs.
  space_.residual.for_each([&](Id u, double residual) {
    const Id position = graph_.position_of(u);
    if (residual <= 0 || position == kNoId) {
      left_out += std::abs(residual);
      return;
    }
    // An infinite source makes the lane fail.
    const double source = teleport * residual / graph_.scale(position);
    using Limits = std::numeric_limits<float>;
    tables_.sources[position].of[index] =
        source < Limits::max() ? static_cast<float>(source) : Limits::infinity();
    lane.sources.push_back(position);
    if (graph_.is_directed() || position < graph_.main_size()) lane.residual_mass += residual;
  });
  const auto terms = static_cast<double>(space_.residual.size() + space_.estimate.size());
  lane.push_error =
      totals.rounding_error + left_out + (kRounding * (terms + (rounding::kUnpushed / teleport)));
  space_.interrupt.tick(space_.residual.size());
  return true;
}

void LaneRanker::advance() {
  LaneValues relaxation{};
  for (std::size_t i = 0; i < kLaneCount; ++i) {
    const std::optional<Lane>& lane = lanes_[i];
    relaxation.of[i] = lane ? lane->relaxation : 1;
  }
  LaneGraph::Swept swept{};
  graph_.sweep(tables_, relaxation, swept, space_.interrupt);

  // A lane that it leaves with a scale of 0 is cleared.
  CorrectionTask correction{
      .scale = {}, .shift = {}, .values = tables_.values.data(), .count = graph_.main_size()};
  for (std::size_t i = 0; i < kLaneCount; ++i) {
    std::optional<Lane>& lane = lanes_[i];
    if (!lane) continue;
    Sparse ranking;
    const Outcome outcome = judge(*lane, i, swept, ranking);
    if (outcome == Outcome::kGoesOn) {
      correct_mass(lane->residual_mass, i, swept, correction);
      continue;
    }
    const std::size_t row = lane->row;
    for (const Id position : lane->sources) tables_.sources[position].of[i] = 0;
    lane.reset();
    finish_(row, outcome == Outcome::kProved ? std::optional(std::move(ranking)) : std::nullopt);
  }
  lane_kernels().correct(correction);
  correction.shift = {};
  correction.values += graph_.main_size();
  correction.count = graph_.size() - graph_.main_size();
  lane_kernels().correct(correction);
}

LaneRanker::Outcome LaneRanker::judge(Lane& lane, std::size_t index, const LaneGraph::Swept& swept,
                                      Sparse& ranking) {
  const double mass = swept.totals.mass[index];
  const LaneErrors errors = bounds_.errors(swept.totals, index, lane.relaxation);
  const double width = errors.below + errors.above;
  if (!std::isfinite(mass + width + errors.sum)) return Outcome::kFailed;
  ++lane.sweeps;
  if (width < kProgress * lane.narrowest) {
    lane.narrowest = width;
    lane.narrowest_at = lane.sweeps;
  }
  if (lane.sweeps - lane.narrowest_at > expected_sweeps(graph_.teleport())) return Outcome::kFailed;
  lane.relaxation = relaxation_for(lane, kUnbounded);
  if (lane.sweeps < kSweepsBeforeEstimate) return Outcome::kGoesOn;

  const Divisor divisor = divisor_of(lane, mass, errors);
  const Source source(*this, lane, index, divisor.value);
  if (lane.wanted_width == 0) estimate_wanted_width(lane, source, divisor.value);
  if (lane.wanted_width == 0) return lane.sweeps < kSweepsToReachK ? Outcome::kGoesOn : Outcome::kFailed;
  if (2 * errors.rounding > lane.wanted_width && width < kWidthAtRounding * errors.rounding)
    return Outcome::kFailed;

  double shortfall =
      (width / lane.wanted_width) + (2 * divisor.error / divisor.value / (kWidthPerRtol * rtol_));
  if (shortfall <= 1) {
    const Evidence evidence{.score = [&](Id u) { return source.score(u); },
                            .top = [&](const TopRequest& request) { return select_top(source, request); },
                            .is_seed_or_neighbor = [&](Id u) { return source.is_seed_or_neighbor(u); },
                            .model = ErrorModel::of_lane(errors.below, errors.above, errors.sum,
                                                         lane.push_error, divisor.value, divisor.error),
                            .degrees = reach_};
    Proof proof = prove_top(evidence, request_of(lane), 0, kMostDepthPerK * (request_.k + 16));
    if (proof.holds()) {
      ranking = std::move(proof.ranking);
      return Outcome::kProved;
    }
    shortfall = 1 / std::max(proof.margin, kLeastTrustedMargin);
    lane.wanted_width = width / shortfall * kEarliness;
  }
  lane.relaxation = relaxation_for(lane, shortfall);
  return Outcome::kGoesOn;
}

// Under "restart" the scores are divided by their sum, which is 1 unless a walk can end at a dead end.
LaneRanker::Divisor LaneRanker::divisor_of(const Lane& lane, double mass, const LaneErrors& errors) const {
  if (lane.query.options.dangling == Dangling::kSink) return {};
  if (!graph_.is_directed()) return {.value = ErrorModel::undirected_divisor(lane.query, space_.graph)};
  return {.value = lane.pushed_mass + mass, .error = errors.sum + lane.push_error};
}

void LaneRanker::estimate_wanted_width(Lane& lane, const Source& source, double divisor) const {
  const Sparse best = select_top(source, request_of(lane));
  if (best.nodes.size() < request_.k || best.values.back() < kAbsoluteSlack) return;
  // For each unit of reach: the least score, and the least that the offset leaves of one.
  double least = kUnbounded;
  double least_left = kUnbounded;
  for (const Id u : best.nodes) {
    if (reach_.at(u) == 0) continue;
    least = std::min(least, divisor * source.score(u) / reach_.at(u));
    least_left =
        std::min(least_left, divisor * (source.score(u) - request_.penalty.offset(u)) / reach_.at(u));
  }
  lane.wanted_width = kWidthPerRtol * rtol_ * least_left;
  lane.is_spread = least / graph_.teleport() < kSpreadValue * lane.residual_mass / graph_.main_scale();
}

// `shortfall` is the factor by which the ranges are too wide. Over-relaxation can diverge on a directed
// graph.
float LaneRanker::relaxation_for(const Lane& lane, double shortfall) const {
  if (graph_.is_directed() || shortfall < kShortfallOfLastSweep) return 1;
  const double teleport = graph_.teleport();
  const double best_excess = (2 / (1 + std::sqrt(teleport * (2 - teleport)))) - 1;  // Young, 1950.
  return static_cast<float>(1 + (lane.is_spread || lane.wanted_width == 0 ? kSpreadExcess : 1) * best_excess);
}

// The solution's mass is known, and its error is the one that sweeps are slowest to remove. On an undirected
// graph that error is the same at every node of a component. No bound rests on this: the next sweep measures
// what it finds.
void LaneRanker::correct_mass(double wanted, std::size_t index, const LaneGraph::Swept& swept,
                              CorrectionTask& correction) const {
  const double main = swept.main_mass[index];
  if (graph_.is_directed()) {
    // A score at a dead end is the share `teleport` of the walks that came there.
    const double held = main + ((swept.totals.mass[index] - main) / graph_.teleport());
    correction.scale.of[index] = static_cast<float>(std::clamp(wanted / held, 0.5, 2.0));
  } else {
    correction.scale.of[index] = 1;
    correction.shift.of[index] = static_cast<float>((wanted - main) / graph_.main_scale());
  }
}

}  // namespace dynppr
