// Each call is made to fail at every point at which it can: at its first allocation, its second and
// so on, and likewise at its interrupt checks. It must then have happened in full or not at all.
#include <atomic>
#include <cstdlib>
#include <new>
#include <string>

#include "feature_world.hpp"

namespace {

// Allocations with a number in [first_failure, last_failure] fail.
std::atomic<long> allocations = 0;
std::atomic<long> first_failure = 1;
std::atomic<long> last_failure = 0;

void* allocate(std::size_t bytes, std::size_t alignment) {
  const long number = allocations++;
  void* block = nullptr;
  const bool fails = number >= first_failure && number <= last_failure;
  if (fails || posix_memalign(&block, alignment, bytes == 0 ? 1 : bytes) != 0) throw std::bad_alloc();
  return block;
}

}  // namespace

void* operator new(std::size_t bytes) { return allocate(bytes, alignof(std::max_align_t)); }
void* operator new(std::size_t bytes, std::align_val_t to) {
  return allocate(bytes, static_cast<std::size_t>(to));
}
void* operator new(std::size_t bytes, const std::nothrow_t& /*tag*/) noexcept { return std::malloc(bytes); }
[[gnu::noinline]] void operator delete(void* block) noexcept { std::free(block); }
[[gnu::noinline]] void operator delete(void* block, std::size_t /*bytes*/) noexcept { std::free(block); }
[[gnu::noinline]] void operator delete(void* block, std::align_val_t /*to*/) noexcept { std::free(block); }
[[gnu::noinline]] void operator delete(void* block, std::size_t /*bytes*/, std::align_val_t /*to*/) noexcept {
  std::free(block);
}

