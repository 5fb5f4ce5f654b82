// RandomWalk: the incremental Monte Carlo method of Bahmani, Chowdhury and Goel (2010).
//
// The stored walks are always distributed as fresh walks on the graph as it is. When a node's arcs
// have changed from weights w0 to w1, which sum to W1, each visit to it is treated on its own:
//
//   - If the arc that it took lost weight, it picks an arc afresh with probability 1 - w1 / w0.
//     The arcs of the visits that remain are then in proportion to min(w0, w1).
//   - Otherwise it switches to an arc that grew, with probability (w1 - w0) / W1 for each.
//
// Either way it ends up on an arc with probability w1 / W1. A walk is redrawn from the first visit
// that turns; what it did after that visit no longer counts.
#pragma once

#include <span>
#include <vector>

#include "base/random.hpp"
#include "graph/arc_sampler.hpp"
#include "monte_carlo/walk_store.hpp"
#include "vector/vector_kind.hpp"

namespace dynppr {

class WalkVector final : public LiveVector, public Scores {
 public:
  // The query has one seed.
  WalkVector(const VectorContext& context, Query query)
      : graph_(context.graph), random_(query.options.random_state), query_(std::move(query)) {}

  void rebuild(Workspace& space) override;
  void save(ByteWriter& out, SavedIds saved_ids) const override;
  void load(Workspace& space, ByteReader& in) override;
  void prefetch(const PendingEvents& events) const override;
  Outcome repair(Workspace& space, const PendingEvents& events) override;
  bool rescale(Rescaling /*rescaling*/) noexcept override {
    sampler_ = {};
    return true;
  }

  [[nodiscard]] std::size_t max_pending_events() const override { return 256 + (store_.size() / 2); }
  [[nodiscard]] Query& query() override { return query_; }
  [[nodiscard]] Scores* scores() override { return this; }

  [[nodiscard]] double score(Id u) const override;
  [[nodiscard]] Sparse nonzero() const override;
  Sparse top(const TopRequest& request) override;
  [[nodiscard]] Stats stats() const override {
    return {.residual_updates = steps_, .pushes = walks_drawn_, .entries = store_.occupied()};
  }

  // As a source for selection.hpp.
  [[nodiscard]] std::size_t entries() const { return store_.visited_nodes().size(); }
  template <class Selection>
  void scan(Selection& selection) const {
    for (const WalkStore::VisitedNode& visited : store_.visited_nodes())
      selection.offer(visited.node, visited.score());
  }
  [[nodiscard]] std::uint64_t arrival(Id u) const { return graph_.arrival(u); }
  [[nodiscard]] bool is_seed_or_neighbor(Id u) const {
    return u == source() || graph_.weight(source(), u) != 0;
  }

 private:
  using Slot = WalkStore::Slot;

  // The net change to one arc.
  struct Change {
    Id u;
    Id v;
    std::uint32_t position;  // In the log.
    double before;
    double after;
  };

  // The visit in `slot` now goes on to `next`.
  struct Turn {
    Slot slot;
    bool is_switch;  // It yields to a fresh pick at the same visit.
    Id next;
  };

  [[nodiscard]] Id source() const { return query_.seeds.listed().front().node; }
  [[nodiscard]] Id after_dead_end() const {
    return query_.options.dangling == Dangling::kRestart ? source() : kNoId;
  }
  [[nodiscard]] bool follows_graph(Slot slot) const;
  Id step(Id u, InterruptCheck& interrupt);
  Slot draw_from(Slot slot, Id u, InterruptCheck& interrupt);
  void subscribe_to_nodes(Workspace& space, std::size_t first) const;

  std::vector<Change> net_changes(const PendingEvents& events);
  void turn_from_shrunk(const Change& arc, std::vector<Turn>& turns, InterruptCheck& interrupt);
  void turn_to_grown(std::span<const Change> arcs, std::vector<Turn>& turns, InterruptCheck& interrupt);

  const Graph& graph_;
  WalkStore store_;
  Random random_;
  ArcSampler sampler_;
  std::uint64_t steps_ = 0;
  std::uint64_t walks_drawn_ = 0;  // In whole or in part.
  Query query_;
};

extern const VectorKind kWalkKind;

}  // namespace dynppr
