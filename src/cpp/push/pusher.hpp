// Local push, for both directions and both kinds of table.
//
// With a the teleport probability and W(u) the sum of u's out-weights, a vector stores an
// `estimate` Q and a `residual` S that keep, at every node u,
//
//     W(u) Q(u) + a S(u) = (1 - a) sum of w(x, u) Q(x) over u's feeders x + a source(u).
//
// forward.hpp and reverse.hpp say what Q and S are in the paper's symbols, which way pushes flow,
// and what the source is. In this form the two directions share one push, and since the invariant
// is linear in the weights, repairs can wait and be made in any number at once.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <utility>

#include "push/bookkeeper.hpp"

namespace dynppr {

template <class Rule, class Table>
class Pusher : public Bookkeeper<Rule, Table> {
  using Books = Bookkeeper<Rule, Table>;

 public:
  using Books::Books, Books::crossed, Books::deliver, Books::is_over, Books::level, Books::lose, Books::touch;
  using Books::estimate, Books::graph, Books::ledger, Books::residual, Books::space;
  using Books::onward, Books::per_teleport, Books::teleport;

  // Pushes until no residual is over its threshold. Returns false if `should_stop` ended it first.
  template <class Stop>
  bool drain(Stop should_stop) {
    while (!space.queue.empty() || !crossed().empty()) {
      if (should_stop()) return false;
      Due due;
      if (space.queue.empty() && crossed().size() <= kFewCrossings) {
        due.assign(crossed());
      } else {
        queue(crossed());
        due.size = space.queue.pop_some(due.nodes.data(), kGroup);
      }
      this->drop_crossed();
      if (due.size <= kFewCrossings) {
        for (const Id u : due.ids()) prefetch_push(u);
        push_in_turn(due.ids());
      } else {
        push_together(due.ids());
      }
    }
    return true;
  }

  void drop_queue() {
    space.queue.clear();
    this->drop_crossed();
  }

  // One round of `drain` on nodes that crossed earlier, whose pushes have been prefetched.
  void push_few(std::span<const NodeValue> earlier) {
    Due due;
    due.assign(earlier);
    push_in_turn(due.ids());
  }

  // The paper's push.
  void push(Id u) { ledger.pushes += push_part(u, residual.at(u)) ? 1 : 0; }

  // Pushes only `amount` of u's residual. Returns false if that is too small to count.
  bool push_part(Id u, double amount) {
    prefetch_push(u);
    return push_alone(u, residual.at(u), amount);
  }

  // Undoes all of u's pushes along the arcs that it has now. Its residual must be recomputed next.
  void take_back(Id u) {
    const double taken = std::exchange(estimate.at(u), 0);
    this->count_rounding(u, 16 * std::abs(out_weight(graph.out(u)) * taken) * per_teleport);
    if (graph.out(u).empty()) lose(-onward * taken);
    spread(u, -onward * taken);
  }

  DYNPPR_INLINE void queue(std::span<const NodeValue> crossings) {
    const Row* const out = &graph.out(0);
    const Row* const in = &graph.in(0);
    space.queue.offer(crossings,
                      [=, threshold = ledger.threshold, levels = Rule::levels(space.levels)](Id u) {
                        prefetch(out + u);
                        if (!Rule::kIsForward) prefetch(in + u);
                        return threshold * levels[u];
                      });
  }

  // Prefetches where a push from u starts to write.
  DYNPPR_INLINE void prefetch_push(Id u) const {
    estimate.prefetch(u);
    if (!Rule::kIsForward) prefetch(&graph.out(u));
    this->prefetch_first(Rule::receivers(graph, u).ids());
  }

 private:
  // From what leaves a residual to what arrives at the others, with some to spare.
  static constexpr double kRoundingsPerPush = 16;
  static constexpr std::size_t kGroup = 24;

  // The nodes that push next. One may have fallen below its threshold since it was found over it.
  struct Due {  // NOLINT(cppcoreguidelines-pro-type-member-init)
    std::array<Id, kGroup> nodes;
    std::size_t size = 0;

    void assign(std::span<const NodeValue> crossings) {
      for (const NodeValue& crossing : crossings) nodes[size++] = crossing.node;
    }
    [[nodiscard]] std::span<const Id> ids() const { return {nodes.data(), size}; }
  };

