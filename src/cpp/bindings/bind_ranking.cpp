// Rankings, and the ranges of single scores.
#include <pybind11/stl.h>

#include <optional>

#include "bindings/arrays.hpp"
#include "bindings/handles.hpp"
#include "engine/group_reads.hpp"
#include "engine/proved_reads.hpp"

namespace dynppr::bindings {
namespace {

// Without an `rtol` it is a guess.
py::tuple graph_top(SharedEngine& shared, const Options& options, const Array<Id>& nodes,
                    const Array<double>& weights, std::size_t k, const MaybeIds& among,
                    const MaybeIds& exclude, bool exclude_neighbors, std::optional<double> rtol) {
  TopRequest request = request_from(k, among, exclude, exclude_neighbors);
  request.repeats = true;
  Query query{.options = options, .seeds = seeds_for(options, view(nodes), view(weights))};
  return to_arrays(shared.read([&](const SharedEngine::ReadCall& call) {
    return rtol ? call->ranker().top(call.workspace(), std::move(query), request, *rtol)
                : call->ranker().guess_top(call.workspace(), std::move(query), request);
  }));
}

py::tuple vector_top(const VectorHandle& vector, std::size_t k, const MaybeIds& among,
                     const MaybeIds& exclude, bool exclude_neighbors, std::optional<double> rtol) {
  TopRequest request = request_from(k, among, exclude, exclude_neighbors);
  request.repeats = true;
  // A one-off result is read with the GIL held, and a signal handler may close it meanwhile.
  if (const std::shared_ptr<StaticResult> kept =
          vector.one_off) {  // NOLINT(performance-unnecessary-copy-initialization)
    InterruptCheck signals([] {
      if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    });
    request.interrupt = &signals;
    return to_arrays(rtol ? proved_top(*kept, request, *rtol) : kept->top(request));
  }
  if (vector.group == nullptr) throw Closed();
  return to_arrays(CollectionHandle{vector.group}.run([&](Engine& engine, Group& group) {
    request.interrupt = &engine.interrupt();
    return rtol ? proved_top(engine, group, vector.member, request, *rtol)
                : engine.tracker().read(group, vector.member).scores()->top(request);
  }));
}

py::tuple collection_top(const CollectionHandle& collection, std::size_t k, const MaybeIds& among,
                         const MaybeIds& exclude, bool exclude_neighbors, std::optional<double> rtol) {
  const TopRequest request = request_from(k, among, exclude, exclude_neighbors);
  return to_arrays(collection.run([&](Engine& engine, Group& group) {
    return read_each(engine.tracker(), group, [&](const TrackedVector& tracked) {
      return rtol ? proved_top(engine, group, tracked.serial, request, *rtol)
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
