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
#include "push/live_vector.hpp"
#include "push/walk_store.hpp"

namespace dynppr {

class WalkVector final : public LiveVector {
 public:
  // The problem has one seed.
  WalkVector(const Graph& graph, Problem problem)
      : graph_(graph), random_(problem.options.random_state), problem_(std::move(problem)) {}

  void rebuild(Workspace& space) override;
  void save(ByteWriter& out, Places places) const override;
  void load(Workspace& space, ByteReader& in) override;
  void prefetch(const Mail& mail) const override;
  Outcome repair(Workspace& space, const Mail& mail) override;

  [[nodiscard]] std::size_t mail_limit() const override { return 256 + (store_.size() / 2); }
  [[nodiscard]] bool has_residual(Id /*u*/) const override { return false; }
  [[nodiscard]] const Problem& problem() const override { return problem_; }
  void remove_seed(Id /*u*/) noexcept override {}  // It is closed instead.

  [[nodiscard]] double score(Id u) const override;
  [[nodiscard]] Sparse positive() const override;
  Sparse top(const TopQuery& query) override;
  [[nodiscard]] Sparse estimates() const override { return positive(); }
  [[nodiscard]] Sparse residuals() const override { return {}; }
  [[nodiscard]] double error_bound() const override { return 2; }  // All that is certain.
  [[nodiscard]] Stats stats() const override {
    return {.residual_updates = steps_, .pushes = walks_drawn_, .entries = store_.occupied()};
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

  [[nodiscard]] Id source() const { return problem_.seeds.listed().front().node; }
  [[nodiscard]] Id after_dead_end() const {
    return problem_.options.dangling == Dangling::kRestart ? source() : kNoId;
  }
  [[nodiscard]] bool follows_graph(Slot slot) const;
  Id step(Id u, Pulse& pulse);
  Slot draw_from(Slot slot, Id u, Pulse& pulse);
  void watch_places(Workspace& space, std::size_t first) const;

  std::vector<Change> net_changes(const Mail& mail);
  void turn_from_shrunk(const Change& arc, std::vector<Turn>& turns, Pulse& pulse);
  void turn_to_grown(std::span<const Change> arcs, std::vector<Turn>& turns, Pulse& pulse);

  const Graph& graph_;
  WalkStore store_;
  Random random_;
  ArcSampler sampler_;
  std::uint64_t steps_ = 0;
  std::uint64_t walks_drawn_ = 0;  // In whole or in part.
  Problem problem_;
};

}  // namespace dynppr
