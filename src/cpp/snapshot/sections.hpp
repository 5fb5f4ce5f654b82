// The parts of a snapshot's content. Loading throws Malformed.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "base/bytes.hpp"
#include "engine/tracker.hpp"
#include "graph/graph.hpp"
#include "graph/weight_sums.hpp"
#include "time/timeline.hpp"

namespace dynppr {

[[noreturn]] inline void unknown(const std::string& part) {
  throw Malformed("the snapshot is newer than this dynppr: it has an unknown " + part);
}

// `nodes` are in order of arrival.
void save_graph(ByteWriter& out, const Graph& graph, std::span<const Id> nodes, SavedIds saved_ids);
struct LoadedGraph {
  Graph graph;           // Its nodes have yet to be added.
  bool needs_half_life;  // It has weights that only a half-life can lead to.
};
LoadedGraph load_graph(ByteReader& in);

void save_weight_sums(ByteWriter& out, const WeightSums& sums, const Graph& graph, SavedIds saved_ids);
WeightSums load_weight_sums(ByteReader& in, const Graph& graph);

// For a graph with a span. It is loaded into the timeline of a new engine that has its graph.
void save_time(ByteWriter& out, const Timeline& timeline, SavedIds saved_ids);
void load_time(ByteReader& in, Timeline& timeline, Id limit, InterruptCheck& interrupt);

void save_groups(ByteWriter& out, Tracker& tracker, std::span<const Serial> serials, SavedIds saved_ids);
std::vector<Serial> load_groups(ByteReader& in, Tracker& tracker);

}  // namespace dynppr
