// The inner loops of a pass: the active nodes in a range of ids push, in order.
//
// Unlike LocalPush, it keeps no list of entries or of active nodes and no sum of residuals, so a
// residual update is little more than one addition to memory.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

#include "bounds/rounding.hpp"
#include "solve/active_nodes.hpp"
#include "solve/relaxation.hpp"
#include "vector/query.hpp"
#include "vector/workspace.hpp"

namespace dynppr {

// Nodes are found and pushed a range at a time: long enough to prefetch ahead in, and short enough that
// its residuals are still in the cache when they push.
constexpr Id kRangeSize = 512;

// A sum runs through memory in order, so this many values count as one unit of work for InterruptCheck.
constexpr Id kSummedPerTick = 16;

// What is the same for all of one pass.
struct PassRules {
  ActiveNodes active;
  double largest_excess;  // A push takes at most this times the node's scale on top of its residual.
};

struct PassTotals {
  std::uint64_t pushes = 0;
  std::uint64_t residual_updates = 0;
  double moved = 0;  // The sum over pushes of |residual| / scale, times the number of arcs.
  double dangling_mass = 0;
  double roundings = 0;  // Times kRounding, a bound on the summed errors of that and of all residuals.

  void add(const PassTotals& part) {
    pushes += part.pushes;
    residual_updates += part.residual_updates;
    moved += part.moved;
    dangling_mass += part.dangling_mass;
    roundings += part.roundings + std::abs(dangling_mass);
  }

  // In residual updates. A push also fetches its node's record, estimate and arcs.
  static constexpr std::uint64_t kWorkPerPush = 8;
  [[nodiscard]] std::uint64_t work() const { return residual_updates + (kWorkPerPush * pushes); }
};

// Its rounding is at most kRounding times itself times the number of values.
inline double sum_of_sizes(std::span<const double> values) {
  std::array<double, 8> sums{};
  std::size_t first = 0;
  for (; first + sums.size() <= values.size(); first += sums.size()) {
    for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += std::abs(values[first + i]);
  }
  for (const double value : values.subspan(first)) sums[0] += std::abs(value);
  return std::accumulate(sums.begin(), sums.end(), 0.0);
}

// Two threads may push ranges that don't overlap, if each has its own residuals.
template <class Push>
class RangePush {
 public:
  RangePush(const Workspace& space, const Query& query, double* estimates)
      : space_(space),
        teleport_(query.options.teleport),
        estimates_(estimates),
        relaxation_(space.graph, teleport_),
        work_((space.graph.id_limit() / kRangeSize) + 1, 1) {}

  // `first` is a multiple of kRangeSize.
  PassTotals push(Id first, Id last, double* residuals, const PassRules& rules, InterruptCheck& interrupt) {
    PassTotals totals;
    for (; first < last; first += kRangeSize) {
      const PassTotals range = push_range(first, std::min(last, first + kRangeSize), residuals, rules);
      totals.add(range);
      work_[first / kRangeSize] = kWorkPerSearch + range.work();
      interrupt.tick(kTicksPerSearch + range.pushes + (range.residual_updates / kUpdatesPerTick));
    }
    return totals;
  }

  // The bounds of `count` slices of the ids, which took about equal work in the last pass.
  [[nodiscard]] std::vector<Id> cut(std::size_t count) const {
    const std::uint64_t all = std::accumulate(work_.begin(), work_.end(), std::uint64_t{0});
    std::vector<Id> cuts;
    std::uint64_t before = 0;
    for (Id range = 0; range < work_.size(); before += work_[range++]) {
      while (cuts.size() < count && before * count >= all * cuts.size()) cuts.push_back(range * kRangeSize);
    }
    cuts.resize(count + 1, space_.graph.id_limit());
    return cuts;
  }

  // Returns the sum of the new residuals' sizes, which bounds the rounding of the additions.
  DYNPPR_INLINE static double send(const Adjacency& arcs, double share, double* residuals) {
    const double* const weights = arcs.weights();
    if (weights == nullptr) return add_each(arcs.ids(), residuals, [=](std::size_t /*i*/) { return share; });
    return add_each(arcs.ids(), residuals, [=](std::size_t i) { return share * weights[i]; });
  }

 private:
  static constexpr bool kIsForward = Push::kDirection == Direction::kForward;
  // Nodes are prefetched this many pushes ahead, and their arcs half as many, once their address is known.
  static constexpr std::size_t kAhead = 16;
  // A shorter list of arcs takes a cache line or two, and gains nothing from prefetching and unrolling.
  static constexpr std::size_t kLongestShortList = 16;
  static constexpr std::size_t kIdsAhead = 3 * std::size_t{kIdsPerLine};  // Prefetched in a longer one.

