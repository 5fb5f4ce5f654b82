// The loop of the paper's Algorithms 1 and 2: while some node is *active*, which is to say that its
// residual is over its threshold in size, push it. The push itself is in forward_push.hpp and
// reverse_push.hpp. This file decides the order, and batches and prefetches.
//
// The paper pushes the positive residuals first and the negative ones in a second loop. Any order
// keeps the invariant, and one loop lets residuals of opposite signs cancel before they spread.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <utility>

#include "push/residual_updater.hpp"

namespace dynppr {

template <class Push, class Table>
class LocalPush : public ResidualUpdater<Push, Table> {
  using Base = ResidualUpdater<Push, Table>;

 public:
  using Base::Base, Base::activated, Base::is_active, Base::touch;
  using Base::estimate, Base::graph, Base::residual, Base::space, Base::totals;

  // Pushes until no node is active. Returns false if `should_stop` ended it first.
  template <class Stop>
  bool push_while_active(Stop should_stop) {
    while (!space.queue.empty() || !activated().empty()) {
      if (should_stop()) return false;
      Frontier next;
      if (space.queue.empty() && activated().size() <= kFewActive) {
        next.assign(activated());
      } else {
        enqueue(activated());
        next.size = space.queue.pop_some(next.nodes.data(), kBatch);
      }
      this->clear_activated();
      if (next.size <= kFewActive) {
        for (const Id u : next.ids()) prefetch_push(u);
        push_in_turn(next.ids());
      } else {
        push_batch(next.ids());
      }
    }
    return true;
  }

  // One round of that loop, on a few nodes that became active earlier and have been prefetched.
  void push_few(std::span<const NodeValue> earlier) {
    Frontier next;
    next.assign(earlier);
    push_in_turn(next.ids());
  }

  // Pushes u, active or not.
  void push(Id u) {
    prefetch_push(u);
    totals.pushes += push_alone(u, residual.at(u)) ? 1 : 0;
  }

  // Undoes all of u's pushes along the arcs that it has now. Its residual must be recomputed next.
  void undo_pushes(Id u) {
    const double gain = std::exchange(estimate.at(u), 0);
    this->count_rounding(u, rounding::kPush * std::abs(out_weight(graph.out(u)) * gain) * this->per_teleport);
    if (graph.out(u).empty()) this->add_dangling_mass(-this->odds * gain);
    send({.to = &Push::successors(graph, u), .per_weight = -this->odds * gain});
  }

  DYNPPR_INLINE void enqueue(std::span<const NodeValue> active) {
    const Adjacency* const out = &graph.out(0);
    const Adjacency* const in = &graph.in(0);
    space.queue.offer(active, [=, threshold = totals.threshold, scales = Push::scales(space.scales)](Id u) {
      prefetch(out + u);
      if (!Base::kIsForward) prefetch(in + u);
      return threshold * scales[u];
    });
  }

  void clear_queue() {
    space.queue.clear();
    this->clear_activated();
  }

  // Prefetches where a push from u starts to write.
  DYNPPR_INLINE void prefetch_push(Id u) const {
    estimate.prefetch(u);
    if (!Base::kIsForward) prefetch(&graph.out(u));
    this->prefetch_first(Push::successors(graph, u).ids());
  }

 private:
  static constexpr std::size_t kBatch = 24;

  // The nodes that push next. One may have ceased to be active since it was listed.
  struct Frontier {  // NOLINT(cppcoreguidelines-pro-type-member-init)
    std::array<Id, kBatch> nodes;
    std::size_t size = 0;

    void assign(std::span<const NodeValue> active) {
      for (const NodeValue& entry : active) nodes[size++] = entry.node;
    }
    [[nodiscard]] std::span<const Id> ids() const { return {nodes.data(), size}; }
  };

  // A node that is being pushed, with its two table entries already found.
  struct Node {
    const LocalPush& vector;
    Id id;
    double& estimate;
    double& residual;
    TotalsChange<Push::kDirection>& change;

