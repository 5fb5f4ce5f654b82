#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "base/platform.hpp"
#include "base/types.hpp"

namespace dynppr {

// The nodes whose entries have changed, with repeats. Each reader keeps a mark of how far it has read.
// Only so many are kept, and when that is reached nothing more is recorded until the next mark.
class TouchedNodes {
 public:
  using Mark = std::uint64_t;

  explicit TouchedNodes(std::size_t limit) : limit_(limit) {}

  DYNPPR_NOINLINE void add(std::span<const Id> nodes) {
    has_gap_ = has_gap_ || nodes_.size() + nodes.size() > limit_;
    if (!has_gap_) nodes_.insert(nodes_.end(), nodes.begin(), nodes.end());
  }
  // Any node may have changed.
  void add_all() { has_gap_ = true; }

  // Nothing if they are no longer all known.
  [[nodiscard]] std::optional<std::span<const Id>> since(Mark mark) const {
    if (has_gap_ || mark < first_) return std::nullopt;
    return std::span(nodes_).subspan(mark - first_);
  }

  // Marks the end. Other readers that are far behind lose their place.
  Mark mark(std::size_t limit) {
    limit_ = limit;
    if (has_gap_) {
      drop(nodes_.size());
      ++first_;
      has_gap_ = false;
    } else if (nodes_.size() > limit_ / 2) {
      drop(nodes_.size() - (limit_ / 4));
    }
    return first_ + nodes_.size();
  }

  [[nodiscard]] std::size_t bytes() const { return nodes_.capacity() * sizeof(Id); }

  // For when there is only one reader, which has read everything.
  void clear() { drop(nodes_.size()); }

  // Whether the nodes that a push sends to count as touched, though only their residuals change.
  bool includes_receivers = true;

 private:
  void drop(std::size_t count) {
    nodes_.erase(nodes_.begin(), nodes_.begin() + static_cast<std::ptrdiff_t>(count));
    first_ += count;
  }

  std::vector<Id> nodes_;
  Mark first_ = 0;  // Of `nodes_[0]`.
  std::size_t limit_;
  bool has_gap_ = false;
};

}  // namespace dynppr
