#pragma once

#include <algorithm>
#include <cstdint>
#include <new>
#include <span>

#include "base/memory.hpp"
#include "vector/event.hpp"

namespace dynppr {

// The latest forward events, for vectors that are in no index and replay them when they are next
// asked. Such a vector costs an update nothing. Events are kept only while one may still want them.
class ReplayLog {
 public:
  // Counts all events, kept or not.
  using Position = std::uint64_t;

  [[nodiscard]] Position end() const { return end_; }
  [[nodiscard]] bool has_since(Position position) const { return position >= end_ - events_.size(); }
  [[nodiscard]] std::span<const Event> since(Position position) const {
    return std::span(events_).last(end_ - position);
  }

  // A vector that is now at the end will want the events if at most `lag` follow. The log then takes
  // up to twice that many events' memory.
  void keep(std::size_t lag) noexcept {
    wanted_until_ = std::max(wanted_until_, end_ + lag);
    longest_lag_ = std::max(longest_lag_, lag);
  }
  [[nodiscard]] bool is_wanted() const { return end_ < wanted_until_; }
  [[nodiscard]] std::size_t longest_lag() const { return longest_lag_; }
  [[nodiscard]] std::size_t bytes() const { return events_.capacity() * sizeof(Event); }

  // If memory runs out, it forgets all events.
  void append(const Event& event) noexcept {
    if (is_wanted() && (events_.size() < events_.capacity() || make_room())) {
      events_.push_back(event);
      ++end_;
    } else {
      skip();
    }
  }

  // Counts an event without keeping it, so that no vector can catch up across it.
  void skip() noexcept {
    ++end_;
    if (longest_lag_ == 0) return;
    BlockVector<Event>().swap(events_);
    wanted_until_ = longest_lag_ = 0;
  }

 private:
  DYNPPR_NOINLINE bool make_room() noexcept {
    if (events_.size() >= 2 * longest_lag_) {
      events_.erase(events_.begin(), events_.end() - static_cast<std::ptrdiff_t>(longest_lag_));
      return true;
    }
    try {
      events_.reserve(std::min((2 * events_.size()) + 64, 2 * longest_lag_));
    } catch (const std::bad_alloc&) {
      return false;
    }
    return true;
  }

  BlockVector<Event> events_;
  Position end_ = 0;
  Position wanted_until_ = 0;
  std::size_t longest_lag_ = 0;
};

}  // namespace dynppr