    // P(u) += a R(u), and R(u) = 0. In either direction's stored form, that adds a / W(u) times the
    // residual to the estimate. Returns what the estimate gained.
    [[nodiscard]] DYNPPR_INLINE double move_residual_to_estimate() const {
      const double total = out_weight(vector.graph.out(id));
      const double gain = add_rounding_down(estimate, vector.teleport * residual / total);

      // Only what the estimate really gained leaves the residual, so its rounding adds no error.
      const double left = residual - (gain * total * vector.per_teleport);
      const double kept =
          zero_unless(std::abs(left) > rounding::kPushRemainder * kRounding * std::abs(residual), left);
      change.add(residual, kept, vector.scale(id));
      residual = kept;
      return gain;
    }
  };

  // Adds up to `wanted` to `value` and returns exactly what was added. It never rounds away from
  // zero, so a push never sends more than it takes from the residual.
  DYNPPR_INLINE static double add_rounding_down(double& value, double wanted) {
    const double margin = std::min(2 * kRounding * std::abs(value), std::abs(wanted));
    const double before = value;
    value += wanted - std::copysign(margin, wanted);
    return value - before;
  }

  // A few active nodes are usually neighbours, so each waits for what the one before has sent it.
  DYNPPR_NOINLINE void push_in_turn(std::span<const Id> nodes) {
    for (const Id u : nodes) {
      double& its_residual = residual.at(u);
      if (is_active(u, its_residual) && push_alone(u, its_residual)) ++totals.pushes;
    }
  }

  // Returns false if the residual was too small to move.
  DYNPPR_INLINE bool push_alone(Id u, double& its_residual) {
    TotalsChange<Push::kDirection> change;
    const Scatter scatter = Push::push(*this, Node{*this, u, this->subscribe(u), its_residual, change});
    change.apply_to(totals, 1, rounding::kPush);
    touch({&u, 1});
    return send(scatter);
  }

  DYNPPR_INLINE bool send(Scatter scatter) {
    const double per_weight = scatter.per_weight;
    if (per_weight == 0) return false;
    if (const double* weights = scatter.to->weights()) {
      this->add_each(scatter.to->ids(), [=](std::size_t i) { return per_weight * weights[i]; });
    } else {
      this->add_each(scatter.to->ids(), [=](std::size_t /*i*/) { return per_weight; });
    }
    return true;
  }

  // Many nodes push at once, in short loops that take hardly a branch and whose cache misses overlap.
  DYNPPR_NOINLINE void push_batch(std::span<const Id> nodes) {
    Frontier active;
    std::array<double*, kBatch> residuals;  // NOLINT(cppcoreguidelines-pro-type-member-init)
    estimate.with_slots([&](const auto& slots) DYNPPR_INLINE_LAMBDA {
      for (const Id u : nodes) slots.prefetch(u);
    });
    residual.with_slots([&](const auto& slots) DYNPPR_INLINE_LAMBDA {
      for (const Id u : nodes) {
        Push::successors(graph, u).prefetch_arcs();
        active.nodes[active.size] = u;
        residuals[active.size] = &slots.at(u);
        active.size += is_active(u, *residuals[active.size]) ? 1 : 0;
      }
    });

    std::array<Scatter, kBatch> scatters;  // NOLINT(cppcoreguidelines-pro-type-member-init)
    std::size_t pushes = 0;
    Id* subscribed = space.subscribed.open(active.size);
    TotalsChange<Push::kDirection> change;
    claim_each(
        estimate, active.ids(), [&](std::size_t i, Claim claim, const auto& /*slots*/) DYNPPR_INLINE_LAMBDA {
          const Id u = active.nodes[i];
          *subscribed = u;
          subscribed += claim.is_new ? 1 : 0;
          const Scatter scatter = Push::push(*this, Node{*this, u, *claim.value, *residuals[i], change});
          scatters[pushes] = scatter;
          pushes += std::abs(scatter.per_weight) > 0 ? 1 : 0;
        });
    if (this->is_indexed()) space.subscribed.keep_until(subscribed);
    change.apply_to(totals, active.size, rounding::kPush);
    totals.pushes += pushes;
    touch(active.ids());

    space.scatter.assign({scatters.data(), pushes});
    this->prefetch_first(space.scatter.nodes());
    this->add_each(space.scatter.nodes(),
                   [amounts = space.scatter.amounts()](std::size_t i) { return amounts[i]; });
  }
};

}  // namespace dynppr
