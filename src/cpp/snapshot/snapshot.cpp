// A snapshot holds what the mathematics needs. Indexes and threshold scales are made anew on loading.
#include "snapshot/snapshot.hpp"

#include "snapshot/sections.hpp"

namespace dynppr {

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
    Graph graph = load_graph(in);
    WeightSums sums = load_weight_sums(in, graph);
    engine.restore(std::move(graph), std::move(sums));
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

}  // namespace dynppr
