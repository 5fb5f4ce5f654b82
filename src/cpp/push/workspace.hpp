#pragma once

#include <vector>

#include "base/memory.hpp"
#include "base/pulse.hpp"
#include "graph/graph.hpp"
#include "push/dense_table.hpp"
#include "push/flow.hpp"
#include "push/levels.hpp"
#include "push/queue.hpp"

namespace dynppr {

// So few nodes over their threshold need no queue to put them in order.
constexpr std::size_t kFewCrossings = 2;

// The graph as one thread sees it, with that thread's scratch space. No vector keeps anything here.
struct Workspace {
  Workspace(const Graph& on, const Levels& with) : graph(on), levels(with) {}

  void clear_queue() {
    queue.clear();
    queue.cover(graph.id_limit());
    crossed.truncate(0);
  }

  // For computing a vector from scratch.
  void clear_all() {
    estimate.reset(graph.id_limit());
    residual.reset(graph.id_limit());
    clear_queue();
  }

  const Graph& graph;
  const Levels& levels;
  Pulse pulse;

  PushQueue queue;
  Buffer<NodeValue> crossed;  // Residuals that went over their threshold. Each vector has a stretch.
  Flow flow;
  Buffer<Id> watched;  // Nodes that the vector at hand has begun to watch, for the engine to collect.

  // Work that a repair puts off until it has read all its mail.
  std::vector<Id> to_recompute;
  std::vector<NodeValue> to_push;

  DenseTable estimate;
  DenseTable residual;
};

}  // namespace dynppr
