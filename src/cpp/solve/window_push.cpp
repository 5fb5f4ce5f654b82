#include "solve/window_push.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "push/forward_push.hpp"
#include "solve/range_push.hpp"

namespace dynppr {
namespace {

// Nodes are found and pushed a range at a time, and the window follows the mean from range to range.
constexpr Id kWindowRange = 256;
// Nodes are prefetched this many pushes ahead, and so many cache lines of their arcs half as many.
constexpr std::size_t kPushesAhead = 16;
constexpr std::size_t kLinesAhead = 4;
// A scan runs through memory in order, so this many nodes count as one unit of work for InterruptCheck.
constexpr Id kScannedPerTick = 4;
constexpr std::uint64_t kSentPerTick = 2;  // Residual updates are quicker here than from a queue.

// The window leaves 0 once nodes with this share of all weight have a residual. The others must then push
// too, although no walk may ever reach them.
constexpr double kSpreadShare = 0.8;

// A push *overshoots* the middle of the window by a share of the node's distance from it, since its
// neighbours are about to send some back. The share is this times Young's (see relaxation.hpp), as sweeps
// that skip nodes gain from more. Up to the limit, a node from the edge of the window lands well inside it.
constexpr double kOvershootPerYoung = 1.25;
constexpr double kMostOvershoot = 0.7;
// Around the mean, a node that is not on the same side as last time overshoots only this share of that. On a
// graph where walks mix fast, little comes back.
constexpr double kOvershootAfterTurn = 0.25;
// Near 0, residuals mostly rise. So a node from the upper edge lands this share of the width under the
// middle.
constexpr double kLandingUnderMiddle = 0.42;
// And the window reaches this share of the overshoot under 0, so that a large push needn't be taken back.
constexpr double kRoomUnderZero = 0.45;

double overshoot_for(double teleport) {
  const double young = (2 / (1 + std::sqrt(teleport * (2 - teleport)))) - 1;
  return std::min(kOvershootPerYoung * young, kMostOvershoot);
}

// Writes the nodes of [first, last) whose residual per weight is outside [low, high]. Returns their end.
DYNPPR_INLINE Id* find_outside(const double* residuals, const double* weights, Id first, Id last, double low,
                               double high, Id* found) {
  Id u = first;
#ifdef DYNPPR_SSE2
  const auto two = [&](Id at) {
    const __m128d residual = _mm_loadu_pd(residuals + at);
    const __m128d weight = _mm_loadu_pd(weights + at);
    return _mm_castpd_ps(_mm_or_pd(_mm_cmplt_pd(residual, _mm_mul_pd(weight, _mm_set1_pd(low))),
                                   _mm_cmpgt_pd(residual, _mm_mul_pd(weight, _mm_set1_pd(high)))));
  };
  for (; u + 64 <= last; u += 64) {
    std::uint64_t outside = 0;
    for (Id i = 0; i < 64; i += 4) {
      const int four = _mm_movemask_ps(_mm_shuffle_ps(two(u + i), two(u + i + 2), 0x88));
      outside |= static_cast<std::uint64_t>(four) << i;
    }
    for (; outside != 0; outside &= outside - 1) *found++ = u + static_cast<Id>(std::countr_zero(outside));
  }
#endif
  for (; u < last; ++u) {
    *found = u;
    found += residuals[u] < weights[u] * low || residuals[u] > weights[u] * high ? 1 : 0;
  }
  return found;
}

// Unlike `prefetch_arcs`, it covers all that is read before the loop over the arcs prefetches for itself.
DYNPPR_INLINE void prefetch_list(const Adjacency& arcs) {
  const std::span<const Id> ids = arcs.ids();
  for (std::size_t line = 0; line < kLinesAhead; ++line)
    prefetch(ids.data() + std::min(line * kIdsPerLine, ids.size() - 1));
  if (const double* const weights = arcs.weights()) {
    for (std::size_t line = 0; line < kLinesAhead; ++line)
      prefetch(weights + std::min(line * kIdsPerLine / 2, ids.size() - 1));
  }
}

// Four running values each, which the nodes take in turn, so that no operation waits for the one before.
struct Moments {
  std::array<double, 4> low{HUGE_VAL, HUGE_VAL, HUGE_VAL, HUGE_VAL};  // Of R / W.
  std::array<double, 4> high{-HUGE_VAL, -HUGE_VAL, -HUGE_VAL, -HUGE_VAL};
  std::array<double, 4> reached{};  // The sum of W where R is not 0.
};

// Each minimum and maximum keeps its running value where the other is NaN.
Moments moments_of(const double* residuals, const double* weights, Id size) {
  Moments moments;
  Id u = 0;
#ifdef DYNPPR_SSE2
  struct Pair {
    __m128d low = _mm_set1_pd(HUGE_VAL);
    __m128d high = _mm_set1_pd(-HUGE_VAL);
    __m128d reached = _mm_setzero_pd();
  };
  std::array<Pair, 2> pairs;
  for (; u + 4 <= size; u += 4) {
    for (std::size_t i = 0; i < 2; ++i) {
      const __m128d residual = _mm_loadu_pd(residuals + u + (2 * i));
      const __m128d weight = _mm_loadu_pd(weights + u + (2 * i));
      const __m128d ratio = _mm_div_pd(residual, weight);
      const __m128d is_reached = _mm_cmplt_pd(_mm_setzero_pd(), _mm_andnot_pd(_mm_set1_pd(-0.0), ratio));
      pairs[i] = {.low = _mm_min_pd(ratio, pairs[i].low),
                  .high = _mm_max_pd(ratio, pairs[i].high),
                  .reached = _mm_add_pd(pairs[i].reached, _mm_and_pd(is_reached, weight))};
    }
  }
  for (std::size_t i = 0; i < 2; ++i) {
    _mm_storeu_pd(&moments.low[2 * i], pairs[i].low);
    _mm_storeu_pd(&moments.high[2 * i], pairs[i].high);
    _mm_storeu_pd(&moments.reached[2 * i], pairs[i].reached);
  }
#endif
  for (; u < size; ++u) {
    const double ratio = residuals[u] / weights[u];
    moments.low[u % 4] = std::min(moments.low[u % 4], ratio);
    moments.high[u % 4] = std::max(moments.high[u % 4], ratio);
    moments.reached[u % 4] += std::abs(ratio) > 0 ? weights[u] : 0;
  }
  return moments;
}

}  // namespace

void place_seeds(Workspace& space, const Query& query, Totals& totals) {
  space.clear_all();
  totals = {};
  for (const Seeds::Seed& seed : query.seeds.listed()) space.residual[seed.node] = seed.share;
}

WindowPush::WindowPush(Workspace& space, const Query& query, Totals& totals)
    : space_(space),
      totals_(totals),
      size_(space.graph.id_limit()),
      teleport_(query.options.teleport),
      overshoot_(overshoot_for(teleport_)),
      estimates_(space.estimate.unlist()),
      residuals_(space.residual.unlist()),
      weights_(space.node_weights.open(size_)),
      sides_(size_) {
  read_weights();
  double sizes = 0;
  double squares = 0;
  space.residual.for_each([&](Id u, double residual) {
    if (std::isnan(weights_[u])) return;
    all_residual_ += residual;
    sizes += std::abs(residual);
    squares += residual / weights_[u] * residual;
  });
  first_width_ = sizes > 0 ? squares / sizes : 0;
}

void WindowPush::read_weights() {
  constexpr double kNoEdge = std::numeric_limits<double>::quiet_NaN();
  const Adjacency* const out = &space_.graph.out(0);
  const auto arcs = static_cast<double>(space_.graph.num_arcs());
  double* const weights = weights_;
  space_.interrupt.tick(size_ / kScannedPerTick);
  if (!space_.scales.weighted()) {
    for (Id u = 0; u < size_; ++u) weights[u] = out[u].empty() ? kNoEdge : out[u].size();
    all_weight_ = arcs;
    return;
  }
  // Roots, unlike squares, stay within the range of a double, and no single node can sway their sum.
  double all = 0;
  double roots = 0;
  for (Id u = 0; u < size_; ++u) {
    const double weight = out[u].total();
    weights[u] = out[u].empty() ? kNoEdge : weight;
    all += weight;
    roots += std::sqrt(weight * out[u].size());
  }
  all_weight_ = all;
  evenness_ = (roots / all) * (roots / arcs);
}

ResidualWindow WindowPush::measure() {
  if (!measured_) {
    const Moments moments = moments_of(residuals_, weights_, size_);
    const double reached = std::accumulate(moments.reached.begin(), moments.reached.end(), 0.0);
    has_spread_ = has_spread_ || reached >= kSpreadShare * all_weight_;
    measured_ = {.low = std::ranges::min(moments.low),
                 .usual = has_spread_ ? mean() : 0,
                 .high = std::ranges::max(moments.high)};
    space_.interrupt.tick(size_ / kScannedPerTick);
  }
  return *measured_;
}

double WindowPush::lowest_start(double width) const { return -kRoomUnderZero * overshoot_ * width; }

ResidualWindow WindowPush::aim(double width) const {
  const double usual = has_spread_ ? mean() : 0;
  const double low = std::max(lowest_start(width), usual - (width / 2));
  return {.low = low, .usual = usual, .high = low + width};
}

std::uint64_t WindowPush::sweep(double width) {
  if (!has_spread_ && mean() - (width / 2) > lowest_start(width)) measure();
  const std::uint64_t before = totals_.residual_updates;
  for (Id first = 0; first < size_; first += kWindowRange)
    push_range(first, std::min(size_, first + kWindowRange), width);
  if (totals_.residual_updates != before) measured_.reset();
  return totals_.residual_updates - before;
}

DYNPPR_NOINLINE void WindowPush::push_range(Id first, Id last, double width) {
  const ResidualWindow window = aim(width);
  double* const residuals = residuals_;
  double* const estimates = estimates_;
  const double* const weights = weights_;
  std::array<Id, kWindowRange + kPushesAhead> outside;  // NOLINT(cppcoreguidelines-pro-type-member-init)
  Id* const end = find_outside(residuals, weights, first, last, window.low, window.high, outside.data());
  space_.interrupt.tick(kWindowRange / kScannedPerTick);
  if (end == outside.data()) return;
  std::fill_n(end, kPushesAhead, end[-1]);

  const Adjacency* const out = &space_.graph.out(0);
  const double teleport = teleport_;
  const double per_teleport = 1 / teleport;
  const double odds = (1 - teleport) * per_teleport;
  const bool is_near_zero = window.low == lowest_start(width);
  const double middle = (window.low + window.high) / 2;
  const double landing = middle - (is_near_zero ? (kLandingUnderMiddle - (overshoot_ / 2)) * width : 0);
  const std::array<double, 2> overshoots{overshoot_ * (is_near_zero ? 1 : kOvershootAfterTurn), overshoot_};
  Side* const sides = sides_.data();
  const auto prefetch_node = [&](Id u) DYNPPR_INLINE_LAMBDA {
    prefetch(out + u);
    prefetch(estimates + u);
  };
  for (std::size_t i = 0; i < kPushesAhead; ++i) prefetch_node(outside[i]);
  for (std::size_t i = 0; i < kPushesAhead / 2; ++i) prefetch_list(out[outside[i]]);

  PassTotals range;
  double stopped = 0;  // What the pushes take out of the sum of residuals.
  for (const Id* next = outside.data(); next != end; ++next) {
    prefetch_node(next[kPushesAhead]);
    prefetch_list(out[next[kPushesAhead / 2]]);
    const Id u = *next;
    const double weight = weights[u];
    const double residual = residuals[u];
    const double ratio = residual / weight;
    const Side side = ratio > middle ? Side::kAbove : Side::kBelow;
    const double overshoot = overshoots[std::exchange(sides[u], side) == side ? 1 : 0];
    const double target = landing - (overshoot * (ratio - middle));

    // As in LocalPush, only what the estimate really gained leaves the residual.
    const double before = estimates[u];
    estimates[u] += teleport * (ratio - target);
    const double gain = estimates[u] - before;
    if (gain == 0) continue;
    const double left = residual - (gain * weight * per_teleport);
    residuals[u] = left;

    ++range.pushes;
    range.residual_updates += out[u].size();
    stopped += gain * weight;
    range.roundings += (rounding::kPush * (std::abs(residual) + std::abs(left))) +
                       RangePush<ForwardPush>::send(out[u], odds * gain, residuals);
  }
  all_residual_ -= stopped;
  totals_.pushes += range.pushes;
  totals_.residual_updates += range.residual_updates;
  totals_.rounding_error += kRounding * range.roundings;
  space_.interrupt.tick(range.pushes + (range.residual_updates / kSentPerTick));
}

}  // namespace dynppr
