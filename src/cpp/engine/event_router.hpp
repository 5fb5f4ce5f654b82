// Which events a change to the graph makes, and which vectors get them.
#pragma once

#include "engine/event_queues.hpp"
#include "graph/graph.hpp"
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
};

class EventRouter {
 public:
  EventRouter(const Graph& graph, EventQueues& queues) : graph_(graph), queues_(queues) {}

  [[nodiscard]] bool has_vectors() const { return has_vectors(kForward) || has_vectors(kReverse); }

  // Call before a change, so that routing its events can't fail.
  void prepare(Edge edge) {
    queues_.reserve_events(kEventsPerChange + graph_.out(edge.u).size() + graph_.out(edge.v).size());
  }
  void prepare_node() { queues_.reserve_events(kEventsPerChange); }

  void arc_changed(const ArcChange& arc) noexcept {
    if (has_vectors(kForward)) route_forward(arc);
    if (has_vectors(kReverse)) route_reverse(arc);
  }

  // It concerns only the vectors that have every node, or every dead end, as a seed.
  void node_added(Id u) noexcept {
    for (const Direction direction : {kForward, kReverse}) {
      queues_.begin_event({.kind = Event::Kind::kRecompute, .node = u});
      queues_.deliver_to_global(direction);
      queues_.end_event();
    }
  }

  // It had no arcs left. This clears its entries, so that the id's next owner inherits nothing.
  void node_removed(Id u) noexcept {
    for (const Direction direction : {kForward, kReverse}) {
      if (!has_vectors(direction)) continue;
      begin_event_at_node(direction, {.kind = Event::Kind::kRetract, .node = u, .before = 1});
      queues_.end_event();
      send_to_residuals(direction, Event::Kind::kRecompute, u);
    }
  }

  // The same two steps as Graph's.
  void prefetch_lists(Edge edge) const {
    for_each_end(edge, [&](Direction direction, Id u) { index(direction).prefetch_list(u); });
  }
  void prefetch_subscribers(Edge edge) const {
    for_each_end(edge, [&](Direction direction, Id u) { index(direction).prefetch_subscribers(u); });
  }

 private:
  static constexpr Direction kForward = Direction::kForward;
  static constexpr Direction kReverse = Direction::kReverse;

  static constexpr std::size_t kEventsPerChange = 16;

  // Past this growth of W(u) in one step, LazyFwdUpdate would lose digits to cancellation.
  static constexpr double kSteepGrowth = 16;

  [[nodiscard]] const SubscriberIndex& index(Direction direction) const {
    return std::as_const(queues_).index(direction);
  }
  [[nodiscard]] bool has_vectors(Direction direction) const { return index(direction).subscribers != 0; }

  static Event event_of(const ArcChange& arc) {
    return {
        .kind = Event::Kind::kArc, .node = arc.u, .other = arc.v, .before = arc.before, .after = arc.after};
  }

  // Whether the tail was a dead end or has become one.
  [[nodiscard]] bool is_first_or_last(const ArcChange& arc) const {
    return arc.old_arcs.degree == 0 || graph_.out(arc.u).empty();
  }

  // A forward update reads the estimate at the arc's tail.
  void route_forward(const ArcChange& arc) noexcept {
    if (index(kForward).has_subscribers(arc.u)) {
      if (is_first_or_last(arc) || graph_.out(arc.u).total() > kSteepGrowth * arc.old_arcs.weight)
        send_retraction(arc);
      begin_event_at_node(kForward, event_of(arc));
      queues_.end_event();
    }
    if (arc.fall.degree) send_to_residuals(kForward, Event::Kind::kRecheck, arc.u);
  }

  // A reverse update reads the estimates at both ends.
  void route_reverse(const ArcChange& arc) noexcept {
    begin_event_at_node(kReverse, event_of(arc));
    queues_.deliver_to_subscribers(kReverse, arc.v);
    queues_.end_event();
    // Rounding that was negligible beside the old W(u) is not beside a much smaller one.
    if (is_first_or_last(arc) || arc.fall.steep) {
      send_to_residuals(kReverse, Event::Kind::kRecompute, arc.u);
    } else if (arc.fall.weight) {
      send_to_residuals(kReverse, Event::Kind::kRecheck, arc.u);
    }
  }

  void begin_event_at_node(Direction direction, const Event& event) noexcept {
    queues_.begin_event(event);
    queues_.deliver_to_global(direction);
    queues_.deliver_to_subscribers(direction, event.node);
  }

  void send_retraction(const ArcChange& arc) noexcept {
    begin_event_at_node(kForward, {.kind = Event::Kind::kRetract,
                                   .node = arc.u,
                                   .arcs = arc.old_arcs.degree,
                                   .before = arc.old_arcs.weight});
    if (queues_.was_delivered()) {
      const auto attach = [&](Id v, double weight) {
        queues_.attach({.kind = Event::Kind::kArc, .node = arc.u, .other = v, .before = weight});
      };
      graph_.out(arc.u).for_each([&](Id v, double weight) {
        if (v != arc.v) attach(v, weight);
      });
      if (arc.before != 0) attach(arc.v, arc.before);
    }
    queues_.end_event();
  }

  void send_to_residuals(Direction direction, Event::Kind kind, Id u) noexcept {
    queues_.begin_event({.kind = kind, .node = u});
    queues_.deliver_to_residuals(direction, u, (direction == kForward ? graph_.in(u) : graph_.out(u)).ids());
    queues_.end_event();
    if (kind == Event::Kind::kRecompute) queues_.record_recompute(direction, u);
  }

  template <class Visit>
  DYNPPR_INLINE void for_each_end(Edge edge, Visit visit) const {
    if (has_vectors(kForward)) {
      visit(kForward, edge.u);
      if (!graph_.directed()) visit(kForward, edge.v);
    }
    if (has_vectors(kReverse)) {
      visit(kReverse, edge.u);
      visit(kReverse, edge.v);
    }
  }

  const Graph& graph_;
  EventQueues& queues_;
};

}  // namespace dynppr
