// No call does work for what it does not concern. Work is as InterruptCheck counts it.
#include "engine/reader.hpp"
#include "world.hpp"

namespace dynppr::testing {
namespace {

void fill(Engine& engine, Id nodes, std::span<const Edge> edges) {
  std::vector<Id> ids(nodes);
  std::iota(ids.begin(), ids.end(), 0);
  const double one = 1;
  engine.update({.arrivals = ids, .edges = edges, .weights = {&one, 1}});
}

template <class Call>
std::uint64_t work_of(Engine& engine, Call call) {
  const std::uint64_t before = engine.interrupt().work();
  call();
  return engine.interrupt().work() - before;
}

TEST_CASE("unread vectors catch up a few at a time") {
  constexpr Id kPairs = 4000;
  std::vector<Edge> edges;
  std::vector<Id> keys;
  for (Id u = 0; u < 2 * kPairs; u += 2) {
    edges.push_back({u, u + 1});
    keys.push_back(u);
  }
  Engine engine(false);
  fill(engine, 2 * kPairs, edges);
  engine.tracker().track_each(options_for(Method::kLazy), keys);

  std::uint64_t most = 0;
  std::size_t catching_up = 0;
  for (int turn = 0; turn < 40; ++turn) {
    for (const Edge edge : edges) {
      const std::uint64_t work = work_of(engine, [&] { engine.set_edge(edge, turn % 2 == 0 ? 1.01 : 1); });
      most = std::max(most, work);
      catching_up += work > 100 ? 1 : 0;
    }
  }
  CHECK(catching_up >= kPairs / 8);
  CHECK(most < 2000);
}

TEST_CASE("updates make no cuts for the results of one moment") {
  constexpr Id kSize = 200;
  const std::vector<Edge> edges = random_edges(kSize, 2000, 1);
  const auto work_under = [&](Id results) {
    Engine engine(false);
    fill(engine, kSize, edges);
    std::vector<std::shared_ptr<DeferredCut>> cuts(results);
    for (Id u = 0; u < results; ++u)
      cuts[u] = engine.cuts().defer(Reader(engine).one_off(options_for(Method::kLazy), Seeds(u)));
    return work_of(engine, [&] {
      for (int turn = 2; turn < 50; ++turn) {
        const double weight = turn;
        engine.update({.arrivals = {}, .edges = edges, .weights = {&weight, 1}});
      }
    });
  };
  CHECK(work_under(10) == work_under(0));
}

TEST_CASE("a dead-end vector outlasts its last user") {
  constexpr Id kSize = 2000;
  std::vector<Edge> edges = random_edges(kSize, 8000, 1);
  edges.push_back({kSize, kSize + 1});
  Engine engine(true);
  fill(engine, kSize + 2, edges);
  const auto track_briefly = [&] {
    Group& group = engine.tracker().track(options_for(Method::kReverse), Seeds(kSize + 1));
    engine.tracker().settle(group);
    engine.close(group.serial);
  };
  CHECK(work_of(engine, track_briefly) > kSize);
  CHECK(work_of(engine, track_briefly) < 100);
}

}  // namespace
}  // namespace dynppr::testing
