#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>

#include "base/types.hpp"
#include "graph/adjacency.hpp"

namespace dynppr {

// A few nodes, among which is every node whose out-degree is over a cutoff.
class Hubs {
 public:
  [[nodiscard]] std::span<const Id> nodes() const { return {nodes_.data(), size_}; }
  [[nodiscard]] std::uint32_t cutoff() const { return cutoff_; }

  // `out` has every node's arcs.
  [[nodiscard]] std::uint32_t degree_limit(std::span<const Adjacency> out) const {
    std::uint32_t limit = cutoff_;
    for (const Id u : nodes()) limit = std::max(limit, out[u].size());
    return limit;
  }

  // Call when u's degree has gone over the cutoff.
  DYNPPR_COLD void add(Id u, std::span<const Adjacency> out) noexcept {
    if (std::ranges::find(nodes(), u) != nodes().end()) return;
    nodes_[size_++] = u;
    if (size_ < nodes_.size()) return;
    std::ranges::sort(nodes_, [&](Id x, Id y) { return out[x].size() > out[y].size(); });
    size_ /= 2;
    cutoff_ = std::max(cutoff_, out[nodes_[size_]].size());
  }

 private:
  std::array<Id, 32> nodes_{};
  std::size_t size_ = 0;
  std::uint32_t cutoff_ = 1;
};

}  // namespace dynppr
