#include "vector/seeds.hpp"

#include <cmath>
#include <limits>
#include <utility>

#include "base/sum.hpp"

namespace dynppr {
namespace {

using Seed = Seeds::Seed;

std::vector<Seed> pair_up(std::span<const Id> nodes, std::span<const double> weights) {
  std::vector<Seed> listed(nodes.size());
  for (std::size_t i = 0; i < nodes.size(); ++i)
    listed[i] = {.node = nodes[i], .weight = weights[i], .share = weights[i]};
  return listed;
}

// The remainders are added up apart, so that each step waits for only one addition.
double sum_of_shares(std::span<const Seed> listed) {
  double sum = 0;
  double remainder = 0;
  for (const Seed& seed : listed) {
    const ExactSum step = ExactSum::of(sum, seed.share);
    sum = step.value;
    remainder += step.remainder;
  }
  return sum + remainder;
}

bool is_within_tolerance(double share, double wanted) {
  return std::abs(share - wanted) <= Seeds::kShareTolerance * kRounding * wanted;
}

}  // namespace

Seeds::Seeds(std::vector<Seed> listed, bool are_targets)
    : are_targets_(are_targets), listed_(std::move(listed)) {
  if (!std::ranges::is_sorted(listed_, {}, &Seed::node)) std::ranges::sort(listed_, {}, &Seed::node);
}

Seeds::Seeds(std::span<const Id> nodes, std::span<const double> weights)
    : Seeds(pair_up(nodes, weights), false) {
  normalize();
}

Seeds Seeds::targets(std::span<const Id> nodes, std::span<const double> weights) {
  Seeds seeds(pair_up(nodes, weights), true);
  seeds.summarize();
  return seeds;
}

Seeds Seeds::with_shares(std::vector<Seed> listed) {
  Seeds seeds(std::move(listed), false);
  seeds.is_normalized_ = false;
  seeds.summarize();
  return seeds;
}

// Weights are taken relative to the largest, so that their sum can't overflow.
void Seeds::normalize() noexcept {
  if (are_targets_) return;
  double largest = 0;
  for (const Seed& seed : listed_) largest = std::max(largest, seed.weight);
  for (Seed& seed : listed_) seed.share = seed.weight / largest;
  const double total = sum_of_shares(listed_);
  for (Seed& seed : listed_) seed.share /= total;
  is_normalized_ = true;
  summarize();
}

void Seeds::summarize() noexcept {
  double smallest = HUGE_VAL;
  double largest = -HUGE_VAL;
  for (const Seed& seed : listed_) {
    smallest = std::min(smallest, seed.share);
    largest = std::max(largest, seed.share);
  }
  smallest_share_ = smallest;
  largest_share_ = largest;
  mass_ = is_normalized_ ? 1 : sum_of_shares(listed_);
}

// Starting over pushes all the shares, but at about half the cost for each.
bool Seeds::is_large_change(double size) const {
  double total = 0;
  for (const Seed& seed : listed_) {
    total += std::abs(seed.share);
    if (total >= 2 * size) return !is_mass_in_range();
  }
  return true;
}

// The factor that leaves the least change is the median of old share over new, weighted by the new.
void Seeds::match_scale(const Seeds& old) {
  if (are_targets_) return;
  std::vector<std::pair<double, double>> ratios;  // Each with its weight. Equal neighbours are one.
  double total = 0;
  compare_seeds(old, *this, [&](Id /*u*/, const Seed* before, const Seed* after) {
    if (before == nullptr || after == nullptr || after->share == 0) return;
    const double ratio = before->share / after->share;
    if (ratios.empty() || !is_within_tolerance(ratio, ratios.back().first)) ratios.emplace_back(ratio, 0);
    ratios.back().second += after->share;
    total += after->share;
  });
  if (ratios.empty()) return;
  std::ranges::sort(ratios);
  auto median = ratios.begin();
  for (double below = median->second; below < total / 2 && median + 1 != ratios.end();)
    below += (++median)->second;

  const double factor = std::clamp(median->first, 0x1p-20, 0x1p20);
  compare_seeds(old, *this, [&](Id /*u*/, const Seed* before, const Seed* after) {
    if (after == nullptr) return;
    double& share = listed_[static_cast<std::size_t>(after - listed_.data())].share;
    share *= factor;
    if (before != nullptr && is_within_tolerance(before->share, share)) share = before->share;
  });
  is_normalized_ = false;
  summarize();
}

void Seeds::remove(Id u, Id heir) noexcept {
  const auto place_of = [&](Id node) { return std::ranges::lower_bound(listed_, node, {}, &Seed::node); };
  Seed gone = *place_of(u);
  listed_.erase(place_of(u));
  if (heir != kNoId) {
    auto place = place_of(heir);
    // There is room for it, since one has just left.
    if (place == listed_.end() || place->node != heir)
      place = listed_.insert(place, {.node = heir, .weight = 0, .share = 0});
    if (std::isinf(place->weight + gone.weight)) {
      for (Seed& seed : listed_)
        seed.weight = std::max(seed.weight / 2, std::numeric_limits<double>::denorm_min());
      gone.weight /= 2;
    }
    place->weight += gone.weight;
    place->share += gone.share;
  }
  is_normalized_ = are_targets_;
  summarize();
}

}  // namespace dynppr
