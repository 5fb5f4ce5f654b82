// How far a lane's values can be from the solution of y = source + M y, judged from its last sweep alone.
//
// In that sweep node t found the change e(t), up to a rounding f(t), and moved by w e(t), or less in the same
// direction where it met the floor. What is left of its equation afterwards is the difference from its own
// target, and what nodes later in the order have moved since:
//
//     left(t) = (e(t) - step(t)) + sum over later u of M(t, u) step(u)  ± f(t).
//
// The error of y is (I - M)^-1 left, and that matrix has no negative entry. Let s be the nodes' shares, with
// lo s <= e <= hi s and |f| <= r s, where lo <= 0 <= hi. Let v be a vector with (I - M) v >= s, and so
// (I - M)^-1 s <= v and (I - M)^-1 M s <= v - s <= c v. Then the solution less y lies between
//
//     -((w - 1) hi - w c lo + r) v    and    (w c hi - (w - 1) lo + r) v.
//
// On an undirected graph each row of M sums to b, so s = 1, v = 1 / a and c = b. On a directed graph v is
// found by sweeps of its own, s is what those measure, and c is 1. A node's *reach* is S(t) v(t).
//
// A unit of S left is a residual of 1 / a, so the errors of all scores sum to at most the sum of S |left|
// over a. That bounds the divisor under "restart".
#pragma once

#include <vector>

#include "bounds/error_model.hpp"
#include "lanes/lane_graph.hpp"

namespace dynppr {

// The errors of the part of a vector that a lane holds, before any division.
struct LaneErrors {
  double below;     // The true score is at most this times the node's reach under the one held,
  double above;     // and this times it over.
  double rounding;  // The part of each that no sweep can remove.
  double sum;       // Of the sizes of all errors, and of that of the mass.
};

class LaneBounds {
 public:
  // On a directed graph it sets the graph's shares.
  LaneBounds(LaneGraph& graph, const TopRequest& request, InterruptCheck& interrupt);

  // False if no such v was found.
  [[nodiscard]] bool is_known() const { return is_known_; }
  [[nodiscard]] LaneErrors errors(const SweepTotals& totals, std::size_t lane, double relaxation) const;
  // The reach of each node, where ErrorModel expects the degree PageRank. It covers only allowed nodes.
  [[nodiscard]] DegreeBound reach() const;

 private:
  bool find_directed_reach(LaneGraph& graph, InterruptCheck& interrupt);
  void find_hubs(const TopRequest& request);

  const LaneGraph& graph_;
  bool is_known_ = true;
  BlockVector<double> reach_;  // By position.
  double total_reach_ = 0;
  std::vector<Id> hubs_;
  double others_ = 0;
  double penalized_others_ = 0;
};

}  // namespace dynppr
