// The inner loops of a pass: the active nodes in a range of ids push, in order.
//
// Unlike LocalPush, it keeps no list of entries or of active nodes and no sum of residuals, so a
// residual update is little more than one addition to memory.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>

#include "bounds/rounding.hpp"
#include "solve/active_nodes.hpp"
#include "solve/relaxation.hpp"
#include "vector/query.hpp"
#include "vector/workspace.hpp"

namespace dynppr {

constexpr Id kRangeSize = 512;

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

  // For one range, in InterruptCheck's units.
  [[nodiscard]] std::uint64_t work() const { return (kRangeSize / 32) + pushes + (residual_updates / 2); }
};

template <class Push>
class RangePush {
 public:
  RangePush(const Workspace& space, const Query& query, Relaxation& relaxation, double* estimates,
            double* residuals)
      : space_(space),
        relaxation_(relaxation),
        estimates_(estimates),
        residuals_(residuals),
        teleport_(query.options.teleport) {}

  // At most kRangeSize nodes.
  DYNPPR_NOINLINE PassTotals push(Id first, Id last, const PassRules& rules) {
    std::array<Id, kRangeSize + kAhead> active;  // NOLINT(cppcoreguidelines-pro-type-member-init)
    Id* const end = rules.active.find(residuals_, first, last, active.data());
    if (end == active.data()) return {};
    std::fill_n(end, kAhead, end[-1]);

    const Adjacency* const out = &space_.graph.out(0);
    const Adjacency* const successors = &Push::successors(space_.graph, 0);
    const auto scales = Push::scales(space_.scales);
    double* const residuals = residuals_;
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

 private:
  static constexpr bool kIsForward = Push::kDirection == Direction::kForward;
  static constexpr std::size_t kAhead = 16;

  // Returns the sum of the new residuals' sizes, which bounds the rounding of the additions.
  DYNPPR_INLINE static double send(const Adjacency& arcs, double share, double* residuals) {
    const double* const weights = arcs.weights();
    if (weights == nullptr) return add_each(arcs.ids(), residuals, [=](std::size_t /*i*/) { return share; });
    return add_each(arcs.ids(), residuals, [=](std::size_t i) { return share * weights[i]; });
  }

  // The nodes are distinct, so four residuals can be loaded before any is stored.
  template <class Amount>
  DYNPPR_INLINE static double add_each(std::span<const Id> nodes, double* residuals, Amount amount) {
    double sizes = 0;
    std::size_t i = 0;
    if (nodes.size() > 16) {
      for (; i + 4 <= nodes.size(); i += 4) {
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
  Relaxation& relaxation_;
  double* estimates_;
  double* residuals_;
  double teleport_;
};

}  // namespace dynppr
