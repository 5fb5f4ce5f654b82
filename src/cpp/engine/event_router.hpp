// Queues the events of view/event_rules.hpp for the tracked vectors that they concern.
#pragma once

#include "engine/event_queues.hpp"
#include "graph/graph.hpp"
#include "view/event_rules.hpp"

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
    if (has_vectors(kForward)) send_forward_events(graph_, arc, Audience<kForward>{graph_, queues_});
    if (has_vectors(kReverse)) send_reverse_events(graph_, arc, Audience<kReverse>{graph_, queues_});
  }

  void node_added(Id u) noexcept {
    send_node_added(u, Audience<kForward>{graph_, queues_});
    send_node_added(u, Audience<kReverse>{graph_, queues_});
  }

  void node_removed(Id u) noexcept {
    if (has_vectors(kForward)) send_node_removed(u, Audience<kForward>{graph_, queues_});
    if (has_vectors(kReverse)) send_node_removed(u, Audience<kReverse>{graph_, queues_});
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

  // The tracked vectors of one direction.
  template <Direction kDirection>
  struct Audience {
    [[nodiscard]] bool has_estimates_at(Id u) const {
      return std::as_const(queues).index(kDirection).has_subscribers(u);
    }
    DYNPPR_INLINE bool send_to_estimates(const Event& event) noexcept {
      begin_at_node(event);
      queues.end_event();
      return queues.was_delivered();
    }
    void attach(const Event& event) noexcept { queues.attach(event); }
    void send_to_residuals(const Event& event) noexcept {
      const Id u = event.node;
      queues.begin_event(event);
      queues.deliver_to_residuals(kDirection, u, (kDirection == kForward ? graph.in(u) : graph.out(u)).ids());
      queues.end_event();
      if (event.kind == Event::Kind::kRecompute) queues.record_recompute(kDirection, u);
    }
    void send_to_global(const Event& event) noexcept {
      queues.begin_event(event);
      queues.deliver_to_global(kDirection);
      queues.end_event();
    }
    DYNPPR_INLINE void send_to_both_ends(const Event& event) noexcept {
      begin_at_node(event);
      queues.deliver_to_subscribers(kDirection, event.other);
      queues.end_event();
    }

    DYNPPR_INLINE void begin_at_node(const Event& event) noexcept {
      queues.begin_event(event);
      queues.deliver_to_global(kDirection);
      queues.deliver_to_subscribers(kDirection, event.node);
    }

    const Graph& graph;
    EventQueues& queues;
  };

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
