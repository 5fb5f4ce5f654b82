#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "base/growing_array.hpp"
#include "vector/event.hpp"
#include "vector/query.hpp"

namespace dynppr {

// The events that some vector has yet to apply. Each is stored once, however many vectors get it. Its owner
// decides when they are dropped: EventQueues for tracked vectors, and ReplayLog for those of rankings.
// Events are numbered in order, and an event's *position* is the low 32 bits of its number.
class EventLog {
 public:
  // A measure of its memory.
  [[nodiscard]] std::size_t size() const {
    return events_.size() + recomputed_at_[0].size() + recomputed_at_[1].size();
  }
  // The number that the next event will get.
  [[nodiscard]] std::uint64_t end() const { return first_ + events_.size(); }
  [[nodiscard]] LogView view() const { return {events_.data(), first_}; }
  // Whether it still has the event with this number and all later ones.
  [[nodiscard]] bool has_since(std::uint64_t number) const { return number >= first_; }
  [[nodiscard]] std::span<const Event> since(std::uint64_t number) const {
    return std::span(events_).subspan(number - first_);
  }

  [[nodiscard]] std::size_t capacity() const { return events_.capacity(); }
  [[nodiscard]] bool is_full() const { return events_.size() == events_.capacity(); }
  void raise_capacity(std::size_t capacity) { events_.raise_capacity(capacity); }
  // Makes sure that appending so many can't fail.
  void reserve(std::size_t count) { events_.reserve(events_.size() + count); }
  // Returns the event's position.
  std::uint32_t append(const Event& event) noexcept {
    events_.push_back(event);
    return static_cast<std::uint32_t>(end() - 1);
  }
  void drop_last() noexcept { events_.truncate(events_.size() - 1); }
  // Counts an event without storing it. No vector can catch up across that, so it frees all earlier ones.
  void skip() noexcept {
    ++first_;
    if (events_.capacity() == 0) return;
    first_ += events_.size();
    events_ = {};
  }

  // Call after a kRecompute for the node, whether or not any vector got it.
  void record_recompute(Direction direction, Id u) {
    recomputed_at_[static_cast<std::size_t>(direction)][u] = static_cast<double>(end());
  }

  [[nodiscard]] PendingEvents select(Direction direction, std::span<const std::uint32_t> positions) const {
    return {.log = view(),
            .positions = positions,
            .recomputed_at = &recomputed_at_[static_cast<std::size_t>(direction)]};
  }

  // No vector has an event pending whose number is below this.
  void drop_before(std::uint64_t number) {
    events_.drop_first(number - first_);
    first_ = number;
    for (NodeTable& table : recomputed_at_) {
      NodeTable later;
      table.for_each([&](Id u, double at) {
        if (at > static_cast<double>(first_)) later[u] = at;
      });
      table = std::move(later);
    }
  }

  void clear() noexcept {
    events_.truncate(0);
    first_ = kFirst;
    for (NodeTable& table : recomputed_at_) {
      if (table.size() != 0) table = {};
    }
  }

 private:
  // Positions wrap around at once, so that code which can't cope with that fails in any test.
  static constexpr std::uint64_t kFirst = (std::uint64_t{1} << 32U) - 3;

  GrowingArray<Event> events_;
  std::uint64_t first_ = kFirst;
  std::array<NodeTable, 2> recomputed_at_;  // By direction. See PendingEvents.
};

}  // namespace dynppr
