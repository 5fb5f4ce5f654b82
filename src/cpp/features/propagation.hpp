// Features propagated by PPR: Z = a X + (1 - a) P Z, which is a reverse vector for each column of X.
//
// What is stored is Y, which approximates the solution of the walk form for an input S:
//
//     norm        S(u)                 Z(u)
//     walk        X(u)                 Y(u)
//     symmetric   X(u) / sqrt(W(u))    Y(u) sqrt(W(u))
//
// The residual of a node is a row,
//
//     R(u) = a S(u) + (1 - a) sum over arcs (u, v) of w(u, v) / W(u) Y(v)  -  Y(u),
//
// and no entry of Y is off by more than the largest entry of R over a. Residuals are not stored.
// The invariant is that each node has one number, its *bound*, that no entry of R(u) exceeds.
//
// A node whose bound is over its threshold is pushed: R(u) is worked out from the rows of its successors
// and added to Y(u), and the size of that change, times (1 - a) w / W, is added to the bound of each
// predecessor. So a push reads rows and writes just one, and no rounding is carried from push to push.
// W(u) R(u) is linear in the weights, so a changed arc raises one bound, at the cost of three rows.
#pragma once

#include <span>

#include "base/bytes.hpp"
#include "base/growing_array.hpp"
#include "base/interrupt_check.hpp"
#include "features/node_lists.hpp"
#include "features/rows.hpp"
#include "features/thresholds.hpp"
#include "graph/graph.hpp"
#include "vector/event.hpp"
#include "vector/scores.hpp"

namespace dynppr {

// The invariant holds between any two pushes, so an interrupt loses no work. X changes only in `set_input`,
// which can't fail, and when a node leaves.
class Propagation {
 public:
  // X and Y start as zeros.
  Propagation(const Graph& graph, const FeatureThresholds& thresholds, std::size_t columns,
              InterruptCheck& interrupt);

  [[nodiscard]] std::size_t columns() const { return columns_; }
  [[nodiscard]] const Stats& stats() const { return stats_; }

  // Makes room for every id of the graph. If it throws, it loses nothing.
  void cover(InterruptCheck& interrupt);
  // There is room for the node. Events may be pending.
  void set_input(Id u, std::span<const double> row) noexcept;

  // Each restores the invariant after the graph has changed. If one throws, `forget_bounds` must follow.
  void apply(const PendingEvents& events, InterruptCheck& interrupt);
  void forget_bounds(InterruptCheck& interrupt);

  // Pushes until no bound is over its threshold. `weight_unit` is the stored weight that users see as 1.
  void settle(double weight_unit, InterruptCheck& interrupt);

  // The rest is for when it is settled.

  // Writes a row of Z.
  void read(Id u, double* to) const;
  [[nodiscard]] double error_bound() const;
  // The ids whose rows of Z may have moved. The caller empties it.
  MarkedNodes& changed() { return changed_; }

  void save(ByteWriter& out) const;
  // Into a new one.
  void load(ByteReader& in, double weight_unit, InterruptCheck& interrupt);

 private:
  // A bound is multiplied by this whenever it changes, to cover the rounding of its own arithmetic.
  static constexpr double kRoundUp = 1 + (16 * kRounding);

  struct alignas(32) Node {
    double bound = 0;
    double limit = 0;           // Its threshold, or more if rounding keeps the bound from getting so low.
    double inverse_weight = 0;  // 1 / W(u) as of the last event, or 0 for a dead end.
    double size = 0;            // Of Y(u).
  };

  // How one round pushes. A node's *excess* is the size of its residual over its limit.
  struct Round {
    double overshoot = 0;
    double overshoots_up_to = 0;  // A push with a larger excess does not overshoot.
    double least_limit = 0;       // In units of a residual's rounding.
    double largest_excess = 0;    // So far.
  };

  [[nodiscard]] double input_factor(const Node& node) const;
  [[nodiscard]] double threshold(Id u) const { return thresholds_.of(graph_.out(u)); }
  void check(Id u) noexcept {
    if (!(nodes_[u].bound <= nodes_[u].limit)) frontier_.insert(u);
  }
  void follow_owner(Id u) noexcept;
  bool follow_weight(Id u) noexcept;
  void apply_arc(const Event& arc) noexcept;
  void clear_estimate(Id u) noexcept;
  void follow_scales(double weight_unit) noexcept;

  void prefetch_ahead(std::span<const Id> next) const;
  double gather(Id u) noexcept;
  void push(Id u, Round& round) noexcept;
  void spread(Id u, double change) noexcept;

  const Graph& graph_;
  FeatureThresholds thresholds_;
  std::size_t columns_;
  Rows inputs_;     // X.
  Rows estimates_;  // Y.
  Rows scratch_;
  GrowingArray<Node> nodes_;
  GrowingArray<std::uint64_t> owners_;  // The arrival of the node whose row of X it is. Ids are reused.

  std::size_t room_ = 0;  // For so many ids, everywhere.

  Frontier frontier_;
  MarkedNodes touched_;  // By the events at hand.
  MarkedNodes changed_;
  MarkedNodes coarse_;  // Those whose limit may be over their threshold.
  Stats stats_;
};

}  // namespace dynppr
