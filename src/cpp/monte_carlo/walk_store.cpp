#include "monte_carlo/walk_store.hpp"

#include <algorithm>
#include <cmath>

namespace dynppr {

WalkStore::WalkStore(std::uint32_t walks, double teleport, std::uint32_t extra_steps,
                     InterruptCheck& interrupt)
    : extra_steps_(extra_steps) {
  std::vector<std::uint32_t> reaching;  // How many walks get to each depth.
  std::uint64_t left = kWhole;
  // NOLINTNEXTLINE(bugprone-float-loop-counter)
  for (double expected = walks; expected >= 1; expected *= 1 - teleport) {
    const auto count = static_cast<std::uint32_t>(std::ceil(expected));
    const auto share = std::min(left, static_cast<std::uint64_t>(static_cast<double>(left) * teleport));
    reaching.push_back(count);
    weights_.push_back(share / count);
    left -= weights_.back() * count;
    size_ += count;
  }
  weights_.resize(weights_.size() + extra_steps);
  weights_.push_back(left);
  reaching.resize(weights_.size(), 1);
  size_ += extra_steps + 1;

  visits_.reserve(std::size_t{size_} + 1);
  for (std::uint32_t walk = 0; walk < walks; ++walk) {
    std::uint32_t depth = 0;
    for (; depth < reaching.size() && walk < reaching[depth]; ++depth) visits_.push_back({.depth = depth});
    interrupt.tick(depth);
  }
  visits_.emplace_back();
}

WalkStore::VisitedNode& WalkStore::list(Id u) {
  double& number = numbers_[u];
  if (number == 0) {
    visited_nodes_.emplace_back(u);
    number = static_cast<double>(visited_nodes_.size());
  }
  return visited_nodes_[static_cast<std::size_t>(number) - 1];
}

void WalkStore::put(Slot slot, Id u) {
  Visit& visit = visits_[slot];
  if (visit.node == u) return;
  if (visit.node != kNoId) vacate(visit);
  if (u == kNoId) return;

  VisitedNode& visited = list(u);
  visited.slots.push_back(slot);
  visited.weight += weights_[visit.depth];
  visit.node = u;
  visit.position = visited.slots.size() - 1;
  if (visit.position == 0) ++occupied_;
}

void WalkStore::vacate(Visit& visit) noexcept {
  VisitedNode& visited = visited_nodes_[static_cast<std::size_t>(numbers_.get(visit.node)) - 1];
  const Slot last = visited.slots.end()[-1];
  visited.slots.begin()[visit.position] = last;
  visits_[last].position = visit.position;
  visited.slots.pop_back();
  visited.weight -= weights_[visit.depth];
  visit.node = kNoId;
  if (!visited.slots.empty()) return;
  visited.slots.clear();
  --occupied_;
}

}  // namespace dynppr
