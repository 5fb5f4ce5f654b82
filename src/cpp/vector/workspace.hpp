#pragma once

#include <vector>

#include "base/interrupt_check.hpp"
#include "base/memory.hpp"
#include "containers/dense_table.hpp"
#include "containers/push_queue.hpp"
#include "graph/graph.hpp"
#include "vector/scatter_buffer.hpp"
#include "vector/threshold_scales.hpp"

namespace dynppr {

// So few active nodes need no queue to put them in order.
constexpr std::size_t kFewActive = 2;

// A change to the weight of the arc from `u` to `v`, as a vector met it.
struct WeightChange {
  Id u;
  Id v;
  double change;
  double estimate;  // The vector's, at `u`.
};

// The graph as one thread sees it, with that thread's scratch space. No vector keeps anything here.
struct Workspace {
  Workspace(const Graph& on, const ThresholdScales& with) : graph(on), scales(with) {}

  void clear_queue() {
    queue.clear();
    queue.cover(graph.id_limit());
    activated.truncate(0);
  }

  // For computing a vector from scratch.
  void clear_all() {
    estimate.reset(graph.id_limit());
    residual.reset(graph.id_limit());
    clear_queue();
  }

  const Graph& graph;
  const ThresholdScales& scales;
  InterruptCheck interrupt;
  std::size_t threads = 1;  // How many it may use for one vector, its own included.

  PushQueue queue;
  Buffer<NodeValue> activated;  // Residuals that went over their threshold. Each vector has a range of it.
  ScatterBuffer scatter;
  Buffer<Id> subscribed;  // The new subscriptions of the vector at hand, for the engine to collect.

  // Work that a repair puts off until it has applied all its events.
  std::vector<Id> to_recompute;
  std::vector<Id> to_push;
  std::vector<WeightChange> weight_changes;  // For TrackingPPR.
  std::vector<std::uint32_t> removals;       // Likewise: the positions of events that remove an arc.

  DenseTable estimate;
  DenseTable residual;
  Buffer<double> node_weights;  // For solve/window_push.hpp.
};

}  // namespace dynppr
