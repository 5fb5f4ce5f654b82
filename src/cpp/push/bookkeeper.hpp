// Updates to a vector's residuals, with the books that must follow them: the ledger, the
// leaderboard, and the list of nodes that have crossed their threshold.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <type_traits>
#include <utility>

#include "push/ledger.hpp"
#include "push/problem.hpp"
#include "push/ranking.hpp"
#include "push/table.hpp"
#include "push/workspace.hpp"

namespace dynppr {

// One vector's data, wherever it is kept.
template <class Table>
struct VectorParts {
  const Problem& problem;
  Ledger& ledger;
  Table& estimate;
  Table& residual;
  Leaderboard* board = nullptr;
};

template <class Rule, class Table>
class Bookkeeper : public VectorParts<Table> {
 public:
  using VectorParts<Table>::problem, VectorParts<Table>::ledger, VectorParts<Table>::board;
  using VectorParts<Table>::estimate, VectorParts<Table>::residual;

  DYNPPR_INLINE Bookkeeper(Workspace& with, VectorParts<Table> parts)
      : VectorParts<Table>(parts),
        space(with),
        graph(with.graph),
        teleport(parts.problem.options.teleport),
        per_teleport(1 / teleport),
        onward((1 - teleport) * per_teleport),
        first_crossing_(with.crossed.size()) {}

  Workspace& space;
  const Graph& graph;
  const double teleport;      // a
  const double per_teleport;  // 1 / a
  const double onward;        // (1 - a) / a: what a unit of Q has sent along a unit of weight.

  [[nodiscard]] double level(Id u) const { return Rule::levels(space.levels)[u]; }
  [[nodiscard]] bool is_over(Id u, double amount) const {
    return std::abs(amount) > ledger.threshold * level(u);
  }

  // This vector's residuals that went over their threshold and are not queued yet.
  [[nodiscard]] std::span<const NodeValue> crossed() const { return space.crossed.from(first_crossing_); }

  void drop_crossed() { space.crossed.truncate(first_crossing_); }

  // Adds amount(i) to the residual of nodes[i]. The first few have been prefetched.
  template <class Amount>
  DYNPPR_INLINE void deliver(std::span<const Id> nodes, Amount amount) {
    const auto levels = Rule::levels(space.levels);
    update(nodes, [&](std::size_t i, double held, const auto& slots) DYNPPR_INLINE_LAMBDA {
      if (i + kLookAhead < nodes.size()) {
        slots.prefetch(nodes[i + kLookAhead]);
        levels.prefetch(nodes[i + kLookAhead]);
      }
      return held + amount(i);
    });
    space.pulse.beat(nodes.size() + 1);
  }

  // The inner loop: the residual `held` of nodes[i] becomes next(i, held, slots), within one rounding.
  template <class Next>
  DYNPPR_INLINE void update(std::span<const Id> nodes, Next next) {
    const double threshold = ledger.threshold;
    const auto levels = Rule::levels(space.levels);
    NodeValue* crossing = space.crossed.open(nodes.size());
    Turnover<Rule> turnover;
    claim_each(residual, nodes, [&](std::size_t i, Claim claim, const auto& slots) DYNPPR_INLINE_LAMBDA {
      const Id v = nodes[i];
      const double value = next(i, *claim.value, slots);
      turnover.add(std::exchange(*claim.value, value), value, levels[v]);
      *crossing = {v, value};
      crossing += std::abs(value) > threshold * levels[v] ? 1 : 0;
    });
    space.crossed.keep_until(crossing);
    turnover.book(ledger, nodes.size(), 1);
    ledger.residual_updates += nodes.size();
    touch(nodes);
  }

  DYNPPR_INLINE void prefetch_first(std::span<const Id> nodes) const {
    const auto levels = Rule::levels(space.levels);
    residual.with_slots([&](const auto& slots) DYNPPR_INLINE_LAMBDA {
      for (const Id v : nodes.first(std::min(nodes.size(), kLookAhead))) {
        slots.prefetch(v);
        levels.prefetch(v);
      }
    });
  }

  // Residual updates that no push sends. `terms` is the size of what was added up to get them.
  template <std::size_t kCount>
  DYNPPR_INLINE void add(const std::array<Id, kCount>& nodes, const std::array<double, kCount>& amounts,
                         double terms) {
    count_rounding(nodes.front(), 24 * terms);
    update(nodes, [&](std::size_t i, double held, const auto& /*slots*/) DYNPPR_INLINE_LAMBDA {
      // Taking back exactly what was given leaves only rounding, which would show as a score.
      const double sum = held + amounts[i];
      return std::abs(sum) > 16 * kRounding * std::abs(amounts[i]) ? sum : 0;
    });
  }
  DYNPPR_INLINE void add(Id u, double amount, double terms) { add<1>({u}, {amount}, terms); }
  void add(Id u, double amount) { add(u, amount, std::abs(amount)); }

  void lose(double amount) {
    ledger.lost += amount;
    ledger.drift += kRounding * ((4 * std::abs(amount)) + std::abs(ledger.lost));
  }

  // u's estimate. From now on the vector hears of changes at u.
  DYNPPR_INLINE double& watch(Id u) {
    const std::size_t watching = estimate.size();
    double& value = estimate[u];
    if (is_indexed()) {
      *space.watched.open(1) = u;
      space.watched.keep(estimate.size() - watching);
    }
    return value;
  }

  // For when u's threshold may have fallen.
  DYNPPR_NOINLINE void recheck(Id u) {
    touch({&u, 1});
    note(u, residual.get(u));
  }
  void recheck_all() {
    residual.for_each([&](Id u, double held) { note(u, held); });
    space.pulse.beat(residual.size());
  }

  DYNPPR_INLINE void count_rounding(Id u, double terms) {
    ledger.drift += kRounding * (Rule::kIsForward ? terms : terms / level(u));
  }

  // Tells the leaderboard that these nodes' scores may have risen.
  DYNPPR_INLINE void touch(std::span<const Id> nodes) {
    if (board != nullptr) board->touch(nodes);
  }

  // Whether the engine must hear of the nodes that the vector watches.
  [[nodiscard]] bool is_indexed() const {
    return std::is_same_v<Table, NodeTable> && !problem.seeds.is_global();
  }

 private:
  static constexpr std::size_t kLookAhead = 16;

  DYNPPR_INLINE void note(Id u, double held) {
    *space.crossed.open(1) = {u, held};
    space.crossed.keep(is_over(u, held) ? 1 : 0);
  }

  std::size_t first_crossing_;  // Those before it belong to other vectors.
};

}  // namespace dynppr