namespace dynppr::testing {
namespace {

using Call = std::function<void(World&)>;
struct Interrupt : std::exception {};

constexpr Id kNodes = 12;

Call update(Batch::Mode mode, const std::vector<double>& weights, std::size_t settle_every) {
  return [=, edges = random_edges(kNodes + 2, weights.size(), 7)](World& world) {
    const std::array<Id, 2> arrivals{kNodes, kNodes + 1};
    world.engine.update({.arrivals = arrivals, .edges = edges, .weights = weights, .mode = mode},
                        settle_every);
  };
}

std::map<std::string, Call> calls() {
  const auto track = [](World& world) {
    const std::array<Id, 2> keys{4, 5};
    const Serial serial = world.engine.tracker().track_each(options_for(Method::kReverse, 1e-3), keys).serial;
    world.groups.back() = serial;
  };
  const auto add_keys = [](World& world) {
    Tracker& tracker = world.engine.tracker();
    tracker.add_keys(tracker.group(world.groups[0]), std::array<Id, 3>{5, 0, 6});
  };
  const auto read = [](World& world) {
    Tracker& tracker = world.engine.tracker();
    Group& sources = tracker.group(world.groups[0]);
    tracker.take_moved(sources);
    tracker.read(sources, sources.members.begin()->first).scores()->top({.k = 1, .repeats = true});
    static_cast<void>(Reader(world.engine).one_off(options_for(Method::kReverse, 1e-3), Seeds(1)));
  };
  const auto set_seeds = [](World& world) {
    Tracker& tracker = world.engine.tracker();
    Group& single = tracker.group(world.groups[2]);
    tracker.set_seeds(single, Seeds(std::array<Id, 3>{1, 2, 4}, std::array{2.0, 3.0, 0.5}));
    tracker.settle(single);
  };
  const auto rank = [](World& world) {
    for (const Id seed : {0, 2, 2}) ranking_for(world.engine, seed);
    Group& targets = world.engine.tracker().group(world.groups[1]);
    top_of_member(world.engine, targets, targets.members.begin()->first, {.k = 2, .rtol = 1e-4});
  };
  return {
      {"set", update(Batch::Mode::kSet, {1, 0, 1, 2.5, 0, 1e9, 1, 0, 1, 1e-9, 1, 0}, 0)},
      {"accumulate and settle", update(Batch::Mode::kAccumulate, {0.1, 3, 0.2, 1e9, -0.0, 1}, 2)},
      {"set_edge", [](World& world) { world.engine.set_edge({0, kNodes}, 100); }},
      {"remove_node", [](World& world) { world.engine.remove_nodes(std::array<Id, 2>{1, 2}); }},
      {"merge two keys", [](World& world) { world.engine.merge_nodes({.keep = 0, .other = 1}); }},
      {"merge a key into another node",
       [](World& world) { world.engine.merge_nodes({.keep = 3, .other = 1}); }},
      {"set_seeds", set_seeds},
      {"settle", [](World& world) { world.engine.tracker().settle_everything(); }},
      {"track", track},
      {"add_keys", add_keys},
      {"read", read},
      {"rank", rank},
      {"save and load",
       [](World& world) {
         Engine loaded(false);
         load_snapshot(loaded, source_of(world.snapshot()));
       }},
  };
}

// On a TimedWorld. The last three expire rows, and under its half-life they drop edges and rescale the rest.
std::map<std::string, Call> timed_calls() {
  const auto timed = [](Batch::Mode mode, const std::vector<double>& weights,
                        const std::vector<double>& times) -> Call {
    return [=, edges = random_edges(kNodes + 2, weights.size(), 7)](World& world) {
      const std::array<Id, 2> arrivals{kNodes, kNodes + 1};
      world.engine.update(
          {.arrivals = arrivals, .edges = edges, .weights = weights, .mode = mode, .times = times}, 3);
    };
  };
  const auto move_clock = [](World& world) {
    const double time = 910;
    world.engine.update({.arrivals = {}, .edges = {}, .weights = {}, .times = {&time, 1}});
  };
  return {
      {"remove_node", [](World& world) { world.engine.remove_nodes(std::array<Id, 2>{1, 2}); }},
      {"merge_nodes", [](World& world) { world.engine.merge_nodes({.keep = 0, .other = 1}); }},
      {"move the clock", move_clock},
      {"set", timed(Batch::Mode::kSet, {1, 0, 2.5, 1, 1e9, 1}, {700, 650, 905, 3, 600, 910})},
      {"accumulate", timed(Batch::Mode::kAccumulate, {0.1, 3, 1e250, 1, 2}, {905, 690, 600, 910, 3})},
  };
}

// On a FeatureWorld. None changes X in the end, so a failure that harms it is seen.
std::map<std::string, Call> learning_calls() {
  const auto features = [](World& world) -> Group& { return world.engine.tracker().group(world.groups[1]); };
  const auto set_input = [=](World& world) {
    features_of(features(world)).set_input(3, known_features(4));
    features_of(features(world)).set_input(3, known_features(3));
  };
  const auto rebuild = [=](World& world) {
    world.engine.tracker().make_stale(features(world).only_member());
    settled_features(world.engine.tracker(), features(world)).take_changed();
  };
  const auto matrix = [](World& world) {
    const std::array<Id, 3> sources{0, 1, 2};
    rankings_for(world.engine, sources, {.k = 2}, 2);
  };
  std::map<std::string, Call> all{
      {"track features", [](World& world) { world.groups.back() = track_known_features(world.engine); }},
      {"set_input", set_input},
      {"rebuild", rebuild},
      {"ppr_matrix", matrix},
  };
  for (const char* name : {"accumulate and settle", "remove_node", "settle", "save and load"})
    all[name] = calls().at(name);
  return all;
}

// Every vector has pending events, the one that the ranker keeps too.
struct BusyWorld : World {
  explicit BusyWorld(bool directed) : World(directed, kNodes, 30, 2) {
    for (int ask = 0; ask < 2; ++ask) ranking_for(engine, 0);
    engine.set_edge({0, kNodes - 1}, 0.5);
    engine.set_edge({0, engine.graph().out(0).ids().front()}, 0);
  }
};

// It has edges from before the first time, and rows that are in order, late and replaced.
struct TimedWorld : World {
  TimedWorld(bool directed, Spans spans) : World(directed, kNodes, 10, 2, 1, spans) {
    const std::vector<double> times{0, 300, 200, 480, 470, 500, 499, 690, 100, 695, 700, 698};
    const double one = 1;
    engine.update({.arrivals = {},
                   .edges = random_edges(kNodes, times.size(), 5),
                   .weights = {&one, 1},
                   .mode = Batch::Mode::kAccumulate,
                   .times = times});
    engine.set_edge({0, kNodes - 1}, 0.5);
    engine.set_edge({0, kNodes - 1}, 2, 699);
  }
};

// The clock, and the arcs once more rows have expired, which shows what the window held.
auto future_of(World& world) {
  const std::optional<Timeline::Clock> clock = world.engine.timeline().clock();
  const double now = clock ? clock->now : -1;
  const double later = 1099.5;
  if (now >= 0) world.engine.update({.arrivals = {}, .edges = {}, .weights = {}, .times = {&later, 1}});
  return std::pair(now, arcs_of(world.engine.graph()));
}

std::size_t sources_of(World& world) { return world.engine.tracker().group(world.groups[0]).members.size(); }

// attempt(world, call, n) makes the call with its nth fault, and returns whether there was one so late.
template <class Make, class Attempt>
void fail_call_at_each_point(Make make_world, const Call& call, Attempt attempt) {
  auto clean = make_world();
  const Oracle before(arcs_of(clean.engine.graph()));
  call(clean);
  const Oracle after(arcs_of(clean.engine.graph()));
  const auto future = future_of(clean);
  auto untouched = make_world();
  const auto future_without_call = future_of(untouched);

  long point = 0;
  for (bool has_fired = true; has_fired; ++point) {
    INFO("fault ", point);
    auto world = make_world();
    bool has_ended = false;
    has_fired = attempt(world, [&] { call(world), has_ended = true; }, point);
    if (!has_ended) {
      // Half the time the call is made again at once, with the failed one not yet rolled back.
      if (point % 2 == 0) check_against(before, world.engine, world.groups);
      REQUIRE(world.engine.is_open(world.groups[0], 0));
      if (point % 2 == 0) REQUIRE(sources_of(world) == 2);
      if (point % 4 == 0 && future.first >= 0) {
        REQUIRE(future_of(world) == future_without_call);
        continue;
      }
      call(world);
    }
    check_against(after, world.engine, world.groups);
    REQUIRE(sources_of(world) == sources_of(clean));
    REQUIRE(future_of(world) == future);
  }
}

template <class Attempt>
void fail_at_each_point(Attempt attempt) {
  for (const bool directed : {true, false}) {
    CAPTURE(directed);
    for (const auto& named : calls()) {
      INFO(named.first);
      fail_call_at_each_point([&] { return BusyWorld(directed); }, named.second, attempt);
    }
    for (const auto& named : learning_calls()) {
      INFO("with features: ", named.first);
      fail_call_at_each_point([&] { return FeatureWorld(directed); }, named.second, attempt);
    }
    fail_call_at_each_point([&] { return FeatureWorld(directed, {.half_life = 0.8}); },
                            timed_calls().at("move the clock"), attempt);
    for (const Spans spans :
         {Spans{.window = 400}, Spans{.half_life = 1, .window = directed ? 0.0 : 400.0}}) {
      for (const auto& named : timed_calls()) {
        INFO(named.first, ", half-life ", spans.half_life, ", window ", spans.window);
        fail_call_at_each_point([&] { return TimedWorld(directed, spans); }, named.second, attempt);
      }
    }
  }
}

auto failing_allocations(long how_many) {
  return [how_many](World& /*world*/, const auto& call, long point) {
    const long first = first_failure = allocations + point;
    last_failure = first + how_many - 1;
    try {
      call();
    } catch (const std::bad_alloc&) {  // NOLINT(bugprone-empty-catch): the caller sees that it did not end.
    }
    last_failure = 0;
    return allocations > first;
  };
}

TEST_CASE("one allocation fails") { fail_at_each_point(failing_allocations(1)); }

TEST_CASE("every allocation from one on fails") { fail_at_each_point(failing_allocations(1'000'000'000)); }

TEST_CASE("a call is interrupted") {
  std::uint64_t interval = 0;
  InterruptCheck probe([&] { interval = probe.work(); });
  while (interval == 0) probe.tick(1);

  fail_at_each_point([&](World& world, const auto& call, long point) {
    // A small call never reaches an interrupt check, so the next is brought forward to fall within it.
    const auto work = static_cast<std::uint64_t>(1 + point + (point * point / 4));
    if (work >= interval) return call(), false;
    world.engine.interrupt().restart();
    world.engine.interrupt().tick(interval - work);
    bool has_fired = false;
    world.on_interrupt_check = [&] { has_fired = true, throw Interrupt(); };
    try {
      call();
    } catch (const Interrupt&) {  // NOLINT(bugprone-empty-catch)
    }
    world.on_interrupt_check = [] {};
    return has_fired;
  });
}

template <class Make>
void fail_while_rolling_back(Make make_world, const Call& call) {
  const Oracle before(arcs_of(make_world().engine.graph()));
  for (long point = 0;; point += 3) {
    auto world = make_world();
    bool has_ended = false;
    failing_allocations(1'000'000'000)(world, [&] { call(world), has_ended = true; }, point);
    if (has_ended) break;
    for (long again = 0; failing_allocations(1)(world, [&] { world.engine.graph(); }, again);) ++again;
    check_against(before, world.engine, world.groups);
  }
}

TEST_CASE("memory runs out while a failed update is being rolled back") {
  fail_while_rolling_back([] { return BusyWorld(true); }, calls().at("set"));
  fail_while_rolling_back([] { return TimedWorld(true, {.half_life = 1}); }, timed_calls().at("set"));
}

TEST_CASE("memory runs out on one of several threads") {
  const auto call = [](World& world) {
    const double weight = 2;
    world.engine.update({.arrivals = {}, .edges = random_edges(40, 600, 3), .weights = {&weight, 1}}, 600);
  };
  World clean(true, 40, 600, 8);
  const Oracle before(arcs_of(clean.engine.graph()));
  const long start = allocations;
  call(clean);
  const long total = allocations - start;
  const Oracle after(arcs_of(clean.engine.graph()));
  for (long point = total; point > 0; point -= 1 + (total / 40)) {
    World world(true, 40, 600, 8, 3);
    bool has_ended = false;
    failing_allocations(1)(world, [&] { call(world), has_ended = true; }, point);
    check_against(has_ended ? after : before, world.engine, world.groups);
  }
}

}  // namespace
}  // namespace dynppr::testing
