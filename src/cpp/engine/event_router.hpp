// Which events a change to the graph makes, and which vectors get them.
#pragma once

#include "engine/event_queues.hpp"
#include "graph/graph.hpp"
#include "vector/forward_events.hpp"

namespace dynppr {

class EventRouter {
 public:
  EventRouter(const Graph& graph, EventQueues& queues) : graph_(graph), queues_(queues) {}

  [[nodiscard]] bool has_vectors() const { return has_vectors(kForward) || has_vectors(kReverse); }

  // Call before a change, so that routing its events can't fail.
  void prepare(Edge edge) {
    queues_.reserve_events(kEventsPerChange + graph_.out(edge.u).size() + graph_.out(edge.v).size());
  }
  void prepare_nodes(std::size_t count) { queues_.reserve_events(kEventsPerNode * count); }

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
      begin_event_at_node(direction, removal_of(u));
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
  static constexpr std::size_t kEventsPerNode = 4;  // A removal has two for each direction.

  [[nodiscard]] const SubscriberIndex& index(Direction direction) const {
    return std::as_const(queues_).index(direction);
  }
  [[nodiscard]] bool has_vectors(Direction direction) const { return index(direction).subscribers != 0; }

  // A forward update reads the estimate at the arc's tail.
  void route_forward(const ArcChange& arc) noexcept {
    if (index(kForward).has_subscribers(arc.u)) {
      if (arc.needs_retraction(graph_)) send_retraction(arc);
      begin_event_at_node(kForward, arc.event());
      queues_.end_event();
    }
    if (arc.fall.degree) send_to_residuals(kForward, Event::Kind::kRecheck, arc.u);
  }

  // A reverse update reads the estimates at both ends.
  void route_reverse(const ArcChange& arc) noexcept {
    begin_event_at_node(kReverse, arc.event());
    queues_.deliver_to_subscribers(kReverse, arc.v);
    queues_.end_event();
    // Rounding that was negligible beside the old W(u) is not beside a much smaller one.
    if (arc.is_first_or_last(graph_) || arc.fall.steep) {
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
    begin_event_at_node(kForward, arc.retraction());
    if (queues_.was_delivered()) arc.for_each_old_arc(graph_, [&](const Event& old) { queues_.attach(old); });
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
