#include "vector/query.hpp"

#include "base/sum.hpp"

namespace dynppr {

Seeds::Seeds(std::span<const Id> nodes, std::span<const double> weights) {
  listed_.reserve(nodes.size());
  for (std::size_t i = 0; i < nodes.size(); ++i)
    listed_.push_back({.node = nodes[i], .weight = weights[i], .share = 0});
  std::ranges::sort(listed_, {}, &Seed::node);
  normalize();
}

void Seeds::remove(Id u) noexcept {
  std::erase_if(listed_, [u](const Seed& seed) { return seed.node == u; });
  normalize();
}

// Weights are taken relative to the largest, so that their sum can't overflow.
void Seeds::normalize() noexcept {
  double largest = 0;
  for (const Seed& seed : listed_) largest = std::max(largest, seed.weight);
  ExactSum total{};
  for (const Seed& seed : listed_) total.add(seed.weight / largest);
  smallest_share_ = 1;
  for (Seed& seed : listed_) {
    seed.share = seed.weight / largest / total.value;
    smallest_share_ = std::min(smallest_share_, seed.share);
  }
}

}  // namespace dynppr
