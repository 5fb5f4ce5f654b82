// Each live vector's queue of pending events, and which vectors have work to do.
//
// A queue holds positions in the event log. A vector is *dirty* while its queue is not empty.
// Delivering an event never fails: a vector whose queue is too long, or can't grow, goes stale instead.
#pragma once

#include <array>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "base/memory.hpp"
#include "containers/id_list.hpp"
#include "engine/group.hpp"
#include "engine/subscriber_index.hpp"
#include "view/event_log.hpp"

namespace dynppr {

// A vector that is not stale, in one cache line.
struct alignas(kCacheLine) Subscriber {
  // What a worker thread has done with it. `collect` acts on that once all threads have stopped.
  enum class State : std::uint8_t { kWaiting, kUnbuilt, kNeedsRebuild, kUnmoved, kMoved, kBuilt };

  static constexpr std::uint32_t kNotListed = std::numeric_limits<std::uint32_t>::max();

  IdList pending;
  LiveVector* vector = nullptr;  // Null once it has left.
  Backlog* backlog = nullptr;    // Null if it is settled only on demand.
  std::uint32_t max_pending = 0;
  std::uint32_t subscriptions = 0;
  std::uint32_t dirty_position = kNotListed;  // In its backlog.
  State state = State::kWaiting;
  Direction direction = Direction::kForward;
  bool must_report = false;  // Its next move goes on its group's list.
};
static_assert(sizeof(Subscriber) == kCacheLine);

struct Subscription {
  Id node;
  SubscriberId subscriber;
};

class EventQueues {
 public:
  // Vectors come and go. A new one is stale.
  void add(TrackedVector& tracked);
  void remove(TrackedVector& tracked) noexcept;
  void make_stale(TrackedVector& tracked) noexcept;
  // Makes a stale vector a subscriber, so that a worker can rebuild it.
  SubscriberId admit(TrackedVector& tracked, Id id_limit);

  [[nodiscard]] const SubscriberIndex& index(Direction direction) const {
    return indexes_[static_cast<std::size_t>(direction)];
  }
  void reserve_ids(Id limit);
  // Workers may call this side by side, under a lock of theirs. Returns false if memory ran out.
  bool subscribe(std::span<const Subscription> subscriptions) noexcept;
  // Drops the ids of subscribers that have left from the index, if there are many. Each call does
  // a part of that, in proportion to the subscriptions made since the last call and to `closed` ones.
  void compact_some(std::size_t closed = 0) noexcept;
  [[nodiscard]] std::size_t subscriptions() const { return live_subscriptions_; }

  // Delivering: `begin_event`, name who gets it, then `end_event`, which drops it if nobody does.
  void reserve_events(std::size_t count) { log_.reserve(count); }
  void begin_event(const Event& event) noexcept {
    position_ = log_.append(event);
    was_delivered_ = false;
  }
  void deliver_to(SubscriberId id) noexcept;
  void deliver_to_global(Direction direction) noexcept { deliver_to_all(index(direction).global); }
  void deliver_to_subscribers(Direction direction, Id u) noexcept {
    deliver_to_all(index(direction).by_node[u]);
  }
  // To every vector that may have a residual at `u`.
  void deliver_to_residuals(Direction direction, Id u, std::span<const Id> predecessors) noexcept;
  [[nodiscard]] bool was_delivered() const { return was_delivered_; }
  // Adds one of the arcs that follow a kRetract.
  void attach(const Event& arc) noexcept { log_.append(arc); }
  void end_event() noexcept {
    if (!was_delivered_) log_.drop_last();
  }
  void record_recompute(Direction direction, Id u) noexcept;

  // Catching up.
  [[nodiscard]] Subscriber& subscriber(SubscriberId id) { return subscribers_[id]; }
  [[nodiscard]] PendingEvents pending(const Subscriber& of) const {
    return log_.select(of.direction, {of.pending.begin(), of.pending.end()});
  }
  [[nodiscard]] TrackedVector& tracked(SubscriberId id) { return *tracked_[id]; }
  // Those that are not empty.
  [[nodiscard]] std::span<Backlog* const> backlogs() const { return backlogs_; }
  // Moves the dirty subscribers to `jobs`. `collect` must follow.
  void take_dirty(Backlog& backlog, std::vector<SubscriberId>& jobs);
  // Records what workers have done with these jobs, also if they stopped halfway.
  void collect(std::span<const SubscriberId> jobs) noexcept;

  [[nodiscard]] bool is_idle() const { return backlogs_.empty(); }

  // For CatchUpRound.
  [[nodiscard]] std::size_t pending_events() const { return pending_; }
  [[nodiscard]] const EventLog& log() const { return log_; }
  // Keeps the events from now on apart from the *old* ones, until those are dropped or none is pending.
  void mark_old_events() noexcept { old_end_ = log_.end(); }
  [[nodiscard]] bool has_old_events() const { return old_end_ != 0; }
  [[nodiscard]] bool has_old_events(const Subscriber& of) const {
    return !of.pending.empty() && log_.view().number(*of.pending.begin()) < old_end_;
  }
  // No subscriber has any.
  void drop_old_events() { log_.drop_before(std::exchange(old_end_, 0)); }

 private:
  SubscriberIndex& index(Direction direction) { return indexes_[static_cast<std::size_t>(direction)]; }

  void deliver_to_all(IdList& ids) noexcept {
    if (!ids.empty()) deliver_to_each(ids);
  }
  void deliver_to_each(IdList& ids) noexcept;
  bool deliver(SubscriberId id) noexcept;
  void list_as_dirty(SubscriberId id) noexcept;
  void unlist_as_dirty(Subscriber& subscriber) noexcept;
  void unsubscribe(TrackedVector& tracked) noexcept;
  void list_as_stale(TrackedVector& tracked) noexcept;
  void unlist_as_stale(TrackedVector& tracked) noexcept;
  Backlog* backlog_of(const TrackedVector& tracked);
  void list_if_empty(Backlog& backlog) noexcept;
  void unlist_if_empty(Backlog& backlog) noexcept;
  bool report_move(SubscriberId id) noexcept;

  std::array<SubscriberIndex, 2> indexes_;  // By direction.
  BlockVector<Subscriber> subscribers_;     // By id.
  std::vector<TrackedVector*> tracked_;     // By id.
  EventLog log_;
  std::uint64_t old_end_ = 0;   // An event's number.
  std::uint32_t position_ = 0;  // Of the event being delivered.
  bool was_delivered_ = false;
  std::size_t pending_ = 0;  // In all queues.

  Backlog singles_;
  // Each has room for all that it could hold.
  std::vector<Backlog*> backlogs_;
  std::vector<SubscriberId> free_ids_;
  std::vector<SubscriberId> left_ids_;  // The index may still hold these. Oldest first.

  // A pass over the index, which frees the ids that had left when it began.
  struct Compaction {
    std::size_t ids = 0;  // None between passes.
    std::size_t next_node = 0;
    std::size_t credit = 0;  // Subscriptions made since the last step.
  } compaction_;

  std::size_t vectors_ = 0;
  std::size_t live_subscriptions_ = 0;
  std::size_t dead_subscriptions_ = 0;  // Since the last pass began. Each subscriber adds its own size too.
};

}  // namespace dynppr
