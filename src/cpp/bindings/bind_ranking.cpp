// Rankings, and the ranges of single scores.
#include <pybind11/stl.h>

#include <chrono>

#include "bindings/arrays.hpp"
#include "bindings/handles.hpp"
#include "bindings/top_request.hpp"
#include "engine/group_reads.hpp"
#include "engine/proved_reads.hpp"
#include "lanes/sweep.hpp"
#include "ranking/batch.hpp"

namespace dynppr::bindings {
namespace {

// For tests, which run one batch at a time.
bool prefers_lanes = false;
std::atomic<std::size_t> proved_in_lanes = 0;

// With the name of some kernels, every batch uses those, whatever they cost. With "" all is as usual.
bool force_lanes(const std::string& kernels) {
  prefers_lanes = !kernels.empty();
  return use_lane_kernels(kernels);
}

py::tuple graph_top(SharedEngine& shared, const Options& options, const Array<Id>& nodes,
                    const Array<double>& weights, const py::tuple& fields) {
  const HeldRequest request(fields);
  Query query{.options = options, .seeds = seeds_for(options, view(nodes), view(weights))};
  return to_arrays(shared.read([&](const SharedEngine::ReadCall& call) {
    Workspace& space = call.workspace();
    return call->ranker().top(space, std::move(query), request.on(&space.graph, space.interrupt, true));
  }));
}

bool is_cached(SharedEngine& shared, const Options& options, const Array<Id>& nodes,
               const Array<double>& weights) {
  const Query query{.options = options, .seeds = seeds_for(options, view(nodes), view(weights))};
  const SharedEngine::ReadCall call(shared);
  return call->ranker().is_cached(call.graph(), query);
}

using ExcludedRows = std::pair<Array<std::int64_t>, Array<Id>>;

// `on_progress` is None or takes the number of finished rows. Like a signal handler, it can't use the graph.
py::tuple top_many(SharedEngine& shared, const Options& options, const Array<std::int64_t>& offsets,
                   const Array<Id>& nodes, const Array<double>& weights,
                   const std::optional<ExcludedRows>& excluded, const py::tuple& fields, std::size_t threads,
                   const py::object& on_progress) {
  using Clock = std::chrono::steady_clock;
  const HeldRequest request(fields);
  BatchRequest batch{.options = options,
                     .seeds = {.offsets = view(offsets), .nodes = view(nodes), .weights = view(weights)},
                     .top = {},
                     .threads = threads,
                     .prefers_lanes = prefers_lanes,
                     .proved_in_lanes = &proved_in_lanes};
  if (excluded) {
    batch.excluded_offsets = view(excluded->first);
    batch.excluded = view(excluded->second);
  }
  if (!on_progress.is_none()) {
    batch.on_progress = [&on_progress, due = Clock::time_point()](std::size_t finished) mutable {
      if (Clock::now() < due) return;
      const py::gil_scoped_acquire held;
      on_progress(finished);
      due = Clock::now() + std::chrono::milliseconds(100);
    };
  }
  return to_arrays(shared.read([&](const SharedEngine::ReadCall& call) {
    batch.top = request.on(&call.graph(), call.workspace().interrupt, false);
    return rank_each(call.workspace(), batch);
  }));
}

// It is read with the GIL held, and a signal handler may close it meanwhile. Hence the copy.
// NOLINTNEXTLINE(performance-unnecessary-value-param)
Sparse one_off_top(VectorHandle vector, const HeldRequest& held) {
  const Graph* graph = nullptr;  // The caller's lock keeps it as it is.
  if (held.needs_graph()) {
    const SharedEngine::ReadCall engine(*vector.origin);
    vector.require_same_edges(engine->edge_changes(), "degree_penalty");
    graph = &engine.graph();
  }
  InterruptCheck signals([] {
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
  });
  const TopRequest request = held.on(graph, signals, true);
  return request.rtol ? proved_top(*vector.one_off, request) : vector.one_off->top(request);
}

py::tuple vector_top(const VectorHandle& vector, const py::tuple& fields) {
  const HeldRequest request(fields);
  if (vector.one_off != nullptr) return to_arrays(one_off_top(vector, request));
  if (vector.group == nullptr) throw Closed();
  return to_arrays(CollectionHandle{vector.group}.run([&](Engine& engine, Group& group) {
    return top_of_member(engine, group, vector.member, request.on(&engine.graph(), engine.interrupt(), true));
  }));
}

py::tuple collection_top(const CollectionHandle& collection, const py::tuple& fields) {
  const HeldRequest held(fields);
  return to_arrays(collection.run([&](Engine& engine, Group& group) {
    const TopRequest request = held.on(&engine.graph(), engine.interrupt(), false);
    return read_each(engine.tracker(), group, [&](const TrackedVector& tracked) {
      return request.rtol ? top_of_member(engine, group, tracked.serial, request)
                          : tracked.vector->scores()->top(request);
    });
  }));
}

std::pair<double, double> bounds(const VectorHandle& vector, Id u) {
  if (vector.one_off == nullptr && vector.group == nullptr) throw Closed();
  const ScoreRange range =
      vector.one_off != nullptr
          ? evidence_of(*vector.one_off).range(u)
          : CollectionHandle{vector.group}.run([&](Engine& engine, Group& group) {
              Tracker& tracker = engine.tracker();
              return engine.ranker().range_of(tracker.workspace(), tracker.read(group, vector.member), u);
            });
  // A score that the divisor's error has moved out of its range is taken in, so that it is always inside.
  return {std::min(range.low, range.score), std::max(range.high, range.score)};
}

py::tuple cache_info(SharedEngine& shared) {
  const CacheInfo info = SharedEngine::ReadCall(shared)->ranker().cache.info();
  return py::make_tuple(info.hits, info.misses, info.vectors, info.bytes);
}

}  // namespace

void bind_ranking(py::module_& module) {
  module.def("graph_top", graph_top);
  module.def("is_cached", is_cached);
  module.def("force_lanes", force_lanes);
  module.def("proved_in_lanes", [] { return proved_in_lanes.load(); });
  module.def("top_many", top_many);
  py::reinterpret_borrow<py::class_<VectorHandle>>(module.attr("Vector"))
      .def("top", vector_top)
      .def("bounds", bounds);
  py::reinterpret_borrow<py::class_<CollectionHandle>>(module.attr("Collection")).def("top", collection_top);
  module.def("cache_info", cache_info);
  module.def("set_cache", [](SharedEngine& shared, std::size_t bytes) {
    SharedEngine::Call(shared)->ranker().cache.set_budget(bytes);
  });
}

}  // namespace dynppr::bindings