  // What searching a range for active nodes costs: in residual updates, and in the units of InterruptCheck.
  static constexpr std::uint64_t kWorkPerSearch = kRangeSize / 2;
  static constexpr std::uint64_t kTicksPerSearch = kRangeSize / 32;
  static constexpr std::uint64_t kUpdatesPerTick = 2;  // They are quicker here than from a queue.

  DYNPPR_NOINLINE PassTotals push_range(Id first, Id last, double* residuals, const PassRules& rules) {
    std::array<Id, kRangeSize + kAhead> active;  // NOLINT(cppcoreguidelines-pro-type-member-init)
    Id* const end = rules.active.find(residuals, first, last, active.data());
    if (end == active.data()) return {};
    std::fill_n(end, kAhead, end[-1]);

    const Adjacency* const out = &space_.graph.out(0);
    const Adjacency* const successors = &Push::successors(space_.graph, 0);
    const auto scales = Push::scales(space_.scales);
    double* const estimates = estimates_;
    const double teleport = teleport_;
    const double per_teleport = 1 / teleport;
    const double odds = (1 - teleport) * per_teleport;
    const double largest_excess = rules.largest_excess;
    const auto prefetch_node = [&](Id u) DYNPPR_INLINE_LAMBDA {
      prefetch(out + u);
      prefetch(estimates + u);
      if (!kIsForward) prefetch(successors + u);
    };
    for (std::size_t i = 0; i < kAhead; ++i) prefetch_node(active[i]);
    for (std::size_t i = 0; i < kAhead / 2; ++i) successors[active[i]].prefetch_arcs();

    PassTotals totals;
    for (const Id* next = active.data(); next != end; ++next) {
      prefetch_node(next[kAhead]);
      successors[next[kAhead / 2]].prefetch_arcs();
      const Id u = *next;
      const Adjacency& arcs = successors[u];
      const double total = out_weight(out[u]);
      const double residual = residuals[u];
      const double limit = largest_excess * scales[u];
      const double excess =
          std::min(std::max(relaxation_.next_excess(u, residual) * residual, -limit), limit);

      // As in LocalPush, only what the estimate really gained leaves the residual.
      const double before = estimates[u];
      estimates[u] += (residual + excess) * (teleport / total);
      const double gain = estimates[u] - before;
      const double left = residual - (gain * (total * per_teleport));
      residuals[u] = left;
      const double share = odds * gain;

      totals.pushes += std::abs(gain) > 0 ? 1 : 0;
      totals.residual_updates += arcs.size();
      totals.moved +=
          kIsForward ? std::abs(residual) : std::abs(residual) / total * std::max(arcs.size(), 1U);
      totals.roundings += rounding::kPush * (std::abs(residual) + std::abs(left));
      if (kIsForward && arcs.empty()) {
        totals.dangling_mass += share;
        totals.roundings += std::abs(totals.dangling_mass);
      } else {
        totals.roundings += send(arcs, share, residuals);
      }
    }
    return totals;
  }

  // The nodes are distinct, so four residuals can be loaded before any is stored.
  template <class Amount>
  DYNPPR_INLINE static double add_each(std::span<const Id> nodes, double* residuals, Amount amount) {
    double sizes = 0;
    std::size_t i = 0;
    if (nodes.size() > kLongestShortList) {
      for (; i + 4 <= nodes.size(); i += 4) {
        prefetch(&nodes[std::min<std::size_t>(i + kIdsAhead, nodes.size() - 1)]);
        std::array<double, 4> sums{};
        for (std::size_t j = 0; j < 4; ++j) sums[j] = residuals[nodes[i + j]] + amount(i + j);
        for (std::size_t j = 0; j < 4; ++j) residuals[nodes[i + j]] = sums[j];
        sizes += (std::abs(sums[0]) + std::abs(sums[1])) + (std::abs(sums[2]) + std::abs(sums[3]));
      }
    }
    for (; i < nodes.size(); ++i) sizes += std::abs(residuals[nodes[i]] += amount(i));
    return sizes;
  }

  const Workspace& space_;
  double teleport_;
  double* estimates_;
  Relaxation relaxation_;
  std::vector<std::uint64_t> work_;  // Of each range, when it last pushed.
};

}  // namespace dynppr
