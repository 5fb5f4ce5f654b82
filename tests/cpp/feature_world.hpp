// A World that also has propagated features, whose X follows from the nodes.
#pragma once

#include "world.hpp"

namespace dynppr::testing {

inline Serial track_known_features(Engine& engine, double eps = 1e-4) {
  const Graph& graph = engine.graph();
  std::vector<double> inputs;
  for (const Id u : graph.nodes_by_arrival()) {
    for (const double value : known_features(u)) inputs.push_back(value);
  }
  Options options = options_for(graph.directed() ? Method::kFeatures : Method::kSymmetricFeatures, eps);
  options.dangling = Dangling::kSink;
  return track_features<double>(engine.tracker(), options, inputs, known_features(0).size()).serial;
}

// Its features come second among its groups. They have pending events, and must grow to take a new node.
struct FeatureWorld : World {
  explicit FeatureWorld(bool directed, Spans spans = {})
      : World(directed, kNodesWithFeatures, 20, 2, 1, spans) {
    for (const Serial unused : std::span(groups).subspan(1, groups.size() - 2)) engine.close(unused);
    groups = {groups.front(), track_known_features(engine), groups.back()};
    engine.set_edge({0, 2 * kNodesWithFeatures}, 0.5, spans.any() ? std::optional(100.0) : std::nullopt);
  }
};

}  // namespace dynppr::testing
