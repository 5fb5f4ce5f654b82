#pragma once

#include <span>
#include <vector>

#include "base/platform.hpp"
#include "base/types.hpp"

namespace dynppr {

// The nodes whose entries have changed, with repeats. Past a limit it records only that there were more.
class TouchedNodes {
 public:
  explicit TouchedNodes(std::size_t limit) : limit_(limit) {}

  DYNPPR_NOINLINE void add(std::span<const Id> nodes) {
    has_overflowed_ = has_overflowed_ || nodes_.size() + nodes.size() > limit_;
    if (!has_overflowed_) nodes_.insert(nodes_.end(), nodes.begin(), nodes.end());
  }

  [[nodiscard]] bool has_overflowed() const { return has_overflowed_; }
  [[nodiscard]] std::span<const Id> nodes() const { return nodes_; }
  void clear() { nodes_.clear(); }

 private:
  std::vector<Id> nodes_;
  std::size_t limit_;
  bool has_overflowed_ = false;
};

}  // namespace dynppr
