// The ranges and rankings that come from a window, against exact solves.
#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>
#include <vector>

#include "engine/reader.hpp"
#include "proof/window_ranges.hpp"
#include "push/forward_push.hpp"
#include "ranking/window_ranking.hpp"
#include "solve/solve.hpp"

namespace dynppr::testing {
namespace {

// A main part, then a smaller one, a pair, and nodes without an edge. It spans more than one range of a
// sweep.
constexpr Id kMainPart = 280;
constexpr Id kPair = 300;
constexpr Id kIsolated = 302;
constexpr Id kWindowNodes = 305;

using Exact = std::vector<long double>;

// With hubs, self-loops and leaves that tie. Weights are `unit` times up to 10^`decades` either way.
struct Scene {
  Scene(double unit, double decades) {
    std::minstd_rand random(7);  // NOLINT(bugprone-random-generator-seed): a test repeats.
    const auto below = [&](Id limit) { return static_cast<Id>(random() % limit); };
    std::vector<Edge> edges{{kPair, kPair + 1}};
    for (int i = 0; i < 1500; ++i) edges.push_back({below(1 + below(200)), below(200)});
    for (Id u = 0; u < 200; u += 9) edges.push_back({u, u});
    for (Id u = 200; u < 260; ++u) edges.push_back({u, u % 2});
    for (Id u = 260; u < kMainPart; ++u) edges.push_back({u, u - 1});
    for (Id u = kMainPart + 1; u < kPair; ++u) edges.push_back({u, kMainPart + below(u - kMainPart)});
    std::vector<double> weights(edges.size());
    for (double& weight : weights) weight = unit * std::pow(10, decades * ((below(2001) / 1000.0) - 1));
    std::vector<Id> ids(kWindowNodes);
    std::iota(ids.begin(), ids.end(), 0);
    engine.update({.arrivals = ids, .edges = edges, .weights = weights});
  }

  // By elimination without subtraction (Grassmann, Taksar and Heyman), so that tiny scores are exact too.
  Exact solve(const Query& query) {
    const long double teleport = query.options.teleport;
    std::vector<Exact> step(kWindowNodes, Exact(kWindowNodes));
    Exact leaves(kWindowNodes, teleport);
    Exact visits(kWindowNodes);
    for (Id u = 0; u < kWindowNodes; ++u) {
      const Adjacency& out = engine.graph().out(u);
      out.for_each([&](Id v, long double weight) { step[u][v] = (1 - teleport) * weight / out.total(); });
      if (out.empty()) leaves[u] = 1;
      visits[u] = query.seeds.share(u);
    }
    Exact moves_on(kWindowNodes);
    for (Id u = kWindowNodes; u-- > 0;) {
      moves_on[u] = std::accumulate(step[u].begin(), step[u].begin() + u, leaves[u]);
      for (Id x = 0; x < u; ++x) {
        visits[x] += visits[u] * step[u][x] / moves_on[u];
        if (step[x][u] == 0) continue;
        const long double through = step[x][u] / moves_on[u];
        leaves[x] += through * leaves[u];
        for (Id v = 0; v < u; ++v) step[x][v] += through * step[u][v];
      }
    }
    for (Id u = 0; u < kWindowNodes; ++u) {
      for (Id x = 0; x < u; ++x) visits[u] += visits[x] * step[x][u];
      visits[u] /= moves_on[u];
    }
    const bool restarts = query.options.dangling == Dangling::kRestart;
    const long double factor = restarts ? 1 / std::accumulate(visits.begin(), visits.end(), 0.0L) : teleport;
    for (long double& score : visits) score *= factor;
    return visits;
  }

