// Which events a change to the graph makes, in which order, and which vectors each concerns.
//
// The rules send them to an *audience*, which stands for some vectors of one direction:
//   has_estimates_at(u)       False if none of them has an estimate at u.
//   send_to_estimates(event)  To those with an estimate at the event's node. False if the event was dropped.
//   attach(event)             Stores one of the arcs that follow a kRetract.
//   send_to_residuals(event)  To those with a residual at the event's node.
//   send_to_global(event)     To those that have every node, or every dead end, as a seed.
//   send_to_both_ends(event)  Reverse only: to those with an estimate at either end of the event's arc.
#pragma once

#include "base/platform.hpp"
#include "graph/graph.hpp"
#include "vector/event.hpp"
#include "vector/threshold_scales.hpp"

namespace dynppr {

// An arc that has just changed, with its tail's out-arcs as they were before.
struct ArcChange {  // NOLINT(cppcoreguidelines-pro-type-member-init): it has no default.
  Id u;
  Id v;
  double before;
  double after;
  OutArcs old_arcs;
  ThresholdScales::Fall fall;

  [[nodiscard]] Event event() const {
    return {.kind = Event::Kind::kArc, .node = u, .other = v, .before = before, .after = after};
  }

  // Whether the tail was a dead end or has become one.
  [[nodiscard]] bool is_first_or_last(const Graph& graph) const {
    return old_arcs.degree == 0 || graph.out(u).empty();
  }

  // LazyFwdUpdate divides by zero at a first or last arc, and loses digits to cancellation if W(u)
  // grows steeply. A retraction then comes before the arc's own event.
  [[nodiscard]] bool needs_retraction(const Graph& graph) const {
    constexpr double kSteepGrowth = 16;
    return is_first_or_last(graph) || graph.out(u).total() > kSteepGrowth * old_arcs.weight;
  }
  [[nodiscard]] Event retraction() const {
    return {.kind = Event::Kind::kRetract, .node = u, .arcs = old_arcs.degree, .before = old_arcs.weight};
  }
  // Calls attach(event) for each of the events that follow the retraction in a log.
  template <class Attach>
  void for_each_old_arc(const Graph& graph, Attach attach) const {
    const auto attach_arc = [&](Id head, double weight) {
      attach(Event{.kind = Event::Kind::kArc, .node = u, .other = head, .before = weight});
    };
    graph.out(u).for_each([&](Id head, double weight) {
      if (head != v) attach_arc(head, weight);
    });
    if (before != 0) attach_arc(v, before);
  }
};

// A forward update reads the estimate at the arc's tail.
template <class Audience>
DYNPPR_INLINE void send_forward_events(const Graph& graph, const ArcChange& arc,
                                       Audience&& audience) noexcept {
  if (audience.has_estimates_at(arc.u)) {
    if (arc.needs_retraction(graph) && audience.send_to_estimates(arc.retraction()))
      arc.for_each_old_arc(graph, [&](const Event& old) { audience.attach(old); });
    audience.send_to_estimates(arc.event());
  }
  if (arc.fall.degree) audience.send_to_residuals({.kind = Event::Kind::kRecheck, .node = arc.u});
}

// A reverse update reads the estimates at both ends.
template <class Audience>
DYNPPR_INLINE void send_reverse_events(const Graph& graph, const ArcChange& arc,
                                       Audience&& audience) noexcept {
  audience.send_to_both_ends(arc.event());
  // Rounding that was negligible beside the old W(u) is not beside a much smaller one.
  if (arc.is_first_or_last(graph) || arc.fall.steep) {
    audience.send_to_residuals({.kind = Event::Kind::kRecompute, .node = arc.u});
  } else if (arc.fall.weight) {
    audience.send_to_residuals({.kind = Event::Kind::kRecheck, .node = arc.u});
  }
}

template <class Audience>
void send_node_added(Id u, Audience&& audience) noexcept {
  audience.send_to_global({.kind = Event::Kind::kRecompute, .node = u});
}

// The node had no arcs left. This clears its entries, so that the id's next owner inherits nothing.
template <class Audience>
void send_node_removed(Id u, Audience&& audience) noexcept {
  audience.send_to_estimates({.kind = Event::Kind::kRetract, .node = u, .before = 1});
  audience.send_to_residuals({.kind = Event::Kind::kRecompute, .node = u});
}

}  // namespace dynppr
