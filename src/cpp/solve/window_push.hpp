// Forward push on an undirected graph, for a ranking.
//
// There a score's error depends only on how far the residuals per weight, R(u) / W(u), are from each other,
// and not on how far they are from 0 (proof/window_ranges.hpp). So these pushes move them into a narrow
// *window*. While the vector is local, that is near 0. Once the vector has spread over the graph, it lies
// around their mean, and the part of the residuals that plain pushes shrink most slowly is left where it is.
//
// It keeps the invariant of push/forward_push.hpp, and of the totals the rounding error and the counts.
#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "base/memory.hpp"
#include "bounds/totals.hpp"
#include "vector/query.hpp"
#include "vector/workspace.hpp"

namespace dynppr {

// Of R(u) / W(u), over the nodes that have an edge.
struct ResidualWindow {
  double low = 0;
  double usual = 0;  // The best guess for a node that is not looked at.
  double high = 0;

  [[nodiscard]] double width() const { return high - low; }
};

// Leaves in the workspace's dense tables a vector that has not pushed yet. The seeds are listed.
void place_seeds(Workspace& space, const Query& query, Totals& totals);

class WindowPush {
 public:
  // Goes on with the vector in the workspace's dense tables, which only `reset` can use afterwards. The
  // graph has an edge.
  WindowPush(Workspace& space, const Query& query, Totals& totals);

  // Each node in turn pushes if it is outside a window of this width. Later pushes may move it out again.
  // Returns the number of residual updates.
  std::uint64_t sweep(double width);

  // Looks at every node, unless none has pushed since it last did. The ends are rounded quotients.
  ResidualWindow measure();
  // The window that sweeps at this width now aim for.
  [[nodiscard]] ResidualWindow aim(double width) const;
  // The mean of |R| / W before the first sweep, in which each node counts by its residual.
  [[nodiscard]] double first_width() const { return first_width_; }

  // By id. W(u) is NaN where there is no edge, so that every comparison leaves such a node out.
  [[nodiscard]] std::span<const double> weights() const { return {weights_, size_}; }
  [[nodiscard]] std::span<const double> estimates() const { return {estimates_, size_}; }
  [[nodiscard]] std::span<const double> residuals() const { return {residuals_, size_}; }
  [[nodiscard]] const Totals& totals() const { return totals_; }

  [[nodiscard]] double all_weight() const { return all_weight_; }  // The sum of W.
  // 1 if each node's arcs have the same mean weight, and near 0 if a few arcs have most of the weight.
  [[nodiscard]] double evenness() const { return evenness_; }

 private:
  // Of the window's middle, where a node was when it last pushed.
  enum class Side : std::uint8_t { kNone, kBelow, kAbove };

  [[nodiscard]] double mean() const { return all_residual_ / all_weight_; }
  [[nodiscard]] double lowest_start(double width) const;
  void read_weights();
  void push_range(Id first, Id last, double width);

  Workspace& space_;
  Totals& totals_;
  Id size_;
  double teleport_;
  double overshoot_;
  double* estimates_;
  double* residuals_;
  double* weights_;
  BlockVector<Side> sides_;
  double all_weight_ = 0;
  double evenness_ = 1;
  double all_residual_ = 0;  // Of the nodes with an edge. No bound depends on it.
  double first_width_ = 0;
  std::optional<ResidualWindow> measured_;
  bool has_spread_ = false;
};

}  // namespace dynppr
