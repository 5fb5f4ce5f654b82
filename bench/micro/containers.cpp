// The data structures, beside the limit that this machine's memory sets.
#include <benchmark/benchmark.h>

#include <array>
#include <unordered_map>

#include "containers/indexed_heap.hpp"
#include "containers/node_table.hpp"
#include "graph/graph.hpp"
#include "random.hpp"

namespace dynppr::micro {
namespace {

// Calls update(id) for random ids below `limit`, each some steps after ahead(id).
template <class Ahead, class Update>
void at_random(benchmark::State& state, std::uint64_t limit, Ahead ahead, Update update) {
  RandomIds random;
  std::array<Id, 32> coming{};
  std::size_t step = 0;
  for ([[maybe_unused]] auto iteration : state) {
    Id& slot = coming[step++ % coming.size()];
    update(slot);
    ahead(slot = random.below(limit));
  }
}

// No residual update can be faster than this, once the vectors outgrow the cache.
void random_update_limit(benchmark::State& state) {
  BlockVector<double> values(static_cast<std::size_t>(state.range(0)) / sizeof(double));
  at_random(state, values.size(), [&](Id i) { prefetch(&values[i]); }, [&](Id i) { values[i] += 1; });
  benchmark::DoNotOptimize(values.data());
}
BENCHMARK(random_update_limit)->ArgName("bytes")->Arg(1U << 16U)->Arg(1U << 28U);

void table_update(benchmark::State& state) {
  const auto size = static_cast<Id>(state.range(0));
  NodeTable table;
  for (Id u = 0; u < size; ++u) table[u] = 0;
  at_random(state, size, [&](Id u) { table.prefetch(u); }, [&](Id u) { table[u] += 1; });
  benchmark::DoNotOptimize(table.get(0));
}
BENCHMARK(table_update)->ArgName("entries")->Arg(1U << 10U)->Arg(1U << 22U);

void unordered_map_update(benchmark::State& state) {
  const auto size = static_cast<Id>(state.range(0));
  std::unordered_map<Id, double> table;
  for (Id u = 0; u < size; ++u) table[u] = 0;
  at_random(state, size, [](Id /*u*/) {}, [&](Id u) { table[u] += 1; });
  benchmark::DoNotOptimize(table[0]);
}
BENCHMARK(unordered_map_update)->ArgName("entries")->Arg(1U << 10U)->Arg(1U << 22U);

void heap_offer_and_pop(benchmark::State& state) {
  IndexedHeap heap;
  RandomIds random;
  for ([[maybe_unused]] auto iteration : state) {
    while (heap.size() < static_cast<std::size_t>(state.range(0))) {
      heap.offer(random.below(1U << 24U), 1.0 / (1 + random.below(1000)));
    }
    benchmark::DoNotOptimize(heap.pop());
  }
}
BENCHMARK(heap_offer_and_pop)->ArgName("queued")->Arg(16)->Arg(1U << 14U);

void adjacency_find_remove_insert(benchmark::State& state) {
  const auto degree = static_cast<Id>(state.range(0));
  Graph graph(false);
  graph.reserve_ids(degree + 1);
  for (Id u = 0; u <= degree; ++u) graph.add_node(u);
  for (Id v = 0; v < degree; ++v) graph.change_edge({degree, v}, 0, 1);
  at_random(
      state, degree, [](Id /*v*/) {},
      [&](Id v) {
        graph.change_edge({degree, v}, graph.weight(degree, v), 0);
        graph.change_edge({degree, v}, 0, 1);
      });
}
BENCHMARK(adjacency_find_remove_insert)
    ->ArgName("degree")
    ->Arg(6)
    ->Arg(60)
    ->Arg(250)
    ->Arg(5000)
    ->Arg(1U << 20U);

}  // namespace
}  // namespace dynppr::micro
