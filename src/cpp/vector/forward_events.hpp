// The events that tell a forward vector of a change to an arc.
#pragma once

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

// The retraction of a node that has no arcs left, and is being removed.
inline Event removal_of(Id u) { return {.kind = Event::Kind::kRetract, .node = u, .before = 1}; }

}  // namespace dynppr
