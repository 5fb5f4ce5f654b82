// Stored random walks, the index from a node to the visits that they pay it, and the scores.
//
// A walk's length does not depend on the graph, so lengths are fixed once and the walks lie end to
// end in one array of *slots*. With a the teleport probability, ceil(walks (1 - a)^k) of them reach
// depth k, and their visits there share the weight a (1 - a)^k. Where less than one walk would be
// left, the first goes on until a coin stops it, and its last visit takes the remaining weight.
// So a score is unbiased for any number of walks, and the weights sum to exactly 1.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "base/interrupt_check.hpp"
#include "base/memory.hpp"
#include "containers/id_list.hpp"
#include "containers/node_table.hpp"

namespace dynppr {

class WalkStore {
 public:
  using Slot = std::uint32_t;

  // The most that walks / teleport may be.
  static constexpr double kMostVisits = 2e8;

  // A node that has been visited. It stays listed when the walks have left.
  struct VisitedNode {
    explicit VisitedNode(Id at) : node(at) {}

    [[nodiscard]] double score() const { return static_cast<double>(weight) / static_cast<double>(kWhole); }

    IdList slots;
    std::uint64_t weight = 0;
    Id node;
  };

  WalkStore() = default;
  // All slots start empty. `extra_steps` is how many steps the coin gives the first walk.
  WalkStore(std::uint32_t walks, double teleport, std::uint32_t extra_steps, InterruptCheck& interrupt);

  [[nodiscard]] Slot size() const { return size_; }
  [[nodiscard]] std::uint32_t extra_steps() const { return extra_steps_; }
  // Also true just past the last slot.
  [[nodiscard]] bool starts_walk(Slot slot) const { return visits_[slot].depth == 0; }
  // kNoId for an empty slot: the walk was dropped at a dead end.
  [[nodiscard]] Id node_at(Slot slot) const { return visits_[slot].node; }

  [[nodiscard]] std::span<const VisitedNode> visited_nodes() const { return visited_nodes_; }
  [[nodiscard]] std::size_t occupied() const { return occupied_; }
  // Null if `u` is not listed.
  [[nodiscard]] const VisitedNode* find(Id u) const {
    const auto number = static_cast<std::size_t>(numbers_.get(u));
    return number == 0 ? nullptr : &visited_nodes_[number - 1];
  }
  [[nodiscard]] std::span<const Slot> slots_at(Id u) const {
    const VisitedNode* visited = find(u);
    if (visited == nullptr) return {};
    return {visited->slots.begin(), visited->slots.end()};
  }
  void prefetch(Id u) const { numbers_.prefetch(u); }

  // Lists `u` if it is not listed yet.
  VisitedNode& list(Id u);
  // Makes the slot a visit to `u`, or empty for kNoId.
  void put(Slot slot, Id u);

 private:
  // Weights are integers, so taking a visit back leaves nothing behind.
  static constexpr std::uint64_t kWhole = std::uint64_t{1} << 63U;

  struct Visit {
    Id node = kNoId;
    std::uint32_t position = 0;  // Among its node's slots.
    std::uint32_t depth = 0;
  };

  void vacate(Visit& visit) noexcept;

  NodeTable numbers_;  // Of the visited nodes, from 1.
  BlockVector<VisitedNode> visited_nodes_;
  BlockVector<Visit> visits_;
  std::vector<std::uint64_t> weights_;  // Of one visit, by depth.
  std::size_t occupied_ = 0;
  Slot size_ = 0;
  std::uint32_t extra_steps_ = 0;
};

}  // namespace dynppr
