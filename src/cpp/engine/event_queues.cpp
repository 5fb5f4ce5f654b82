#include "engine/event_queues.hpp"

#include <algorithm>
#include <iterator>
#include <new>

#include "engine/kinds.hpp"

namespace dynppr {
namespace {

constexpr std::size_t kMaxVectors = std::size_t{1} << 30U;

// What a subscriber's record counts as, in subscriptions.
constexpr std::size_t kOwnSize = sizeof(Subscriber) / sizeof(SubscriberId);

}  // namespace

void EventQueues::add(TrackedVector& tracked) {
  if (vectors_ == kMaxVectors) throw InvalidParameter("a graph can track at most 1,073,741,824 vectors");
  make_room(backlogs_, vectors_ + 1);
  if (Backlog* backlog = backlog_of(tracked)) {
    make_room(backlog->dirty, backlog->vectors + 1);
    make_room(backlog->stale, backlog->vectors + 1);
    ++backlog->vectors;
  }
  ++vectors_;
  list_as_stale(tracked);
}

void EventQueues::remove(TrackedVector& tracked) noexcept {
  if (tracked.subscriber == kNoSubscriber) {
    unlist_as_stale(tracked);
  } else {
    unsubscribe(tracked);
  }
  if (Backlog* backlog = backlog_of(tracked)) --backlog->vectors;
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
    make_room(tracked_, subscribers_.size() + 1);
    make_room(left_ids_, subscribers_.size() + 1);
    make_room(free_ids_, subscribers_.size() + 1);
    subscribers_.emplace_back();
    tracked_.push_back(nullptr);
    free_ids_.push_back(static_cast<SubscriberId>(subscribers_.size() - 1));
  }
  const SubscriberId id = free_ids_.back();
  if (query.seeds.is_global()) index(direction).global.push_back(id);
  free_ids_.pop_back();

  Subscriber& fresh = subscribers_[id];
  fresh.vector = tracked.vector.get();
  fresh.backlog = backlog_of(tracked);
  tracked_[id] = &tracked;
  fresh.state = Subscriber::State::kUnbuilt;
  fresh.direction = direction;
  fresh.must_report = tracked.group->reports_moves() && !tracked.is_listed_as_moved;
  compaction_.credit += kOwnSize;
  unlist_as_stale(tracked);
  tracked.subscriber = id;
  ++index(direction).subscribers;
  return id;
}

void EventQueues::unsubscribe(TrackedVector& tracked) noexcept {
  left_ids_.push_back(tracked.subscriber);
  Subscriber& leaving = subscribers_[std::exchange(tracked.subscriber, kNoSubscriber)];
  pending_ -= leaving.pending.size();
  leaving.pending.clear();
  leaving.vector = nullptr;
  unlist_as_dirty(leaving);
  leaving.state = Subscriber::State::kWaiting;
  live_subscriptions_ -= leaving.subscriptions;
  dead_subscriptions_ += std::exchange(leaving.subscriptions, 0) + kOwnSize;
  --index(leaving.direction).subscribers;
}

Backlog* EventQueues::backlog_of(const TrackedVector& tracked) {
  if (tracked.group->kind == Group::Kind::kCollection) return &tracked.group->backlog;
  return tracked.group->kind == Group::Kind::kSingle ? &singles_ : nullptr;
}

// Call before adding to it.
DYNPPR_INLINE void EventQueues::list_if_empty(Backlog& backlog) noexcept {
  if (!backlog.empty()) return;
  backlog.position = backlogs_.size();
  backlogs_.push_back(&backlog);
}

// Call after taking from it.
void EventQueues::unlist_if_empty(Backlog& backlog) noexcept {
  if (!backlog.empty()) return;
  backlogs_.back()->position = backlog.position;
  backlogs_[backlog.position] = backlogs_.back();
  backlogs_.pop_back();
}

void EventQueues::list_as_stale(TrackedVector& tracked) noexcept {
  Backlog* backlog = backlog_of(tracked);
  if (backlog == nullptr) return;
  list_if_empty(*backlog);
  tracked.stale_position = static_cast<std::uint32_t>(backlog->stale.size());
  backlog->stale.push_back(&tracked);
}