  Engine engine{false};
};

template <class Check>
void for_each_case(Check check) {
  const std::vector<std::vector<Id>> all_seeds{{0}, {279}, {kPair}, {kIsolated}, {3, 230, 290, kIsolated}};
  const std::vector<double> shares{1, 1e-6, 2, 3};
  for (const auto& weights : {std::pair(1.0, 0.0), {3.0, 0.5}, {1.0, 9.0}, {1e-270, 2.0}, {1e270, 2.0}}) {
    const double unit = weights.first;  // Clang 14 can't capture a structured binding, as INFO would.
    const double decades = weights.second;
    Scene scene(unit, decades);
    int turn = 0;
    for (const double teleport : {1e-3, 0.15, 0.8, 0.999}) {
      for (const std::vector<Id>& seeds : all_seeds) {
        const Dangling dangling = ++turn % 2 == 0 ? Dangling::kSink : Dangling::kRestart;
        const Query query{.options = {.dangling = dangling, .teleport = teleport},
                          .seeds = Seeds(seeds, std::span(shares).first(seeds.size()))};
        INFO("weights ", unit, " ", decades, ", teleport ", teleport, ", seed ", seeds.front());
        check(Reader(scene.engine).workspace(), query, scene.solve(query));
      }
    }
  }
}

TEST_CASE("a window's ranges hold the true scores, from the first sweep until only rounding is left") {
  std::size_t above_zero = 0;
  for_each_case([&](Workspace& space, const Query& query, const Exact& exact) {
    Totals totals;
    place_seeds(space, query, totals);
    WindowPush vector(space, query, totals);
    double width = vector.first_width();
    for (int round = 0; round < 12; ++round) {
      const ResidualWindow window = vector.measure();
      above_zero += window.low > 0 ? 1 : 0;
      const WindowRanges ranges(space, query, vector, window);
      std::size_t wrong = 0;
      std::uint64_t arcs = 0;
      for (Id t = 0; t < kWindowNodes; ++t) {
        wrong += ranges.high(t) < exact[t] ? 1 : 0;
        for (int steps = 0; steps <= (t % 16 == 0 ? 3 : 1); ++steps) {
          const ScoreRange range = ranges.range(t, steps, arcs);
          wrong += range.low <= exact[t] && exact[t] <= range.high ? 0 : 1;
        }
      }
      REQUIRE(wrong == 0);
      for (int sweep = 0; sweep < 4 * (round + 1); ++sweep) vector.sweep(width *= 0.8);
    }
  });
  CHECK(above_zero > 50);
}

bool keeps_promises(const Sparse& ranking, Exact values, const TopRequest& request) {
  constexpr double kSlack = 1e-10;
  const double rtol = request.rtol.value_or(0);
  for (Id u = 0; u < kWindowNodes; ++u) values[u] *= request.allows(u) ? request.penalty.factor(u) : 0;
  long double least = ranking.nodes.size() == request.k ? HUGE_VAL : 0;
  for (std::size_t i = 0; i < ranking.nodes.size(); ++i) {
    const long double value = std::exchange(values[ranking.nodes[i]], 0);
    if (value == 0 || std::abs(ranking.values[i] - value) > (rtol * value) + kSlack) return false;
    least = std::min(least, value);
  }
  return ranking.nodes.size() <= request.k && std::ranges::max(values) <= ((1 + rtol) * least) + kSlack;
}

TEST_CASE("a ranking that is proved by a window keeps its promises") {
  std::vector<Id> far(kWindowNodes - 190);
  std::iota(far.begin(), far.end(), 190);
  const NodeSubset many(far);
  const NodeSubset few(std::vector<Id>{1, 270, 285, kPair + 1, kIsolated});
  std::size_t asked = 0;
  std::size_t proved = 0;
  for_each_case([&](Workspace& space, const Query& query, const Exact& exact) {
    const std::vector<TopRequest> requests{
        {.k = 1, .rtol = 0.5},
        {.k = 10, .rtol = 1e-5},
        {.k = 20, .among = &many, .penalty = DegreePenalty(space.graph, 0.2), .rtol = 0.01},
        {.k = 5, .exclude = &few, .penalty = DegreePenalty(space.graph, -1), .rtol = 0.1},
        {.k = 3, .among = &few, .rtol = 0.01},
        {.k = 400, .rtol = 0.01}};
    for (const TopRequest& request : requests) {
      INFO("k ", request.k);
      Totals totals;
      place_seeds(space, query, totals);
      const std::optional<FreshProof> fresh = prove_by_window(space, query, totals, request, 0);
      ++asked;
      if (!fresh) continue;
      ++proved;
      REQUIRE(keeps_promises(fresh->proof.ranking, exact, request));
    }
  });
  CHECK(proved > asked * 9 / 10);
}

TEST_CASE(
    "a first ask on a graph of users and items takes less work than plain pushes to the same accuracy") {
  constexpr Id kUsers = 600;
  constexpr Id kItems = 400;
  std::minstd_rand random(1);  // NOLINT(bugprone-random-generator-seed): a test repeats.
  std::vector<Edge> edges(30000);
  std::vector<double> ratings;
  for (Edge& edge : edges) {
    edge = {static_cast<Id>(random() % kUsers),
            kUsers + static_cast<Id>(random() % (1 + (random() % kItems)))};
    ratings.push_back(static_cast<double>(1 + (random() % 5)));
  }
  std::vector<Id> ids(kUsers + kItems);
  std::iota(ids.begin(), ids.end(), 0);
  const double one = 1;
  for (const std::span<const double> weights : {std::span(&one, 1), std::span<const double>(ratings)}) {
    Engine engine(false);
    engine.update({.arrivals = ids, .edges = edges, .weights = weights});
    const Reader reader(engine);
    Workspace& space = reader.workspace();
    Query query{.options = {}, .seeds = Seeds(0)};
    const TopRequest request{.exclude_neighbors = true, .rtol = 0.01};
    Totals totals;
    place_seeds(space, query, totals);
    const auto proved = prove_by_window(space, query, totals, request, 0);
    REQUIRE(proved.has_value());
    if (proved) query.options.eps = proved->eps;

    const std::uint64_t start = space.interrupt.work();
    CHECK(engine.ranker().top(space, query, request).nodes.size() == 10);
    const std::uint64_t of_ask = space.interrupt.work() - start;
    solve<ForwardPush>(space, query, totals);
    CHECK(2 * of_ask < space.interrupt.work() - start - of_ask);
  }
}

}  // namespace
}  // namespace dynppr::testing
