// A copy of the graph for sweeps: each node's in-arcs, side by side, with nodes in order of falling degree.
//
// With a the teleport probability, b = 1 - a and W(u) the sum of u's out-weights, the scores x that the
// residuals R of a push have yet to give solve, with walks dropped at dead ends,
//
//     x(t) = a R(t) + b sum over u of x(u) w(u, t) / W(u).
//
// Sweeps solve for y = x / S, which turns this into y = source + M y, where no entry of M is negative. The
// *scale* S is chosen so that floats can hold M and y whatever the weights:
//
//     Graph                    S(t)                          M(t, u)
//     without weights          out-degree, or 1              b / S(t)
//     weighted, undirected     W(t) over the mean weight     b w(u, t) / W(t)
//     weighted, directed       1                             b w(u, t) / W(u)
//
// A node without in-arcs is left out. It has no residual once the seeds have pushed.
//
// The *main part* comes first: on a directed graph the nodes that are no dead ends, and on an undirected one
// the component of the largest hub.
#pragma once

#include <span>
#include <vector>

#include "base/memory.hpp"
#include "lanes/sweep.hpp"
#include "vector/top_request.hpp"

namespace dynppr {

// One thread's values, for each position and lane.
struct LaneTables {
  explicit LaneTables(std::size_t positions)
      : sources(positions), values(positions + 1), best(positions / kNodesPerChunk) {
    // A lane starts as it is after a query, so that no result depends on being the first.
    lane_kernels().correct({.scale = {}, .shift = {}, .values = values.data(), .count = positions});
  }

  BlockVector<LaneValues> sources;
  BlockVector<LaneValues> values;  // The last stays 0, and is the tail of the arcs that pad a group.
  BlockVector<LaneValues> best;    // By chunk.
};

class LaneGraph {
 public:
  // A weight in M under this is taken as 0.
  static constexpr double kLeastWeight = 0x1p-60;

  // It serves one teleport and one request, until the graph changes.
  LaneGraph(const Graph& graph, double teleport, const TopRequest& request, InterruptCheck& interrupt);

  // What one sweep costs, in arcs.
  static std::uint64_t sweep_work(const Graph& graph);

  [[nodiscard]] bool is_directed() const { return is_directed_; }
  [[nodiscard]] double teleport() const { return teleport_; }
  [[nodiscard]] std::size_t size() const { return nodes_.size(); }  // Whole chunks.
  // Both give kNoId for none.
  [[nodiscard]] Id position_of(Id u) const { return positions_[u]; }
  [[nodiscard]] Id node_at(Id position) const { return ids_[position]; }
  [[nodiscard]] double scale(Id position) const { return scales_[position]; }
  [[nodiscard]] double total_scale() const { return total_scale_; }
  [[nodiscard]] std::size_t main_size() const { return main_size_; }
  [[nodiscard]] double main_scale() const { return main_scale_; }
  [[nodiscard]] const SweptNode& swept(Id position) const { return nodes_[position]; }
  [[nodiscard]] double largest_rounding() const { return largest_rounding_; }  // Of any e, relative to its T.

  // Errors are measured against each node's *share* of the residuals, which is 1 until this sets it: to a
  // lower bound on (I - M) v, for the v in the first lane. Returns false if one is under 2^-32.
  bool set_shares_from(const LaneTables& tables);
  [[nodiscard]] double least_share() const { return least_share_; }

  struct Swept {
    SweepTotals totals;
    double main_mass[kLaneCount];  // The part of the mass that is in the main part.
  };
  // The result is not returned, since GCC 12 misaligns one that the caller discards.
  void sweep(LaneTables& tables, const LaneValues& relaxation, Swept& swept, InterruptCheck& interrupt) const;

 private:
  void set_share(Id position, double share);
  void order_nodes(const Graph& graph, InterruptCheck& interrupt);
  void describe_nodes(const Graph& graph, const TopRequest& request, InterruptCheck& interrupt);
  void copy_arcs(const Graph& graph, InterruptCheck& interrupt);

  bool is_directed_;
  bool is_weighted_ = false;
  double teleport_;
  double total_scale_ = 0;
  double main_scale_ = 0;
  std::size_t main_size_ = 0;
  double largest_rounding_ = 0;
  double least_share_ = 1;
  std::uint32_t main_chunks_ = 0;
  BlockVector<Id> positions_;  // By id.
  BlockVector<Id> ids_;        // This and the next two are by position.
  BlockVector<double> scales_;
  BlockVector<SweptNode> nodes_;
  std::vector<std::size_t> first_arcs_;  // By chunk, and then the end.
  BlockVector<std::uint32_t> tails_;
  BlockVector<float> weights_;
};

}  // namespace dynppr
