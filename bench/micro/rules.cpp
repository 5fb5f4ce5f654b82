// One push and one repair of each method, at a node with 16 neighbours, in the cache.
#include <benchmark/benchmark.h>

#include "live/forward_repair.hpp"
#include "live/reverse_repair.hpp"
#include "live/tracking_repair.hpp"

namespace dynppr::micro {
namespace {

constexpr Id kHub = 0;
constexpr Id kDegree = 16;

template <class Push>
struct Star {
  explicit Star(Method method) : query{.options = {.method = method}, .seeds = Seeds(kHub)} {
    graph.reserve_ids(kDegree + 1);
    scales.reserve_ids(kDegree + 1);
    for (Id u = 0; u <= kDegree; ++u) graph.add_node(u);
    for (Id v = 1; v <= kDegree; ++v) graph.change_edge({kHub, v}, 0, 1);
    push();
  }

  void push() {
    vector.add(kHub, 1e-3);
    vector.push(kHub);
    space.clear_queue();
  }

  Graph graph{false};
  ThresholdScales scales;
  Workspace space{graph, scales};
  Query query;
  Totals totals{.threshold = 1e-6};
  NodeTable estimate;
  NodeTable residual;
  LocalPush<Push, NodeTable> vector{space, {query, totals, estimate, residual}};
};

template <class Push, Method kMethod>
void push(benchmark::State& state) {
  Star<Push> star(kMethod);
  for ([[maybe_unused]] auto iteration : state) star.push();
  if (star.totals.pushes <= static_cast<std::uint64_t>(state.iterations()))
    state.SkipWithError("a push did nothing");
}
BENCHMARK(push<ForwardPush, Method::kLazy>)->Name("push/forward");
BENCHMARK(push<ReversePush, Method::kReverse>)->Name("push/reverse");

// An arc's weight goes up, then down, and so on.
template <class Push, class Repairer, Method kMethod>
void repair(benchmark::State& state) {
  Star<Push> star(kMethod);
  const NodeTable recomputed_at;
  Event arc{.kind = Event::Kind::kArc, .node = kHub, .other = 1, .before = 1, .after = 1 + 1e-9};
  const std::uint32_t position = 0;
  const PendingEvents events{.log = &arc, .positions = {&position, 1}, .recomputed_at = &recomputed_at};
  for ([[maybe_unused]] auto iteration : state) {
    Repairer repairing(star.vector, events);
    repairing.apply(arc, 0);
    benchmark::DoNotOptimize(repairing.finish());
    star.space.clear_queue();
    std::swap(arc.before, arc.after);
  }
}
BENCHMARK(repair<ForwardPush, ForwardRepair, Method::kLazy>)->Name("repair/lazy");
BENCHMARK(repair<ForwardPush, TrackingRepair, Method::kTracking>)->Name("repair/tracking");
BENCHMARK(repair<ReversePush, ReverseRepair, Method::kReverse>)->Name("repair/reverse");

}  // namespace
}  // namespace dynppr::micro
