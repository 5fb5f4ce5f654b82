// The threaded paths, for ThreadSanitizer, and the checksum against its published values.
#include <atomic>
#include <string_view>
#include <thread>
#include <tuple>

#include "base/checksum.hpp"
#include "feature_world.hpp"

namespace dynppr::testing {
namespace {

constexpr Id kNodes = 64;

void churn(World& world, unsigned seed, std::size_t rows) {
  std::vector<double> weights(rows);
  for (std::size_t row = 0; row < rows; ++row) weights[row] = static_cast<double>(row % 3);
  world.engine.update({.arrivals = {}, .edges = random_edges(kNodes, rows, seed), .weights = weights}, rows);
}

std::vector<double> all_scores(Engine& engine, std::span<const Serial> groups) {
  std::vector<double> scores;
  for (const Serial serial : groups) {
    Group& group = engine.tracker().group(serial);
    for (const auto& [member, tracked] : group.members) {
      const Scores& vector = *engine.tracker().read(group, member).scores();
      for (Id u = 0; u < kNodes; ++u) scores.push_back(vector.score(u));
    }
  }
  return scores;
}

TEST_CASE("threads build, repair and load the same scores as one thread") {
  for (const bool directed : {true, false}) {
    World alone(directed, kNodes, 700, kNodes, 1);
    World threaded(directed, kNodes, 700, kNodes, 4);
    for (const unsigned rows : {5U, 900U, 60U}) {
      churn(alone, rows, rows);
      churn(threaded, rows, rows);
      REQUIRE(all_scores(threaded.engine, threaded.groups) == all_scores(alone.engine, alone.groups));
    }
    check_against(Oracle(arcs_of(alone.engine.graph())), threaded.engine, threaded.groups);

    Engine loaded(false);
    loaded.tracker().set_threads(4);
    const std::vector<Serial> groups = load_snapshot(loaded, source_of(threaded.snapshot())).groups;
    REQUIRE(all_scores(loaded, groups) == all_scores(alone.engine, alone.groups));
  }
}

TEST_CASE("threads compute the same matrix as one thread, beside a read of features") {
  for (const bool directed : {true, false}) {
    World world(directed, kNodes, 300, 2, 4);
    const std::array<Serial, 2> features{track_known_features(world.engine),
                                         track_known_features(world.engine)};
    churn(world, 1, 200);
    world.engine.set_edge({0, 1}, 9);
    const std::vector<Id> sources = world.engine.graph().nodes_by_arrival();
    const auto matrix = [&](std::optional<double> rtol, std::size_t threads) {
      const SparseMatrix rows = rankings_for(world.engine, sources, {.k = 5, .rtol = rtol}, threads);
      return std::tuple(rows.offsets, rows.entries.nodes, rows.entries.values);
    };
    std::thread other([&] {
      const TrackerLock held(world.engine);
      check_against(Oracle(arcs_of(world.engine.graph())), world.engine, features);
    });
    CHECK(matrix(std::nullopt, 4) == matrix(std::nullopt, 1));
    CHECK(matrix(0.05, 4) == matrix(0.05, 1));
    other.join();
  }
}

TEST_CASE("an interrupt stops every thread and leaves the scores right") {
  struct Interrupt : std::exception {};
  World world(true, kNodes, 700, kNodes, 4);
  int interrupts = 0;
  for (const unsigned patience : {0U, 2U, 5U}) {
    const Arcs before = arcs_of(world.engine.graph());
    world.on_interrupt_check = [left = patience]() mutable {
      if (left-- == 0) throw Interrupt();
    };
    try {
      churn(world, patience + 2, 200);
    } catch (const Interrupt&) {
      ++interrupts;
      REQUIRE(arcs_of(world.engine.graph()) == before);
    }
    world.on_interrupt_check = [] {};
    check_against(Oracle(arcs_of(world.engine.graph())), world.engine, world.groups);
  }
  REQUIRE(interrupts > 0);
}

TEST_CASE("readers run side by side, with each other and with a thread that reads live vectors") {
  struct Interrupt : std::exception {};
  for (const bool directed : {true, false}) {
    World world(directed, kNodes, 700, 8, 2);
    Engine& engine = world.engine;
    engine.ranker().cache.set_budget(40'000);  // Too little for all, so that threads evict each other's.
    for (unsigned round = 0; round < 6; ++round) {
      const double one = 1;
      engine.update({.arrivals = {}, .edges = random_edges(kNodes, 5, round + 2), .weights = {&one, 1}});
      const Oracle oracle(arcs_of(engine.graph()));
      if (round == 4) {
        // The readers find an update that has yet to be rolled back.
        const TrackerLock held(engine);
        world.on_interrupt_check = [] { throw Interrupt(); };
        REQUIRE_THROWS_AS(churn(world, round, 9000), Interrupt);
        world.on_interrupt_check = [] {};
      }

      std::atomic<int> wrong = 0;
      const auto read = [&](Id first) {
        for (Id ask = 0; ask < 12; ++ask) {
          const Id seed = ask % 2 == 0 ? 0 : (first + ask) % 9;
          wrong += oracle.confirms(ranking_for(engine, seed), seed, kRanked, kRtol) ? 0 : 1;
        }
        for (const Method method : {Method::kLazy, Method::kReverse}) {
          const Query query{.options = options_for(method), .seeds = Seeds(first)};
          const std::shared_ptr<StaticResult> result = Reader(engine).one_off(query.options, query.seeds);
          wrong += oracle.error(*result, query) <= result->error_bound() ? 0 : 1;
          if (!directed) engine.cuts().defer(result);
        }
      };
      const auto read_live = [&] {
        const TrackerLock held(engine);
        Group& targets = engine.tracker().group(world.groups[1]);
        top_of_member(engine, targets, targets.members.begin()->first, {.k = 2, .rtol = 1e-5});
        all_scores(engine, world.groups);
      };
      std::vector<std::thread> threads;
      for (const Id first : {1, 2, 3}) threads.emplace_back(read, first);
      threads.emplace_back(read_live);
      for (std::thread& thread : threads) thread.join();
      REQUIRE(wrong == 0);
    }
    REQUIRE(engine.ranker().cache.info().hits > 0);
  }
}

TEST_CASE("two threads compute the same whole vector as one, also after an interrupt") {
  struct Interrupt : std::exception {};
  constexpr Id kMany = 12'000;
  std::vector<Id> ids(kMany);
  std::iota(ids.begin(), ids.end(), 0);
  const std::vector<Edge> edges = random_edges(kMany, 90'000, 3);
  const std::vector<double> weights(edges.size(), 1);
  for (const bool directed : {true, false}) {
    int checks = 0;
    int failing_check = -1;
    Engine engine(directed, [&] {
      if (++checks == failing_check) throw Interrupt();
    });
    engine.update({.arrivals = ids, .edges = edges, .weights = weights}, edges.size());
    const auto pagerank = [&](std::size_t threads) {
      engine.tracker().set_threads(threads);
      checks = 0;
      return Reader(engine)
          .one_off({.eps = 0, .tol = 1e-7}, Seeds(Seeds::Kind::kEveryNode))
          ->nonzero()
          .values;
    };
    const auto alone = pagerank(1);
    const int all_checks = checks;
    for (const int share : {3, 4, 6}) {
      failing_check = all_checks / share;
      REQUIRE_THROWS_AS(pagerank(2), Interrupt);
    }
    failing_check = -1;
    REQUIRE(pagerank(2) == alone);
  }
}

TEST_CASE("engines on different threads share nothing") {
  const auto live = [](std::vector<double>& scores) {
    World world(true, kNodes, 700, 8, 2);
    churn(world, 5, 100);
    scores = all_scores(world.engine, world.groups);
  };
  std::vector<double> here;
  std::vector<double> there;
  std::thread other(live, std::ref(there));
  live(here);
  other.join();
  REQUIRE(here == there);
}

TEST_CASE("the checksum is XXH64") {
  const auto of = [](std::string_view text) {
    return xxh64({reinterpret_cast<const std::uint8_t*>(text.data()), text.size()}, 0);
  };
  CHECK(of("") == 0xEF46DB3751D8E999);
  CHECK(of("abc") == 0x44BC2CF5AD770999);
  CHECK(of("Nobody inspects the spammish repetition") == 0xFBCEA83C8A378BF1);
}

}  // namespace
}  // namespace dynppr::testing
