#include "engine/event_queues.hpp"

#include <algorithm>
#include <new>

#include "engine/kinds.hpp"

namespace dynppr {
namespace {

constexpr std::size_t kMaxVectors = std::size_t{1} << 30U;

bool is_on_demand(const TrackedVector& tracked) { return tracked.group->kind == Group::Kind::kDeadEnds; }

}  // namespace

void EventQueues::add(TrackedVector& tracked) {
  if (vectors_ == kMaxVectors) throw InvalidParameter("a graph can track at most 1,073,741,824 vectors");
  make_room(stale_, vectors_ + 1);
  ++vectors_;
  list_as_stale(tracked);
}

void EventQueues::remove(TrackedVector& tracked) noexcept {
  if (tracked.subscriber == kNoSubscriber) {
    unlist_as_stale(tracked);
  } else {
    unsubscribe(tracked);
  }
  --vectors_;
}

void EventQueues::make_stale(TrackedVector& tracked) noexcept {
  if (tracked.subscriber == kNoSubscriber) return;
  unsubscribe(tracked);
  list_as_stale(tracked);
}

SubscriberId EventQueues::admit(TrackedVector& tracked, Id id_limit) {
  const Query& query = tracked.vector->query();
  const Direction direction = kind_of(query.options).direction;
  index(direction).reserve_ids(id_limit);
  if (free_ids_.empty()) {
    make_room(dirty_, subscribers_.size() + 1);
    make_room(free_ids_, subscribers_.size() + 1);
    subscribers_.emplace_back();
    free_ids_.push_back(static_cast<SubscriberId>(subscribers_.size() - 1));
  }
  const SubscriberId id = free_ids_.back();
  if (query.seeds.is_global()) index(direction).global.push_back(id);
  free_ids_.pop_back();

  Subscriber& fresh = subscribers_[id];
  fresh.vector = tracked.vector.get();
  fresh.tracked = &tracked;
  fresh.state = Subscriber::State::kUnbuilt;
  fresh.direction = direction;
  fresh.must_report = tracked.group->reports_moves() && !tracked.is_listed_as_moved;
  fresh.is_on_demand = is_on_demand(tracked);
  unlist_as_stale(tracked);
  tracked.subscriber = id;
  ++index(direction).subscribers;
  return id;
}

void EventQueues::unsubscribe(TrackedVector& tracked) noexcept {
  Subscriber& leaving = subscribers_[std::exchange(tracked.subscriber, kNoSubscriber)];
  pending_ -= leaving.pending.size();
  leaving.pending.clear();
  leaving.vector = nullptr;
  leaving.tracked = nullptr;
  leaving.state = Subscriber::State::kWaiting;
  live_subscriptions_ -= leaving.subscriptions;
  dead_subscriptions_ +=
      std::exchange(leaving.subscriptions, 0) + (sizeof(Subscriber) / sizeof(SubscriberId));
  --index(leaving.direction).subscribers;
}

void EventQueues::list_as_stale(TrackedVector& tracked) noexcept {
  if (is_on_demand(tracked)) return;
  tracked.stale_position = static_cast<std::uint32_t>(stale_.size());
  stale_.push_back(&tracked);
}

void EventQueues::unlist_as_stale(TrackedVector& tracked) noexcept {
  if (is_on_demand(tracked)) return;
  stale_.back()->stale_position = tracked.stale_position;
  stale_[tracked.stale_position] = stale_.back();
  stale_.pop_back();
}

void EventQueues::compact_if_needed() noexcept {
  const std::size_t lists = indexes_[0].by_node.size() + indexes_[1].by_node.size();
  if (dead_subscriptions_ < (live_subscriptions_ / 2) + (lists / 4) + 1024) return;
  const auto is_live = [&](SubscriberId id) { return subscribers_[id].vector != nullptr; };
  for (SubscriberIndex& each : indexes_) each.filter(is_live);
  free_ids_.clear();
  for (auto id = static_cast<SubscriberId>(subscribers_.size()); id-- > 0;) {
    if (!is_live(id)) free_ids_.push_back(id);
  }
  dead_subscriptions_ = 0;
}

void EventQueues::reserve_ids(Id limit) {
  for (SubscriberIndex& each : indexes_) {
    if (each.subscribers != 0) each.reserve_ids(limit);
  }
}

bool EventQueues::subscribe(std::span<const Subscription> subscriptions) noexcept {
  constexpr std::size_t kAhead = 8;
  const auto list_of = [&](std::size_t i) -> IdList& {
    return index(subscribers_[subscriptions[i].subscriber].direction).by_node[subscriptions[i].node];
  };
  bool succeeded = true;
  for (std::size_t i = 0; i < subscriptions.size(); ++i) {
    if (i + (2 * kAhead) < subscriptions.size()) prefetch(&list_of(i + (2 * kAhead)));
    if (i + kAhead < subscriptions.size()) prefetch(list_of(i + kAhead).end());
    Subscriber& owner = subscribers_[subscriptions[i].subscriber];
    try {
      list_of(i).push_back(subscriptions[i].subscriber);
      ++owner.subscriptions;
      ++live_subscriptions_;
    } catch (const std::bad_alloc&) {
      owner.state = Subscriber::State::kNeedsRebuild;
      succeeded = false;
    }
  }
  return succeeded;
}

// Returns false if the subscriber has left.
DYNPPR_INLINE bool EventQueues::deliver(SubscriberId id) noexcept {
  Subscriber& to = subscribers_[id];
  if (to.vector == nullptr) return false;
  if (to.pending.empty()) {
    list_as_dirty(id);
  } else if (to.pending.end()[-1] == position_) {
    return true;
  }
  if (to.pending.size() >= to.max_pending && to.vector->can_skip(pending(to))) {
    pending_ -= to.pending.size();
    to.pending.clear();
  }
  try {
    if (to.pending.size() < to.max_pending) {
      to.pending.push_back(position_);
      ++pending_;
      was_delivered_ = true;
      return true;
    }
  } catch (const std::bad_alloc&) {  // NOLINT(bugprone-empty-catch): handled as a full queue.
  }
  make_stale(*to.tracked);
  return false;
}

DYNPPR_INLINE void EventQueues::list_as_dirty(SubscriberId id) noexcept {
  Subscriber& dirty = subscribers_[id];
  if (!dirty.is_on_demand && !std::exchange(dirty.is_listed_as_dirty, true)) dirty_.push_back(id);
}

void EventQueues::deliver_to_each(IdList& ids) noexcept {
  for (const SubscriberId id : ids) prefetch(&subscribers_[id]);
  ids.filter([&](SubscriberId id) { return deliver(id); });
}

// By the subscription rule, they subscribe to `u` or a predecessor. If those are many, it asks each vector.
void EventQueues::deliver_to_residuals(Direction direction, Id u, std::span<const Id> predecessors) noexcept {
  deliver_to_global(direction);
  deliver_to_subscribers(direction, u);
  const SubscriberIndex& lists = index(direction);
  if (predecessors.size() > (2 * lists.subscribers) + (subscribers_.size() / 8)) {
    for (SubscriberId id = 0; id < subscribers_.size(); ++id) {
      const Subscriber& to = subscribers_[id];
      // A pending event may bring a residual.
      if (to.vector != nullptr && to.direction == direction &&
          (!to.pending.empty() || to.vector->has_residual(u)))
        deliver(id);
    }
    return;
  }
  for (const Id x : predecessors) lists.prefetch_list(x);
  for (const Id x : predecessors) lists.prefetch_subscribers(x);
  for (const Id x : predecessors) deliver_to_subscribers(direction, x);
}

void EventQueues::record_recompute(Direction direction, Id u) noexcept {
  if (pending_ == 0) return;
  try {
    log_.record_recompute(direction, u);
  } catch (const std::bad_alloc&) {
    for (Subscriber& each : subscribers_) {
      if (!each.pending.empty()) make_stale(*each.tracked);
    }
  }
}

// Returns false if memory ran out.
bool EventQueues::report_move(Subscriber& moved) noexcept {
  TrackedVector& tracked = *moved.tracked;
  Group& group = *tracked.group;
  if (group.moved.size() > (2 * group.members.size()) + 16) {
    std::erase_if(group.moved, [&](Serial serial) { return !group.members.contains(serial); });
  }
  try {
    group.moved.push_back(tracked.serial);
  } catch (const std::bad_alloc&) {
    return false;
  }
  tracked.is_listed_as_moved = true;
  moved.must_report = false;
  return true;
}

void EventQueues::collect(std::span<const SubscriberId> jobs) noexcept {
  using State = Subscriber::State;
  for (const SubscriberId id : jobs) {
    Subscriber& done = subscribers_[id];
    const State state = std::exchange(done.state, State::kWaiting);
    if (state == State::kWaiting) {
      list_as_dirty(id);
      continue;
    }
    pending_ -= done.pending.size();
    done.pending.clear();
    const bool moved =
        state == State::kMoved || (state == State::kBuilt && std::exchange(done.tracked->was_built, true));
    const bool is_sound = state != State::kUnbuilt && state != State::kNeedsRebuild;
    if (!is_sound || (moved && done.must_report && !report_move(done))) make_stale(*done.tracked);
  }
  if (pending_ == 0) log_.clear();
}

}  // namespace dynppr
