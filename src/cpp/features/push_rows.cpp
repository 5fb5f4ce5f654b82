// The pushes of propagation.hpp.
#include <cmath>
#include <limits>

#include "features/propagation.hpp"

namespace dynppr {
namespace {

constexpr std::size_t kRowsPerGroup = 4;      // Added in one pass over the columns.
constexpr std::size_t kRowsPerPlainSum = 32;  // Longer sums are compensated.
constexpr std::size_t kRowsAhead = 8;         // How far prefetching leads adding.
constexpr double kLeastExcessToPush = 0.25;   // Under this, the bound was merely loose.
constexpr double kCeilingOverExcess = 8;

// Young's best over-relaxation, less 1, for a Jacobi iteration that contracts by 1 - a.
double best_overshoot(double teleport) { return (2 / (1 + std::sqrt(teleport * (2 - teleport)))) - 1; }

}  // namespace

// Each step reads what an earlier call has loaded.
DYNPPR_INLINE void Propagation::prefetch_ahead(std::span<const Id> next) const {
  if (next.size() > 4) prefetch(&graph_.out(next[4]));
  if (next.size() > 2) graph_.out(next[2]).prefetch_arcs();
  if (next.size() <= 1) return;
  const Id u = next[1];
  inputs_.prefetch_row(u);
  estimates_.prefetch_row(u);
  prefetch(&nodes_[u]);
  if (graph_.directed()) prefetch(&graph_.in(u));
  const std::span<const Id> heads = graph_.out(u).ids();
  for (const Id v : heads.first(std::min(heads.size(), kRowsAhead))) {
    estimates_.prefetch_row(v);
    prefetch(&nodes_[v]);
  }
}

// Leaves Y(u) + R(u) in the first row of `scratch_`, and returns the sum of the sizes of its terms.
DYNPPR_INLINE double Propagation::gather(Id u) noexcept {
  const Adjacency& arcs = graph_.out(u);
  const std::span<const Id> heads = arcs.ids();
  const std::size_t stride = inputs_.stride();
  const double per_weight = (1 - thresholds_.teleport()) * nodes_[u].inverse_weight;
  double* const total = scratch_[0];
  double sizes = rows::assign(total, {input_factor(nodes_[u]), inputs_[u]}, stride);

  const auto term = [&](std::size_t i) DYNPPR_INLINE_LAMBDA {
    if (i + kRowsAhead < heads.size()) {
      estimates_.prefetch_row(heads[i + kRowsAhead]);
      prefetch(&nodes_[heads[i + kRowsAhead]]);
    }
    const double factor = per_weight * arcs.weight_at(static_cast<std::uint32_t>(i));
    sizes += factor * nodes_[heads[i]].size;
    return ScaledRow{factor, estimates_[heads[i]]};
  };
  const auto add_terms = [&](double* sum, std::size_t i, std::size_t end) DYNPPR_INLINE_LAMBDA {
    for (; i + kRowsPerGroup <= end; i += kRowsPerGroup)
      rows::add<4>(sum, {term(i), term(i + 1), term(i + 2), term(i + 3)}, stride);
    if (end - i == 3) rows::add<3>(sum, {term(i), term(i + 1), term(i + 2)}, stride);
    if (end - i == 2) rows::add<2>(sum, {term(i), term(i + 1)}, stride);
    if (end - i == 1) rows::add<1>(sum, {term(i)}, stride);
  };

  if (heads.size() <= kRowsPerPlainSum) {
    add_terms(total, 0, heads.size());
    return sizes;
  }
  scratch_.clear(1);
  for (std::size_t first = 0; first < heads.size(); first += kRowsPerPlainSum) {
    add_terms(scratch_[1], first, std::min(first + kRowsPerPlainSum, heads.size()));
    rows::add_exactly(total, scratch_[1], stride);
  }
  return sizes;
}

// Y(u) has changed by a row of this size.
void Propagation::spread(Id u, double change) noexcept {
  changed_.insert(u);
  const double passed_on = (1 - thresholds_.teleport()) * change;
  graph_.in(u).for_each([&](Id x, double weight) {
    Node& node = nodes_[x];
    node.bound = (node.bound + (weight * node.inverse_weight * passed_on)) * kRoundUp;
    check(x);
  });
}

DYNPPR_INLINE void Propagation::push(Id u, Round& round) noexcept {
  const std::size_t stride = inputs_.stride();
  const double rounding = FeatureThresholds::kResidualRounding * gather(u);
  const double residual = rows::size_of_sum<2>({{{1, scratch_[0]}, {-1, estimates_[u]}}}, stride);
  stats_.residual_updates += graph_.out(u).size();

  Node& node = nodes_[u];
  node.limit = threshold(u);
  if (node.limit < round.least_limit * rounding) {
    node.limit = round.least_limit * rounding;
    coarse_.insert(u);
  }
  const double excess = residual / node.limit;
  round.largest_excess = std::max(round.largest_excess, excess);
  // A row of zeros takes what it can get, however small that is beside eps.
  if (excess <= kLeastExcessToPush && (node.size != 0 || residual == 0)) {
    node.bound = (residual + rounding) * kRoundUp;
    return;
  }
  const bool overshoots = excess > 1 && excess <= round.overshoots_up_to;
  const rows::Move move = rows::move_to(estimates_[u], scratch_[0], overshoots ? round.overshoot : 0, stride);
  ++stats_.pushes;
  node.size = move.size;
  node.bound = (move.left + rounding) * kRoundUp;
  check(u);
  spread(u, move.change);
}

// On an undirected graph pushes overshoot, which takes far fewer rounds. With lopsided weights that can make
// residuals grow for a long time, so it is only for those under a ceiling that falls with every round.
void Propagation::settle(double weight_unit, InterruptCheck& interrupt) {
  follow_scales(weight_unit);
  const double teleport = thresholds_.teleport();
  // So many rounds shrink a residual by more than all the digits of a double. What outlasts them is rounding
  // that goes round in circles, and limits rise until that ends.
  const auto patience = static_cast<std::uint64_t>(64 / teleport);
  Round round{.overshoot = graph_.directed() ? 0 : best_overshoot(teleport),
              .least_limit = FeatureThresholds::kLeastLimit};
  double ceiling = std::numeric_limits<double>::max();
  for (std::uint64_t rounds = 1; frontier_.start_round(); ++rounds) {
    round.largest_excess = 0;
    while (!frontier_.rest().empty()) {
      prefetch_ahead(frontier_.rest());
      const Id u = frontier_.take();
      push(u, round);
      interrupt.tick((2 + graph_.out(u).size()) * (1 + (columns_ / 8)));
    }
    ceiling = std::min((1 - teleport) * ceiling, kCeilingOverExcess * round.largest_excess);
    round.overshoots_up_to = ceiling;
    if (rounds % patience == 0) round.least_limit *= 2;
  }
  coarse_.filter([&](Id u) { return nodes_[u].limit > threshold(u); });
}

}  // namespace dynppr
