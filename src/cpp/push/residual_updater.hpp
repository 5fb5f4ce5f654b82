// Every change to a vector's residuals goes through here, so that three things follow it: the
// totals behind the error bound, the list of nodes that have become active, and the list of
// touched nodes that a cached ranking needs.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <type_traits>
#include <utility>

#include "bounds/rounding.hpp"
#include "bounds/totals.hpp"
#include "containers/node_table.hpp"
#include "containers/touched_nodes.hpp"
#include "vector/query.hpp"
#include "vector/workspace.hpp"

namespace dynppr {

// One vector's data, wherever it is kept: in NodeTables if it is live, or else in DenseTables.
template <class Table>
struct VectorRef {
  const Query& query;
  Totals& totals;
  Table& estimate;
  Table& residual;
  TouchedNodes* touched = nullptr;
};

// `Push` is ForwardPush or ReversePush.
template <class Push, class Table>
class ResidualUpdater : public VectorRef<Table> {
 public:
  using VectorRef<Table>::query, VectorRef<Table>::totals, VectorRef<Table>::touched;
  using VectorRef<Table>::estimate, VectorRef<Table>::residual;
  static constexpr bool kIsForward = Push::kDirection == Direction::kForward;

  DYNPPR_INLINE ResidualUpdater(Workspace& with, VectorRef<Table> data)
      : VectorRef<Table>(data),
        space(with),
        graph(with.graph),
        teleport(data.query.options.teleport),
        per_teleport(1 / teleport),
        odds((1 - teleport) * per_teleport),
        first_activated_(with.activated.size()) {}

  Workspace& space;
  const Graph& graph;
  const double teleport;      // a
  const double per_teleport;  // 1 / a
  const double odds;          // (1 - a) / a: the odds that a walk takes another step.

  [[nodiscard]] double scale(Id u) const { return Push::scales(space.scales)[u]; }
  [[nodiscard]] bool is_active(Id u, double its_residual) const {
    return std::abs(its_residual) > totals.threshold * scale(u);
  }

  // This vector's nodes that have become active and are not queued yet.
  [[nodiscard]] std::span<const NodeValue> activated() const {
    return space.activated.from(first_activated_);
  }
  void clear_activated() { space.activated.truncate(first_activated_); }

  // For update rules. `terms` is the size of what was added up to get `amount`, which bounds its rounding.
  DYNPPR_INLINE void add(Id u, double amount, double terms) { add_few<1>({u}, {amount}, terms); }
  void add(Id u, double amount) { add(u, amount, std::abs(amount)); }
  // The second amount is no larger than the first.
  DYNPPR_INLINE void add(NodeValue first, NodeValue second) {
    add_few<2>({first.node, second.node}, {first.value, second.value}, 2 * std::abs(first.value));
  }
  // The paper does not count placing the seeds as residual updates.
  void add_initial(Id u, double amount) {
    add(u, amount);
    --totals.residual_updates;
  }

  // For pushes: adds amount(i) to the residual of nodes[i]. The first few have been prefetched.
  template <class Amount>
  DYNPPR_INLINE void add_each(std::span<const Id> nodes, Amount amount) {
    const auto scales = Push::scales(space.scales);
    set_each(nodes, [&](std::size_t i, double old, const auto& slots) DYNPPR_INLINE_LAMBDA {
      if (i + kLookAhead < nodes.size()) {
        slots.prefetch(nodes[i + kLookAhead]);
        scales.prefetch(nodes[i + kLookAhead]);
      }
      return old + amount(i);
    });
    if (touched != nullptr && touched->includes_receivers) touched->add(nodes);
    space.interrupt.tick(nodes.size() + 1);
  }

  DYNPPR_INLINE void prefetch_first(std::span<const Id> nodes) const {
    const auto scales = Push::scales(space.scales);
    residual.with_slots([&](const auto& slots) DYNPPR_INLINE_LAMBDA {
      for (const Id v : nodes.first(std::min(nodes.size(), kLookAhead))) {
        slots.prefetch(v);
        scales.prefetch(v);
      }
    });
  }

  // The inner loop: the residual `old` of nodes[i] becomes next(i, old, slots), within one rounding.
  // The caller says which are touched.
  template <class Next>
  DYNPPR_INLINE void set_each(std::span<const Id> nodes, Next next) {
    const double threshold = totals.threshold;
    const auto scales = Push::scales(space.scales);
    NodeValue* active = space.activated.open(nodes.size());
    TotalsChange<Push::kDirection> change;
    claim_each(residual, nodes, [&](std::size_t i, Claim claim, const auto& slots) DYNPPR_INLINE_LAMBDA {
      const Id v = nodes[i];
      const double value = next(i, *claim.value, slots);
      change.add(std::exchange(*claim.value, value), value, scales[v]);
      *active = {v, value};
      active += std::abs(value) > threshold * scales[v] ? 1 : 0;
    });
    space.activated.keep_until(active);
    change.apply_to(totals, nodes.size(), 1);
    totals.residual_updates += nodes.size();
  }

  void add_dangling_mass(double amount) {
    totals.dangling_mass += amount;
    totals.rounding_error +=
        kRounding * ((rounding::kDangling * std::abs(amount)) + std::abs(totals.dangling_mass));
  }

  // Gives u an estimate, if only of 0, and returns it. From now on the vector gets the events at u.
  DYNPPR_INLINE double& subscribe(Id u) {
    const std::size_t before = estimate.size();
    double& value = estimate[u];
    if (is_indexed()) {
      *space.subscribed.open(1) = u;
      space.subscribed.keep(estimate.size() - before);
    }
    return value;
  }

  // For when u's threshold may have fallen.
  DYNPPR_NOINLINE void recheck(Id u) {
    touch({&u, 1});
    list_if_active(u, residual.get(u));
  }
  void recheck_all() {
    residual.for_each([&](Id u, double value) { list_if_active(u, value); });
    space.interrupt.tick(residual.size());
  }

  // u's residual may be off by a further kRounding times `terms`.
  DYNPPR_INLINE void count_rounding(Id u, double terms) {
    totals.rounding_error += kRounding * (kIsForward ? terms : terms / scale(u));
  }

  // These nodes' scores may have risen.
  DYNPPR_INLINE void touch(std::span<const Id> nodes) {
    if (touched != nullptr) touched->add(nodes);
  }

  // Whether the engine's index must learn of the nodes that the vector subscribes to. A global
  // vector gets every event, and one in DenseTables gets none.
  [[nodiscard]] bool is_indexed() const {
    return std::is_same_v<Table, NodeTable> && !query.seeds.is_global();
  }

 private:
  static constexpr std::size_t kLookAhead = 16;

  template <std::size_t kCount>
  DYNPPR_INLINE void add_few(const std::array<Id, kCount>& nodes, const std::array<double, kCount>& amounts,
                             double terms) {
    count_rounding(nodes.front(), rounding::kUpdate * terms);
    set_each(nodes, [&](std::size_t i, double old, const auto& /*slots*/) DYNPPR_INLINE_LAMBDA {
      const double sum = old + amounts[i];
      return std::abs(sum) > rounding::kCancelled * kRounding * std::abs(amounts[i]) ? sum : 0;
    });
    touch(nodes);
  }

  DYNPPR_INLINE void list_if_active(Id u, double value) {
    *space.activated.open(1) = {u, value};
    space.activated.keep(is_active(u, value) ? 1 : 0);
  }

  std::size_t first_activated_;  // Those before it belong to other vectors.
};

}  // namespace dynppr
