// Each live vector's queue of pending events, and which vectors have work to do.
//
// A queue holds positions in the event log. A vector is *dirty* while its queue is not empty.
// Delivering an event never fails: a vector whose queue is too long, or can't grow, goes stale instead.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "base/memory.hpp"
#include "containers/id_list.hpp"
#include "engine/event_log.hpp"
#include "engine/group.hpp"
#include "engine/subscriber_index.hpp"

namespace dynppr {

// A vector that is not stale, in one cache line.
struct alignas(kCacheLine) Subscriber {
  // What a worker thread has done with it. `collect` acts on that once all threads have stopped.
  enum class State : std::uint8_t { kWaiting, kUnbuilt, kNeedsRebuild, kUnmoved, kMoved, kBuilt };

  IdList pending;
  LiveVector* vector = nullptr;  // Null once it has left.
  TrackedVector* tracked = nullptr;
  std::uint32_t max_pending = 0;
  std::uint32_t subscriptions = 0;
  State state = State::kWaiting;
  Direction direction = Direction::kForward;
  bool is_listed_as_dirty = false;
  bool must_report = false;   // Its next move goes on its group's list.
  bool is_on_demand = false;  // It is never listed as dirty.
};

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
  // Drops the ids of subscribers that have left from the index, if there are many.
  void compact_if_needed() noexcept;

  // Delivering: `begin_event`, name who gets it, then `end_event`, which drops it if nobody does.
  void reserve_events(std::size_t count) { log_.reserve(count); }
  void begin_event(const Event& event) noexcept {
    position_ = log_.append(event);
    was_delivered_ = false;
  }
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
  [[nodiscard]] std::span<TrackedVector* const> stale() const { return stale_; }
  // Moves the dirty subscribers that `select` wants to `jobs`. `collect` must follow.
  template <class Select>
  void take_dirty(std::vector<SubscriberId>& jobs, Select select) {
    make_room(jobs, jobs.size() + dirty_.size());
    std::erase_if(dirty_, [&](SubscriberId id) {
      Subscriber& dirty = subscribers_[id];
      if (!dirty.pending.empty() && !select(dirty)) return false;
      if (!dirty.pending.empty()) jobs.push_back(id);
      dirty.is_listed_as_dirty = false;
      return true;
    });
  }
  // Records what workers have done with these jobs, also if they stopped halfway.
  void collect(std::span<const SubscriberId> jobs) noexcept;

  // Pending events must not take memory without end.
  [[nodiscard]] bool is_overflowing() const { return pending_ > kMostPending || log_.size() > kLongestLog; }
  [[nodiscard]] bool is_idle() const { return dirty_.empty() && stale_.empty(); }

 private:
  static constexpr std::size_t kMostPending = std::size_t{1} << 22U;
  static constexpr std::size_t kLongestLog = std::size_t{1} << 18U;

  SubscriberIndex& index(Direction direction) { return indexes_[static_cast<std::size_t>(direction)]; }

  void deliver_to_all(IdList& ids) noexcept {
    if (!ids.empty()) deliver_to_each(ids);
  }
  void deliver_to_each(IdList& ids) noexcept;
  bool deliver(SubscriberId id) noexcept;
  void list_as_dirty(SubscriberId id) noexcept;
  void unsubscribe(TrackedVector& tracked) noexcept;
  void list_as_stale(TrackedVector& tracked) noexcept;
  void unlist_as_stale(TrackedVector& tracked) noexcept;
  static bool report_move(Subscriber& moved) noexcept;

  std::array<SubscriberIndex, 2> indexes_;  // By direction.
  BlockVector<Subscriber> subscribers_;     // By id.
  EventLog log_;
  std::uint32_t position_ = 0;  // Of the event being delivered.
  bool was_delivered_ = false;
  std::size_t pending_ = 0;  // In all queues.

  // Each has room for all that it could hold.
  std::vector<SubscriberId> dirty_;
  std::vector<SubscriberId> free_ids_;
  std::vector<TrackedVector*> stale_;

  std::size_t vectors_ = 0;
  std::size_t live_subscriptions_ = 0;
  std::size_t dead_subscriptions_ = 0;  // Each subscriber that has left adds its own size too.
};

}  // namespace dynppr
