// The bounds of a lane, at every node and after every sweep, against a solve in long double.
#include <doctest/doctest.h>

#include <cmath>
#include <numeric>
#include <random>

#include "engine/reader.hpp"
#include "lanes/lane_bounds.hpp"

namespace dynppr {
namespace {

constexpr Id kLaneNodes = 70;

void fill_graph(Engine& engine, int weight_decades, std::mt19937_64& random) {
  std::uniform_real_distribution<double> uniform;
  for (int i = 0; i < 400; ++i) {
    const auto u = static_cast<Id>(kLaneNodes * uniform(random));
    const auto v = static_cast<Id>(kLaneNodes * std::pow(uniform(random), 3));
    // Some nodes are dead ends, and the last ten are a part of their own.
    if ((engine.graph().directed() && u % 9 == 0) || (u < kLaneNodes - 10) != (v < kLaneNodes - 10)) continue;
    engine.set_edge({u, v}, std::pow(10.0, weight_decades * (uniform(random) - 0.5)));
  }
  engine.set_edge({kLaneNodes - 1, kLaneNodes - 1}, 1);
}

// The scores that these residuals give, with walks dropped at dead ends.
std::vector<long double> solve_exactly(const Graph& graph, double teleport,
                                       std::vector<long double> residuals) {
  std::vector<long double> scores(kLaneNodes);
  for (int round = 0; round < 40 / teleport; ++round) {
    for (Id u = 0; u < kLaneNodes; ++u) {
      const long double moved = std::exchange(residuals[u], 0);
      scores[u] += teleport * moved;
      graph.out(u).for_each([&](Id v, double weight) {
        residuals[v] += (1 - teleport) * moved * weight / graph.out(u).total();
      });
    }
  }
  return scores;
}

// Returns the largest share of its bound that any error took.
double check_bounds(bool directed, int weight_decades, double teleport) {
  std::mt19937_64 random(static_cast<std::uint64_t>(weight_decades));
  Engine engine(directed);
  fill_graph(engine, weight_decades, random);
  InterruptCheck interrupt;
  const TopRequest request;
  LaneGraph graph(engine.graph(), teleport, request, interrupt);
  const LaneBounds bounds(graph, request, interrupt);
  REQUIRE(bounds.is_known());
  const DegreeBound reach = bounds.reach();

  LaneTables tables(graph.size());
  LaneValues relaxation{};
  std::vector<std::vector<long double>> truths;
  for (std::size_t lane = 0; lane < kLaneCount; ++lane) {
    relaxation.of[lane] = 1 + (0.1F * static_cast<float>(lane % 4));
    std::vector<long double> residuals(kLaneNodes);
    for (Id t = 0; t < graph.size(); ++t) {
      // From one node to all of them.
      if (graph.node_at(t) == kNoId || (t != lane && random() % kLaneCount >= lane)) continue;
      residuals[graph.node_at(t)] = graph.scale(t) / 1024;
      tables.sources[t].of[lane] = static_cast<float>(teleport / 1024);
    }
    truths.push_back(solve_exactly(engine.graph(), teleport, residuals));
  }

  double largest_share = 0;
  LaneGraph::Swept swept{};
  for (int sweep = 0; sweep < 20 / teleport; ++sweep) {  // On past where only rounding is left.
    graph.sweep(tables, relaxation, swept, interrupt);
    for (std::size_t lane = 0; lane < kLaneCount; ++lane) {
      const LaneErrors errors = bounds.errors(swept.totals, lane, relaxation.of[lane]);
      long double sum = 0;
      for (Id t = 0; t < graph.size(); ++t) {
        const Id u = graph.node_at(t);
        if (u == kNoId) continue;
        const long double error = truths[lane][u] - (graph.scale(t) * tables.values[t].of[lane]);
        const double bound = (error > 0 ? errors.above : errors.below) * reach.at(u);
        largest_share = std::max(largest_share, static_cast<double>(std::abs(error) / bound));
        sum += std::abs(error);
      }
      largest_share = std::max(largest_share, static_cast<double>(sum / errors.sum));
    }
  }
  return largest_share;
}

TEST_CASE("no error in a lane is over its bound, and some come close") {
  for (const bool directed : {false, true}) {
    for (const int weight_decades : {0, 1, 12, 60}) {
      for (const double teleport : {0.03, 0.15, 0.8}) {
        CAPTURE(directed);
        CAPTURE(weight_decades);
        CAPTURE(teleport);
        const double share = check_bounds(directed, weight_decades, teleport);
        CHECK(share <= 1);
        CHECK(share > 0.4);
      }
    }
  }
}

}  // namespace
}  // namespace dynppr
