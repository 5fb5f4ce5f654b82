#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "base/memory.hpp"
#include "vector/event.hpp"
#include "vector/query.hpp"

namespace dynppr {

// The events that some vector has yet to apply. Each is stored once, however many vectors get it.
class EventLog {
 public:
  [[nodiscard]] std::size_t size() const { return events_.size(); }

  // Makes sure that appending so many can't fail.
  void reserve(std::size_t count) { make_room(events_, events_.size() + count); }
  // Returns the event's position.
  std::uint32_t append(const Event& event) noexcept {
    events_.push_back(event);
    return static_cast<std::uint32_t>(events_.size() - 1);
  }
  void drop_last() noexcept { events_.pop_back(); }

  // Call after a kRecompute for the node, whether or not any vector got it.
  void record_recompute(Direction direction, Id u) {
    recomputed_at_[static_cast<std::size_t>(direction)][u] = static_cast<double>(size());
  }

  [[nodiscard]] PendingEvents select(Direction direction, std::span<const std::uint32_t> positions) const {
    return {.log = events_.data(),
            .positions = positions,
            .recomputed_at = &recomputed_at_[static_cast<std::size_t>(direction)]};
  }

  void clear() noexcept {
    events_.clear();
    for (NodeTable& table : recomputed_at_) {
      if (table.size() != 0) table = {};
    }
  }

 private:
  BlockVector<Event> events_;
  std::array<NodeTable, 2> recomputed_at_;  // By direction. See PendingEvents.
};

}  // namespace dynppr
