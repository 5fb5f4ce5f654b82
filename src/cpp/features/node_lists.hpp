#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "base/types.hpp"

namespace dynppr {

// A set of nodes that lists them in the order of insertion. Only `cover` allocates.
class MarkedNodes {
 public:
  void cover(std::size_t ids) {
    if (ids <= marks_.size()) return;
    list_.reserve(ids);
    marks_.resize(ids);
  }

  [[nodiscard]] bool contains(Id u) const { return marks_[u] != 0; }
  [[nodiscard]] std::span<const Id> list() const { return list_; }

  // Returns whether it is new.
  bool insert(Id u) noexcept {
    if (contains(u)) return false;
    marks_[u] = 1;
    list_.push_back(u);
    return true;
  }
  // Calls `keeps` once for each node, in order.
  template <class Keeps>
  void filter(Keeps keeps) noexcept {
    std::size_t kept = 0;
    for (const Id u : list_) {
      marks_[u] = keeps(u) ? 1 : 0;
      if (contains(u)) list_[kept++] = u;
    }
    list_.resize(kept);
  }
  void clear() noexcept {
    filter([](Id /*u*/) { return false; });
  }

 private:
  std::vector<std::uint8_t> marks_;
  std::vector<Id> list_;
};

// Nodes that wait to be pushed, in rounds: one that joins during a round waits for the next.
// Only `cover` allocates.
class Frontier {
 public:
  void cover(std::size_t ids) {
    if (ids <= is_waiting_.size()) return;
    round_.reserve(ids);
    next_.reserve(ids);
    is_waiting_.resize(ids);
  }

  void insert(Id u) noexcept {
    if (is_waiting_[u] != 0) return;
    is_waiting_[u] = 1;
    next_.push_back(u);
  }

  // Returns false if no node waits. A round that was cut short goes on.
  bool start_round() noexcept {
    if (!rest().empty()) return true;
    round_.swap(next_);
    next_.clear();
    taken_ = 0;
    // Memory is read faster in the order of ids.
    if (round_.size() > is_waiting_.size() / 32) {
      round_.clear();
      for (Id u = 0; u < is_waiting_.size(); ++u) {
        if (is_waiting_[u] != 0) round_.push_back(u);
      }
    }
    return !round_.empty();
  }
  // Of this round.
  [[nodiscard]] std::span<const Id> rest() const { return std::span(round_).subspan(taken_); }
  Id take() noexcept {
    const Id u = round_[taken_++];
    is_waiting_[u] = 0;
    return u;
  }

 private:
  std::vector<std::uint8_t> is_waiting_;
  std::vector<Id> round_;
  std::vector<Id> next_;
  std::size_t taken_ = 0;
};

}  // namespace dynppr
