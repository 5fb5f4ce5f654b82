#include "graph/weight_sums.hpp"

#include <algorithm>
#include <cmath>

namespace dynppr {
namespace {

// A subtraction has cancelled if it leaves less than this share of what it took.
constexpr double kCancellation = 0x1p-20;

bool is_exact_integer(double x) { return std::abs(x) < 0x1p53 && x == std::floor(x); }

}  // namespace

void WeightSums::Sum::add(double amount) {
  const bool is_counting = is_exact_integer(sum.value) && is_exact_integer(amount) && sum.remainder == 0;
  sum.add(amount);
  peak = std::max(peak, sum.value);
  if (amount >= 0) return;
  // A weight that is halved again and again also ends far below its peak, but no step cancels it.
  const bool has_cancelled = sum.value < kCancellation * -amount;
  const bool is_rounding = !is_counting && std::abs(sum.value) <= 8 * kRounding * peak;
  if (sum.value == 0 || (has_cancelled && is_rounding)) *this = {};
}

std::uint64_t WeightSums::key(const Graph& graph, Edge edge) {
  if (!graph.directed() && edge.u > edge.v) std::swap(edge.u, edge.v);
  return (std::uint64_t{edge.u} << 32U) | edge.v;
}

WeightSums::Sum WeightSums::get(std::uint64_t key, double weight) const {
  if (weight != 0 && !parts_.empty()) {
    const Part& part = parts_[part_of(key)];
    const auto found = part.find(key);
    if (found != part.end() && found->second.sum.value == weight) return found->second;
  }
  return {.sum = {.value = weight, .remainder = 0}, .peak = weight};
}

void WeightSums::put(std::uint64_t key, const Sum& running) {
  const double weight = running.sum.value;
  if (running.sum.remainder != 0 || (running.peak != weight && !is_exact_integer(weight))) {
    keep(key, running);
  } else if (!parts_.empty()) {
    erase(key);
  }
}

void WeightSums::keep(std::uint64_t key, const Sum& running) {
  parts_.resize(std::size_t{1} << kPartBits);
  parts_[part_of(key)].insert_or_assign(key, running);
}

void WeightSums::carry_peak(const Graph& graph, Edge edge, double before, double after) {
  if (parts_.empty()) return;
  const std::uint64_t at = key(graph, edge);
  const double peak = get(at, before).peak;
  if (peak > after && after != 0) {
    keep(at, {.sum = {.value = after, .remainder = 0}, .peak = peak});
  } else {
    erase(at);
  }
}

void WeightSums::rescale(Rescaling rescaling) noexcept {
  for (Part& part : parts_) {
    for (auto& [key, running] : part) {
      running = {.sum = {.value = rescaling(running.sum.value), .remainder = 0},
                 .peak = rescaling(running.peak)};
    }
  }
}

}  // namespace dynppr