void EventQueues::unlist_as_stale(TrackedVector& tracked) noexcept {
  Backlog* backlog = backlog_of(tracked);
  if (backlog == nullptr) return;
  std::vector<TrackedVector*>& stale = backlog->stale;
  stale.back()->stale_position = tracked.stale_position;
  stale[tracked.stale_position] = stale.back();
  stale.pop_back();
  unlist_if_empty(*backlog);
}

DYNPPR_INLINE void EventQueues::list_as_dirty(SubscriberId id) noexcept {
  Subscriber& dirty = subscribers_[id];
  if (dirty.backlog == nullptr || dirty.dirty_position != Subscriber::kNotListed) return;
  list_if_empty(*dirty.backlog);
  dirty.dirty_position = static_cast<std::uint32_t>(dirty.backlog->dirty.size());
  dirty.backlog->dirty.push_back(id);
}

DYNPPR_INLINE void EventQueues::unlist_as_dirty(Subscriber& subscriber) noexcept {
  if (subscriber.dirty_position == Subscriber::kNotListed) return;
  std::vector<SubscriberId>& dirty = subscriber.backlog->dirty;
  subscribers_[dirty.back()].dirty_position = subscriber.dirty_position;
  dirty[std::exchange(subscriber.dirty_position, Subscriber::kNotListed)] = dirty.back();
  dirty.pop_back();
  unlist_if_empty(*subscriber.backlog);
}

void EventQueues::take_dirty(Backlog& backlog, std::vector<SubscriberId>& jobs) {
  if (backlog.dirty.empty()) return;
  make_room(jobs, jobs.size() + backlog.dirty.size());
  for (const SubscriberId id : backlog.dirty) {
    subscribers_[id].dirty_position = Subscriber::kNotListed;
    if (!subscribers_[id].pending.empty()) jobs.push_back(id);
  }
  backlog.dirty.clear();
  unlist_if_empty(backlog);
}

void EventQueues::compact_some(std::size_t closed) noexcept {
  // A pass reads at most seven times as much as it drops, so at this pace the waste stays bounded.
  constexpr std::size_t kPace = 8;
  const std::size_t budget = kPace * (std::exchange(compaction_.credit, 0) + closed);
  const std::size_t nodes = std::max(indexes_[0].by_node.size(), indexes_[1].by_node.size());
  if (compaction_.ids == 0) {
    if (dead_subscriptions_ < (live_subscriptions_ / 2) + (nodes / 4) + 1024) return;
    compaction_ = {.ids = left_ids_.size()};
    dead_subscriptions_ = 0;
  }
  const auto is_live = [&](SubscriberId id) { return subscribers_[id].vector != nullptr; };
  for (std::size_t work = 0; compaction_.next_node < nodes; ++compaction_.next_node, ++work) {
    if (work >= budget) return;
    for (SubscriberIndex& each : indexes_) {
      if (compaction_.next_node >= each.by_node.size()) continue;
      work += each.by_node[compaction_.next_node].size();
      each.by_node[compaction_.next_node].filter(is_live);
    }
  }
  for (SubscriberIndex& each : indexes_) each.global.filter(is_live);
  const auto freed = left_ids_.begin() + static_cast<std::ptrdiff_t>(std::exchange(compaction_.ids, 0));
  free_ids_.insert(free_ids_.end(), std::make_reverse_iterator(freed), left_ids_.rend());
  left_ids_.erase(left_ids_.begin(), freed);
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
  compaction_.credit += subscriptions.size();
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
  make_stale(*tracked_[id]);
  return false;
}

void EventQueues::deliver_to(SubscriberId id) noexcept { deliver(id); }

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
    for (SubscriberId id = 0; id < subscribers_.size(); ++id) {
      if (!subscribers_[id].pending.empty()) make_stale(*tracked_[id]);
    }
  }
}

// Returns false if memory ran out.
bool EventQueues::report_move(SubscriberId id) noexcept {
  TrackedVector& tracked = *tracked_[id];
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
  subscribers_[id].must_report = false;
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
    unlist_as_dirty(done);
    const bool moved =
        state == State::kMoved || (state == State::kBuilt && std::exchange(tracked_[id]->was_built, true));
    const bool is_sound = state != State::kUnbuilt && state != State::kNeedsRebuild;
    if (!is_sound || (moved && done.must_report && !report_move(id))) make_stale(*tracked_[id]);
  }
  if (pending_ != 0) return;
  log_.clear();
  old_end_ = 0;
}

}  // namespace dynppr