  // Adds up to `wanted` to `value` and returns exactly what was added. It never rounds away from
  // zero, so a push never hands out more than it takes in.
  DYNPPR_INLINE static double advance(double& value, double wanted) {
    const double margin = std::min(2 * kRounding * std::abs(value), std::abs(wanted));
    const double before = value;
    value += wanted - std::copysign(margin, wanted);
    return value - before;
  }

  // A few nodes are usually neighbours, so each waits for what the one before has sent it.
  DYNPPR_NOINLINE void push_in_turn(std::span<const Id> due) {
    for (const Id u : due) {
      double& held = residual.at(u);
      if (is_over(u, held) && push_alone(u, held, held)) ++ledger.pushes;
    }
  }

  DYNPPR_INLINE bool push_alone(Id u, double& held, double amount) {
    Turnover<Rule> turnover;
    const double per_weight = take(u, this->watch(u), held, amount, turnover);
    turnover.book(ledger, 1, kRoundingsPerPush);
    touch({&u, 1});
    return spread(u, per_weight);
  }

  // Many nodes send at once, in short loops that take hardly a branch and keep the memory busy.
  DYNPPR_NOINLINE void push_together(std::span<const Id> due) {
    Due over;
    std::array<double*, kGroup> held;  // NOLINT(cppcoreguidelines-pro-type-member-init)
    estimate.with_slots([&](const auto& slots) DYNPPR_INLINE_LAMBDA {
      for (const Id u : due) slots.prefetch(u);
    });
    residual.with_slots([&](const auto& slots) DYNPPR_INLINE_LAMBDA {
      for (const Id u : due) {
        Rule::receivers(graph, u).prefetch_arcs();
        over.nodes[over.size] = u;
        held[over.size] = &slots.at(u);
        over.size += is_over(u, *held[over.size]) ? 1 : 0;
      }
    });

    std::array<Flow::Outlet, kGroup> outlets;  // NOLINT(cppcoreguidelines-pro-type-member-init)
    std::size_t senders = 0;
    Id* watched = space.watched.open(over.size);
    Turnover<Rule> turnover;
    claim_each(estimate, over.ids(),
               [&](std::size_t i, Claim claim, const auto& /*slots*/) DYNPPR_INLINE_LAMBDA {
                 const Id u = over.nodes[i];
                 *watched = u;
                 watched += claim.is_new ? 1 : 0;
                 const double per_weight = take(u, *claim.value, *held[i], *held[i], turnover);
                 outlets[senders] = {&Rule::receivers(graph, u), per_weight};
                 senders += std::abs(per_weight) > 0 ? 1 : 0;
               });
    if (this->is_indexed()) space.watched.keep_until(watched);
    turnover.book(ledger, over.size, kRoundingsPerPush);
    ledger.pushes += senders;
    touch(over.ids());

    space.flow.send({outlets.data(), senders});
    this->prefetch_first(space.flow.nodes());
    deliver(space.flow.nodes(), [amounts = space.flow.amounts()](std::size_t i) { return amounts[i]; });
  }

  // The first half of a push: takes `amount` from `held`, which is u's residual, and adds the share
  // a to `value`, its estimate. Returns what each unit of weight must carry away.
  DYNPPR_INLINE double take(Id u, double& value, double& held, double amount, Turnover<Rule>& turnover) {
    const Row& out = graph.out(u);
    const double total = out_weight(out);
    const double step = advance(value, teleport * amount / total);

    // Only what the estimate really took leaves the residual, so the estimate's rounding costs nothing.
    const double left = held - (step * total * per_teleport);
    const double kept = zero_unless(std::abs(left) > 4 * kRounding * std::abs(held), left);
    turnover.add(held, kept, level(u));
    held = kept;
    if (Rule::kIsForward && out.empty()) lose(onward * step);
    return onward * step;
  }

  // The second half.
  DYNPPR_INLINE bool spread(Id u, double per_weight) {
    if (per_weight == 0) return false;
    const Row& receivers = Rule::receivers(graph, u);
    if (const double* weights = receivers.weights()) {
      deliver(receivers.ids(), [=](std::size_t i) { return per_weight * weights[i]; });
    } else {
      deliver(receivers.ids(), [=](std::size_t /*i*/) { return per_weight; });
    }
    return true;
  }
};

}  // namespace dynppr
