// An engine with every kind of vector, and the check of their scores against plain iteration.
#pragma once

#include <doctest/doctest.h>

#include <array>
#include <cmath>
#include <map>
#include <numeric>
#include <random>
#include <vector>

#include "engine/feature_calls.hpp"
#include "engine/proved_reads.hpp"
#include "engine/reader.hpp"
#include "ranking/batch.hpp"
#include "snapshot/snapshot.hpp"

namespace dynppr::testing {

constexpr double kTeleport = 0.4;

// By node, its arcs.
using Arcs = std::map<Id, std::map<Id, double>>;

inline Arcs arcs_of(const Graph& graph) {
  Arcs arcs;
  for (const Id u : graph.nodes_by_arrival()) {
    auto& row = arcs[u];
    graph.out(u).for_each([&](Id v, double weight) { row[v] = weight; });
  }
  return arcs;
}

// The row of X in every test of features. Nodes with higher ids arrive later.
constexpr Id kNodesWithFeatures = 12;
inline std::array<double, 3> known_features(Id u) {
  if (u >= kNodesWithFeatures) return {};
  return {1, std::sin(u), u % 2 == 0 ? -2.0 : 0.5};
}

// stops[s][t] is the chance that a walk from s stops at t, if dead ends drop it.
class Oracle {
 public:
  explicit Oracle(Arcs graph) : arcs(std::move(graph)), size_(arcs.rbegin()->first + 1) {
    stops_.assign(size_, std::vector<double>(size_));
    for (int round = 0; round < 64; ++round) {
      for (const auto& [s, row] : arcs) {
        double total = 0;
        for (const auto& [v, weight] : row) total += weight;
        std::vector<double> next(size_);
        next[s] = kTeleport;
        for (const auto& [v, weight] : row) {
          for (Id t = 0; t < size_; ++t) next[t] += (1 - kTeleport) * weight / total * stops_[v][t];
        }
        stops_[s] = std::move(next);
      }
    }
  }

  // The vector's error, measured as its bound is.
  [[nodiscard]] double error(const Scores& scores, const Query& query) const {
    const bool restarts = query.options.dangling == Dangling::kRestart;
    const auto sum = [](const std::vector<double>& row) {
      return std::accumulate(row.begin(), row.end(), 0.0);
    };
    double error = 0;
    if (query.options.is_reverse()) {
      const Id t = query.seeds.listed().front().node;
      for (const auto& [s, row] : arcs) {
        error = std::max(error, std::abs(scores.score(s) - (stops_[s][t] / (restarts ? sum(stops_[s]) : 1))));
      }
      return error;
    }
    std::vector<double> exact(size_);
    double shares = 0;
    for (const auto& [s, row] : arcs) {
      const double share = query.seeds.share(s);
      shares += share;
      for (Id t = 0; share != 0 && t < size_; ++t) exact[t] += share * stops_[s][t];
    }
    const double scale = restarts ? sum(exact) : shares;
    for (const auto& [t, row] : arcs) {
      // Few walks promise nothing but that they go only where they can.
      const bool is_excused = query.options.method == Method::kWalks && exact[t] > 0;
      error += is_excused ? 0 : std::abs(scores.score(t) - (exact[t] / scale));
    }
    return error;
  }

  // Whether a ranking for `seed`, under "restart", keeps its promises.
  [[nodiscard]] bool confirms(const Sparse& ranking, Id seed, std::size_t k, double rtol) const {
    std::vector<double> exact = stops_[seed];
    const double total = std::accumulate(exact.begin(), exact.end(), 0.0);
    double least = ranking.nodes.size() == k ? 1 : 0;
    for (std::size_t i = 0; i < ranking.nodes.size(); ++i) {
      const double score = std::exchange(exact[ranking.nodes[i]], 0) / total;
      if (score == 0 || std::abs(ranking.values[i] - score) > (rtol * score) + 1e-10) return false;
      least = std::min(least, score);
    }
    return std::ranges::max(exact) / total <= ((1 + rtol) * least) + 1e-10;
  }

  // The same for features. `weight_unit` is the stored weight that reads as 1.
  [[nodiscard]] double error(const Propagation& features, bool is_symmetric, double weight_unit) const {
    const auto root = [&](Id u) {
      double degree = 0;
      for (const auto& [v, weight] : arcs.at(u)) degree += weight / weight_unit;
      return is_symmetric && degree != 0 ? std::sqrt(degree) : 1;
    };
    double error = 0;
    for (const auto& [s, row] : arcs) {
      auto left = known_features(s);
      features.read(s, left.data());
      for (std::size_t j = 0; j < left.size(); ++j) {
        for (const auto& [t, unused] : arcs)
          left[j] -= root(s) * stops_[s][t] * known_features(t)[j] / root(t);
        error = std::max(error, std::abs(left[j]) / std::max(root(s), 1.0));
      }
    }
    return error;
  }

