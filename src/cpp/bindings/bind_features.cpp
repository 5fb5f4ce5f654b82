// Propagated features.
#include <pybind11/stl.h>

#include <memory>
#include <vector>

#include "bindings/arrays.hpp"
#include "bindings/handles.hpp"
#include "engine/feature_calls.hpp"

namespace dynppr::bindings {
namespace {

// Returns task(features), once they are settled.
template <class Task>
auto read_features(const FeaturesHandle& handle, Task task) {
  return CollectionHandle{handle.group}.run(
      [&](Engine& engine, Group& group) { return task(settled_features(engine.tracker(), group), engine); });
}

template <class Number>
FeaturesHandle open_features(const std::shared_ptr<SharedEngine>& shared, const Options& options,
                             const Array<Number>& inputs) {
  const auto columns = static_cast<std::size_t>(inputs.shape(1));
  const std::span<const Number> values = view(inputs);
  return {open_group(
      shared, [&](Tracker& tracker) -> Group& { return track_features(tracker, options, values, columns); })};
}

std::size_t feature_columns(const FeaturesHandle& handle) {
  return CollectionHandle{handle.group}.run(
      [](Engine& /*engine*/, Group& group) { return features_of(group).columns(); });
}

Array<double> feature_rows(const FeaturesHandle& handle, const Array<Id>& ids) {
  const std::span<const Id> nodes = view(ids);
  const std::size_t columns = feature_columns(handle);
  Array<double> result({nodes.size(), columns});
  double* const first = result.mutable_data();
  read_features(handle, [&](const FeatureVector& features, Engine& engine) {
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      features.propagation().read(nodes[i], first + (i * columns));
      engine.interrupt().tick(1 + (columns / 4));
    }
  });
  return result;
}

Array<double> feature_row(const FeaturesHandle& handle, Id u) {
  return to_array(read_features(handle, [&](const FeatureVector& features, Engine& /*engine*/) {
    std::vector<double> row(features.columns());
    features.propagation().read(u, row.data());
    return row;
  }));
}

void set_feature_row(const FeaturesHandle& handle, Id u, const Array<double>& row) {
  const std::vector<double> values(row.data(), row.data() + row.size());
  CollectionHandle{handle.group}.run(
      [&](Engine& /*engine*/, Group& group) { features_of(group).set_input(u, values); });
}

py::tuple feature_stats(const FeaturesHandle& handle) {
  const Stats stats = read_features(handle, [](const FeatureVector& features, Engine& engine) {
    Stats counted = features.propagation().stats();
    counted.entries = engine.graph().num_nodes();
    return counted;
  });
  return py::make_tuple(stats.residual_updates, stats.pushes, stats.entries);
}

}  // namespace

void bind_features(py::module_& module) {
  using Handle = const FeaturesHandle&;
  py::class_<FeaturesHandle>(module, "Features")
      .def("columns", feature_columns)
      .def("row", feature_row)
      .def("rows", feature_rows)
      .def("set", set_feature_row)
      .def("changed",
           [](Handle self) {
             return to_array(read_features(
                 self, [](FeatureVector& features, Engine&) { return features.take_changed(); }));
           })
      .def("error_bound",
           [](Handle self) {
             return read_features(self, [](const FeatureVector& features, Engine&) {
               return features.propagation().error_bound();
             });
           })
      .def("stats", feature_stats)
      .def(
          "is_open",
          [](Handle self) { return SharedEngine::Call(*self.group->shared)->is_open(self.group->serial, 0); })
      .def("close", [](Handle self) { SharedEngine::Call(*self.group->shared)->close(self.group->serial); });
  module.def("track_features", open_features<double>);
  module.def("track_features", open_features<float>);
}

}  // namespace dynppr::bindings
