// The answers that are not vectors: one score, and a community.
#include "bindings/arrays.hpp"
#include "bindings/handles.hpp"
#include "monte_carlo/pair_estimator.hpp"
#include "read/sweep_cut.hpp"

namespace dynppr::bindings {
namespace {

double pair_score(SharedEngine& shared, const Options& options, Id source, Id target, double relative_error,
                  double min_score, double failure) {
  const PairAccuracy accuracy{.relative_error = relative_error, .min_score = min_score, .failure = failure};
  return estimate_pair(SharedEngine::ReadCall(shared).workspace(), source, target, options, accuracy);
}

// The vector is a forward one, on an undirected graph.
py::tuple community(SharedEngine& shared, const VectorHandle& handle) {
  // NOLINTNEXTLINE(performance-unnecessary-copy-initialization): a signal handler may close the original.
  const VectorHandle vector = handle;
  Community found = shared.run([&](Engine& engine) -> Community {
    Tracker& tracker = engine.tracker();
    if (vector.cut != nullptr) return engine.cuts().compute(*vector.cut, engine.interrupt());
    if (vector.group == nullptr) throw Closed();
    Scores& scores = *tracker.read(tracker.group(vector.group->serial), vector.member).scores();
    return sweep_cut(scores, PastGraph(engine.graph(), History(), 0), engine.interrupt());
  });
  return py::make_tuple(to_array(std::move(found.nodes)), found.conductance);
}

}  // namespace

void bind_local(py::module_& module) {
  module.def("pair_score", pair_score);
  module.def("community", community);
}

}  // namespace dynppr::bindings
