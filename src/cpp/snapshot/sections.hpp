// The parts of a snapshot's content. Loading throws Malformed.
#pragma once

#include <span>
#include <vector>

#include "base/bytes.hpp"
#include "engine/tracker.hpp"
#include "graph/graph.hpp"
#include "graph/weight_sums.hpp"

namespace dynppr {

// `nodes` are in order of arrival.
void save_graph(ByteWriter& out, const Graph& graph, std::span<const Id> nodes, SavedIds saved_ids);
Graph load_graph(ByteReader& in);

void save_weight_sums(ByteWriter& out, const WeightSums& sums, const Graph& graph, SavedIds saved_ids);
WeightSums load_weight_sums(ByteReader& in, const Graph& graph);

void save_groups(ByteWriter& out, Tracker& tracker, std::span<const Serial> serials, SavedIds saved_ids);
std::vector<Serial> load_groups(ByteReader& in, Tracker& tracker);

}  // namespace dynppr
