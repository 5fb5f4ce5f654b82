#include "lanes/lane_bounds.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace dynppr {
namespace {

// A proof looks at so many nodes of the greatest reach one by one.
constexpr std::size_t kHubsByReach = 64;

// Covers, with room to spare, the few roundings of e and of the step, those of a chunk's sums, and the
// weights that were taken as 0: under 2^31 of them, each under 2^-60, times an undirected neighbour's value.
constexpr double kWidening = 1 + 0x1p-7;
constexpr double kRoundingOfMass = (kNodesPerChunk + 4) * 0x1p-24;
// Covers the floor of the values and products that underflow, at any one node.
constexpr double kUnderflow = 4.0 * kLeastValue;

// Shares from more sweeps than this saved no sweeps of the queries.
constexpr int kSweepsForShares = 3;
// Sweeps for v stop once each node's share is about this part of the one that was aimed at. They give up
// after so many times the mean length of a walk, when only rounding can be in the way.
constexpr double kEnoughOfShare = 0.75;
constexpr double kMostWalkLengths = 30;

}  // namespace

LaneBounds::LaneBounds(LaneGraph& graph, const TopRequest& request, InterruptCheck& interrupt)
    : graph_(graph), reach_(graph.size()) {
  if (graph.is_directed()) {
    is_known_ = find_directed_reach(graph, interrupt);
  } else {
    for (Id position = 0; position < graph.size(); ++position)
      reach_[position] = graph.scale(position) / graph.teleport();
  }
  total_reach_ = std::accumulate(reach_.begin(), reach_.end(), 0.0);
  find_hubs(request);
}

// Residuals gather where many arcs lead, so the shares to aim at are the scores of a few steps of a walk from
// everywhere. With those as its sources, the first lane rises to v. The others stay empty.
bool LaneBounds::find_directed_reach(LaneGraph& graph, InterruptCheck& interrupt) {
  LaneTables tables(graph.size());
  const auto size = static_cast<Id>(graph.size());
  const auto source = [&](Id t) -> float& { return tables.sources[t].of[0]; };
  const auto value = [&](Id t) { return tables.values[t].of[0]; };
  LaneGraph::Swept swept{};
  LaneValues plain{};
  std::ranges::fill(plain.of, 1);
  for (Id t = 0; t < size; ++t) source(t) = graph.node_at(t) == kNoId ? 0 : 1 / graph.swept(t).scale;
  for (int i = 0; i < kSweepsForShares; ++i) graph.sweep(tables, plain, swept, interrupt);
  for (Id t = 0; t < size; ++t) source(t) = value(t);

  std::vector<float> before(size);
  const auto is_near = [&](Id t) { return value(t) - before[t] <= (1 - kEnoughOfShare) * source(t); };
  bool is_found = false;
  const double most_sweeps = kMostWalkLengths / graph.teleport();
  for (std::uint64_t sweeps = 0; static_cast<double>(sweeps) < most_sweeps && !is_found; ++sweeps) {
    for (Id t = 0; t < size; ++t) before[t] = value(t);
    graph.sweep(tables, plain, swept, interrupt);
    Id t = 0;
    while (t < size && is_near(t)) ++t;
    is_found = t == size && graph.set_shares_from(tables);
  }
  for (Id t = 0; t < size; ++t) reach_[t] = graph.scale(t) * value(t);
  return is_found;
}

void LaneBounds::find_hubs(const TopRequest& request) {
  std::vector<std::pair<double, Id>> allowed;
  for (Id position = 0; position < graph_.size(); ++position) {
    if (graph_.swept(position).gain == 0) continue;
    allowed.emplace_back(reach_[position] * request.penalty.factor(graph_.node_at(position)), position);
  }
  const auto others = allowed.begin() + static_cast<std::ptrdiff_t>(std::min(kHubsByReach, allowed.size()));
  std::ranges::nth_element(allowed, others, std::greater());
  for (auto hub = allowed.begin(); hub != others; ++hub) hubs_.push_back(graph_.node_at(hub->second));
  for (auto other = others; other != allowed.end(); ++other) {
    penalized_others_ = std::max(penalized_others_, other->first);
    others_ = std::max(others_, reach_[other->second]);
  }
}

DegreeBound LaneBounds::reach() const {
  const auto at = [this](Id u) {
    const Id position = graph_.position_of(u);
    return position == kNoId ? 0 : reach_[position];
  };
  return {.at = at, .hubs = hubs_, .others = others_, .penalized_others = penalized_others_};
}

LaneErrors LaneBounds::errors(const SweepTotals& totals, std::size_t lane, double relaxation) const {
  const double damping = 1 - graph_.teleport();
  const double lowest = totals.lowest.of[lane];
  const double highest = totals.highest.of[lane];
  const double mass = totals.mass[lane];
  const double dropped = graph_.is_directed() ? 4 * LaneGraph::kLeastWeight * (mass + totals.moved[lane]) : 0;
  const double rounding = totals.rounding.of[lane] + ((highest - lowest) * (kWidening - 1)) +
                          ((kUnderflow + dropped) / graph_.least_share());
  const double own = relaxation - 1;
  const double later = relaxation * (graph_.is_directed() ? 1 : damping);
  LaneErrors errors{.below = ((own * highest) - (later * lowest) + rounding) * kWidening,
                    .above = ((later * highest) - (own * lowest) + rounding) * kWidening,
                    .rounding = totals.rounding.of[lane] * kWidening,
                    .sum = 0};
  errors.sum = std::max(errors.below, errors.above) * total_reach_;
  if (graph_.is_directed()) {
    const double moved = totals.moved[lane];
    const double left = ((own + (relaxation * damping)) * moved) +
                        (graph_.largest_rounding() * (mass + (2 * moved))) +
                        (kUnderflow * graph_.total_scale());
    errors.sum = std::min(errors.sum, left * kWidening / graph_.teleport());
  }
  errors.sum += kRoundingOfMass * mass;
  return errors;
}

}  // namespace dynppr