  Arcs arcs;

 private:
  Id size_;
  std::vector<std::vector<double>> stops_;
};

inline Options options_for(Method method, double eps = 1e-4) {
  return {.method = method, .walks = 12, .teleport = kTeleport, .eps = eps};
}

inline std::vector<Edge> random_edges(Id nodes, std::size_t count, unsigned seed) {
  std::minstd_rand random(seed);
  std::vector<Edge> edges(count);
  // The last two nodes are dead ends, and low ones are hubs.
  for (Edge& edge : edges) {
    const auto hubs = static_cast<Id>(1 + (random() % (nodes - 2)));
    edge = {static_cast<Id>(random() % hubs), static_cast<Id>(random() % nodes)};
  }
  return edges;
}

struct World {
  World(bool directed, Id nodes, std::size_t edges, Id keys, std::size_t threads = 1, Spans spans = {})
      : engine(directed, [this] { on_interrupt_check(); }) {
    engine.set_spans(spans);
    std::vector<Id> ids(nodes);
    std::iota(ids.begin(), ids.end(), 0);
    const double one = 1;
    engine.update({.arrivals = ids, .edges = random_edges(nodes, edges, 1), .weights = {&one, 1}});

    Tracker& tracker = engine.tracker();
    tracker.set_threads(threads);
    engine.ranker().cache.set_budget(1U << 20U);
    Options pagerank = options_for(Method::kLazy, 0);
    pagerank.tol = 1e-3;
    const std::vector<double> weights{1, 2, 3};
    groups = {
        tracker.track_each(options_for(Method::kLazy), std::span(ids).first(keys)).serial,
        tracker.track_each(options_for(Method::kReverse), std::span(ids).first(keys)).serial,
        tracker.track(options_for(Method::kTracking), Seeds(std::span(ids).first(3), weights)).serial,
        tracker.track(pagerank, Seeds(Seeds::Kind::kEveryNode)).serial,
        tracker.track(options_for(Method::kWalks), Seeds(0)).serial,
    };
  }

  std::vector<std::uint8_t> snapshot() {
    std::vector<std::uint8_t> saved;
    save_snapshot(
        engine, [&](Bytes bytes) { saved.insert(saved.end(), bytes.begin(), bytes.end()); }, {}, groups);
    return saved;
  }

  std::function<void()> on_interrupt_check = [] {};
  Engine engine;
  std::vector<Serial> groups;
};

constexpr std::size_t kRanked = 3;
constexpr double kRtol = 0.01;

inline Sparse ranking_for(Engine& engine, Id seed) {
  const Reader reader(engine);
  return engine.ranker().top(reader.workspace(),
                             {.options = options_for(Method::kLazy), .seeds = Seeds(seed)},
                             {.k = kRanked, .rtol = kRtol, .repeats = true});
}

inline SparseMatrix rankings_for(Engine& engine, std::span<const Id> sources, const TopRequest& request,
                                 std::size_t threads) {
  std::vector<std::int64_t> offsets(sources.size() + 1);
  std::iota(offsets.begin(), offsets.end(), 0);
  const std::vector<double> weights(sources.size(), 1);
  return rank_each(Reader(engine).workspace(),
                   {.options = options_for(Method::kLazy),
                    .seeds = {.offsets = offsets, .nodes = sources, .weights = weights},
                    .top = request,
                    .threads = threads,
                    .prefers_lanes = true});
}

inline void check_against(const Oracle& oracle, Engine& engine, std::span<const Serial> groups) {
  REQUIRE(arcs_of(engine.graph()) == oracle.arcs);
  REQUIRE(oracle.confirms(ranking_for(engine, 0), 0, kRanked, kRtol));
  Tracker& tracker = engine.tracker();
  for (const Serial serial : groups) {
    Group& group = tracker.group(serial);
    if (group.options.is_features()) {
      const bool is_symmetric = group.options.method == Method::kSymmetricFeatures;
      const double unit = engine.timeline().decay().stored_unit();
      REQUIRE(oracle.error(settled_features(tracker, group).propagation(), is_symmetric, unit) <=
              group.options.eps);
      continue;
    }
    for (const auto& [member, tracked] : group.members) {
      LiveVector& vector = tracker.read(group, member);
      const auto* bounded = dynamic_cast<const PushScores*>(vector.scores());
      const double bound = bounded != nullptr ? bounded->error_bound() : 0;
      REQUIRE(oracle.error(*vector.scores(), vector.query()) <= bound + 1e-13);
      REQUIRE(bound < 0.1);
    }
  }
}

}  // namespace dynppr::testing
