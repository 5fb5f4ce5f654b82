// A snapshot holds what the mathematics needs. Indexes and threshold scales are made anew on loading.
#include "snapshot/snapshot.hpp"

#include <numeric>

#include "snapshot/sections.hpp"

namespace dynppr {
namespace {

// The optional parts that lie between the graph and its vectors, each after its tag, in ascending order.
// A new part takes the next tag, and is written only by a graph that needs it.
enum class Section : std::uint8_t { kEnd = 0, kTime = 1 };

void save_sections(ByteWriter& out, Engine& engine, SavedIds saved_ids) {
  if (engine.timeline().spans().any()) {
    out.u8(static_cast<std::uint8_t>(Section::kTime));
    save_time(out, engine.timeline(), saved_ids);
  }
  out.u8(static_cast<std::uint8_t>(Section::kEnd));
}

void load_sections(ByteReader& in, Engine& engine) {
  for (Section last = Section::kEnd;;) {
    const auto section = static_cast<Section>(in.u8());
    if (section == Section::kEnd) return;
    require(section > last, "its sections are out of order");
    last = section;
    if (section != Section::kTime) unknown("section");
    load_time(in, engine.timeline(), engine.graph().id_limit(), engine.interrupt());
  }
}

}  // namespace

void save_snapshot(Engine& engine, const Sink& sink, Bytes catalog, std::span<const Serial> groups) {
  const Graph& graph = engine.graph();
  const std::vector<Id> nodes = graph.nodes_by_arrival();
  std::vector<Id> saved_ids(graph.id_limit(), kNoId);
  for (Id position = 0; position < nodes.size(); ++position) saved_ids[nodes[position]] = position;

  FrameWriter frames(sink);
  ByteWriter out([&](Bytes piece) {
    frames.write(piece);
    engine.interrupt().tick(piece.size() / 8);
  });
  out.blob(catalog);
  save_graph(out, graph, nodes, saved_ids);
  save_weight_sums(out, engine.weight_sums(), graph, saved_ids);
  save_sections(out, engine, saved_ids);
  save_groups(out, engine.tracker(), groups, saved_ids);
  out.flush();
  frames.write({});
}

LoadedSnapshot load_snapshot(Engine& engine, const Source& source) {
  FrameReader frames(source);
  const auto next_frame = [&] {
    const Bytes piece = frames.next();
    engine.interrupt().tick(piece.size() / 8);
    return piece;
  };
  try {
    ByteReader in(next_frame, source.size);
    LoadedSnapshot loaded{.catalog = in.blob(), .groups = {}};
    auto [graph, needs_half_life] = load_graph(in);
    for (Id u = 0; u < graph.id_limit(); ++u) graph.add_node(u);
    WeightSums sums = load_weight_sums(in, graph);
    engine.restore(std::move(graph), std::move(sums));
    if (frames.version() >= 2) load_sections(in, engine);
    require(!needs_half_life || (engine.timeline().clock() && engine.timeline().decay().is_on()),
            "an edge's weight is out of range");
    loaded.groups = load_groups(in, engine.tracker());
    require(in.at_end(), "there is content after its last vector");
    return loaded;
  } catch (const Malformed&) {
    // In a truncated file true counts look false, so a fault in the frames is the one to report.
    while (!next_frame().empty()) {
    }
    throw;
  }
}

void save_replica(Engine& engine, const Sink& sink) {
  const Graph& graph = engine.graph();
  std::vector<Id> ids(graph.id_limit());
  std::iota(ids.begin(), ids.end(), 0);
  ByteWriter out([&](Bytes piece) {
    sink(piece);
    engine.interrupt().tick(piece.size() / 8);
  });
  save_graph(out, graph, ids, ids);
  out.count(graph.num_nodes());
  for (const Id u : graph.nodes_by_arrival()) out.u32(u);
  save_weight_sums(out, engine.weight_sums(), graph, ids);
  save_sections(out, engine, ids);
  out.flush();
}

void load_replica(Engine& engine, Bytes bytes) {
  ByteReader in(bytes);
  Graph graph = load_graph(in).graph;
  for (std::size_t left = in.count(sizeof(Id)); left != 0; --left) graph.add_node(in.node(graph.id_limit()));
  WeightSums sums = load_weight_sums(in, graph);
  engine.restore(std::move(graph), std::move(sums));
  load_sections(in, engine);
}

}  // namespace dynppr
