// Stored walks in a snapshot. Each node's visits keep their order, on which later draws depend.
#include <algorithm>

#include "base/bytes.hpp"
#include "monte_carlo/walk_vector.hpp"

namespace dynppr {

void WalkVector::save(ByteWriter& out, SavedIds saved_ids) const {
  out.u64(random_.state());
  out.u64(steps_);
  out.u64(walks_drawn_);
  out.u32(store_.extra_steps());

  const auto is_present = [&](const WalkStore::VisitedNode& visited) {
    return saved_ids[visited.node] != kNoId;
  };
  std::size_t visits = 0;
  out.count(static_cast<std::size_t>(std::ranges::count_if(store_.visited_nodes(), is_present)));
  for (const WalkStore::VisitedNode& visited : store_.visited_nodes()) {
    if (!is_present(visited)) continue;
    out.u32(saved_ids[visited.node]);
    out.count(visited.slots.size());
    for (const Slot slot : visited.slots) out.u32(slot);
    visits += visited.slots.size();
  }
  // Empty slots take room too, so that the file's size bounds the memory that loading needs.
  out.count(store_.size() - visits);
  for (; visits < store_.size(); ++visits) out.u8(0);
}

void WalkVector::load(Workspace& space, ByteReader& in) {
  const Options& options = query_.options;
  random_ = Random(in.u64());
  steps_ = in.u64();
  walks_drawn_ = in.u64();
  const std::uint32_t extra_steps = in.u32();
  require(options.walks != 0 && options.walks <= WalkStore::kMostVisits * options.teleport &&
              extra_steps < 1U << 30U,
          "a number of walks is out of range");
  in.expect(static_cast<std::uint64_t>((options.walks - 1) / options.teleport) + extra_steps, 1);
  store_ = WalkStore(options.walks, options.teleport, extra_steps, space.interrupt);

  std::size_t visits = 0;
  for (std::size_t visited_nodes = in.count(12); visited_nodes != 0; --visited_nodes) {
    const Id u = in.node(graph_.id_limit());
    store_.list(u);
    for (std::size_t left = in.count(sizeof(Slot)); left != 0; --left, ++visits) {
      const Slot slot = in.u32();
      require(slot < store_.size() && store_.node_at(slot) == kNoId, "a walk's step is out of place");
      store_.put(slot, u);
      space.interrupt.tick(2);
    }
  }
  require(in.u64() == store_.size() - visits, "its walks have the wrong number of steps");
  for (; visits < store_.size(); ++visits) in.u8();
  // A visit that no arc leads to would outlive its node.
  for (Slot slot = 0; slot < store_.size(); ++slot) {
    require(follows_graph(slot), "a walk does not follow the edges");
    space.interrupt.tick(2);
  }
  subscribe_to_nodes(space, 0);
}

bool WalkVector::follows_graph(Slot slot) const {
  const Id v = store_.node_at(slot);
  if (store_.starts_walk(slot)) return v == source();
  const Id u = store_.node_at(slot - 1);
  if (u == kNoId) return v == kNoId;
  if (graph_.out(u).empty()) return v == after_dead_end();
  return v != kNoId && graph_.weight(u, v) != 0;
}

}  // namespace dynppr
