// The update rules: what restores a vector's invariant after the graph has changed.
//
// Up to the end of its mail a vector's estimates stand still, retractions aside, so each arc's
// repair is right whatever the graph has done since. Anything that reads the graph as it is now
// waits in the workspace until then.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "push/event.hpp"
#include "push/forward.hpp"
#include "push/recompute.hpp"
#include "push/reverse.hpp"

namespace dynppr {

struct Repaired {
  bool moved = false;     // Set where the count of residual updates does not show it.
  bool withdrew = false;  // Some node may have lost its claim to an entry.
  bool hopeless = false;  // Starting over is cheaper and more exact than settling.
};

template <class Rule>
class RepairBase {
 protected:
  RepairBase(Pusher<Rule, NodeTable>& pusher, const Mail& unread)
      : vector(pusher), mail(unread), space(pusher.space) {
    space.to_recompute.clear();
    space.to_push.clear();
  }

  // `u` has lost a feeder, perhaps the vector's only link to it.
  DYNPPR_NOINLINE void keep_promise(Id u, std::uint32_t position) {
    if (vector.residual.get(u) == 0 && vector.estimate.get(u) == 0) return;
    vector.watch(u);
    if (mail.recomputed_after(u, position) || Rule::feeders(vector.graph, u).empty())
      space.to_recompute.push_back(u);
    vector.recheck(u);
  }

  void recompute_listed() {
    std::vector<Id>& nodes = space.to_recompute;
    if (nodes.empty()) return;
    std::ranges::sort(nodes);
    nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
    for (const Id u : nodes) recompute(vector, u);
  }

  Pusher<Rule, NodeTable>& vector;
  const Mail& mail;
  Workspace& space;
  Repaired repaired;
};

template <class Rule>
class Repair;

template <>
class Repair<Forward> : RepairBase<Forward> {
 public:
  Repair(Pusher<Forward, NodeTable>& pusher, const Mail& unread) : RepairBase(pusher, unread) {}

  DYNPPR_INLINE void hear(const Event& event, std::uint32_t position) {
    switch (event.kind) {
      case Event::Kind::kArc:
        change_arc(event);
        if (event.after == 0) keep_promise(event.other, position);
        break;
      case Event::Kind::kRetract:
        retract(event.node, event.before, {&event + 1, event.arcs});
        break;
      case Event::Kind::kRecheck:
        vector.recheck(event.node);
        break;
      case Event::Kind::kRecompute:
        space.to_recompute.push_back(event.node);
        break;
    }
  }

  DYNPPR_INLINE Repaired finish() {
    // Weights that grew step by step while the vector was not looking. NaN counts too.
    repaired.hopeless = !(shifted_ < 64 * Forward::seed_mass(vector.problem, vector.graph));
    if (!repaired.hopeless && !(space.to_recompute.empty() && space.to_push.empty())) do_deferred();
    return repaired;
  }

 private:
  DYNPPR_NOINLINE void do_deferred() {
    // Pushing a node that nothing feeds would leave it a trace of rounding for a score.
    for (const Id u : space.to_recompute) {
      const bool is_cut_off =
          vector.graph.in(u).empty() && Forward::source(vector.problem, vector.graph, u) == 0;
      if (is_cut_off && vector.estimate.get(u) != 0) vector.take_back(u);
    }
    recompute_listed();
    for (const auto [u, amount] : space.to_push) {
      if (vector.problem.options.method == Method::kTracking) spread_at_once(u, amount);
      keep_seed_useful(u);
    }
  }

  // LazyFwdUpdate: P(u) grows with W(u), R(u) pays for it, and v gets the new arc's share.
  DYNPPR_INLINE void change_arc(const Event& arc) {
    const double estimate = vector.estimate.get(arc.node);
    if (estimate == 0) return;
    const double growth = (arc.after - arc.before) * estimate;
    const double price = growth * vector.per_teleport;
    vector.add<2>({arc.node, arc.other}, {-price, growth * vector.onward}, 2 * std::abs(price));

    shifted_ += std::abs(price);
    repaired.withdrew |= arc.before != 0;
    if (vector.problem.options.method == Method::kTracking) {
      // TrackingPPR's count is its one pass over u's arcs, plus the arc that it took away.
      vector.ledger.residual_updates -= arc.after == 0 ? 1 : 2;
      space.to_push.push_back({arc.node, -price});
      repaired.moved = true;
    } else if (may_be_starved_seed(arc.node)) {
      space.to_push.push_back({arc.node, 0});
    }
  }

  // TrackingPPR keeps P(u) and moves (1 - a) / a P(u) (new row - old row) into R. That is the lazy
  // rule followed by a push of exactly what it put into R(u).
  void spread_at_once(Id u, double amount) {
    if (amount == 0 || vector.estimate.get(u) == 0) return;
    vector.push_part(u, amount);
    vector.recheck(u);
  }

  // Undoes all of u's pushes, after which its arcs may change in any way at no cost in precision.
  DYNPPR_NOINLINE void retract(Id u, double total, std::span<const Event> arcs) {
    if (vector.estimate.get(u) == 0) return;
    const double estimate = std::exchange(vector.estimate.at(u), 0);
    const double returned = total * estimate * vector.per_teleport;
    vector.add(u, returned);
    for (const Event& arc : arcs) vector.add(arc.other, -(estimate * arc.before) * vector.onward);
    if (arcs.empty()) vector.lose(-estimate * vector.onward);

    shifted_ += std::abs(returned);
    repaired.withdrew |= !arcs.empty();
    if (may_be_starved_seed(u)) space.to_push.push_back({u, 0});
    space.pulse.beat(arcs.size());
  }

  [[nodiscard]] bool may_be_starved_seed(Id u) const {
    return 2 * vector.ledger.threshold * vector.level(u) > vector.problem.seeds.smallest_share();
  }

  // A seed whose threshold is above its whole share would otherwise sit on it.
  void keep_seed_useful(Id u) {
    const Seeds::Seed* seed = vector.problem.seeds.find(u);
    if (seed == nullptr) return;
    const double held = vector.residual.get(u);
    if (2 * std::abs(held) > seed->share && !vector.is_over(u, held)) vector.push(u);
  }

  double shifted_ = 0;
};

template <>
class Repair<Reverse> : RepairBase<Reverse> {
 public:
  Repair(Pusher<Reverse, NodeTable>& pusher, const Mail& unread) : RepairBase(pusher, unread) {}

  DYNPPR_INLINE void hear(const Event& event, std::uint32_t position) {
    switch (event.kind) {
      case Event::Kind::kArc:
        change_arc(event, position);
        break;
      case Event::Kind::kRetract:  // The node is gone. It has no arcs, and a kRecompute follows.
        if (vector.estimate.get(event.node) != 0) vector.estimate.at(event.node) = 0;
        break;
      case Event::Kind::kRecheck:
        vector.ledger.exposure = Levels::kSteepFall;
        vector.recheck(event.node);
        break;
      case Event::Kind::kRecompute:
        space.to_recompute.push_back(event.node);
        break;
    }
  }

  Repaired finish() {
    recompute_listed();
    return repaired;
  }

 private:
  // The paper's rule, times the new W(u).
  DYNPPR_INLINE void change_arc(const Event& arc, std::uint32_t position) {
    const Id u = arc.node;
    repaired.withdrew |= arc.before != 0;
    if (arc.after < arc.before) vector.ledger.exposure = Levels::kSteepFall;
    if (mail.recomputed_after(u, position)) {
      space.to_recompute.push_back(u);
      return;
    }
    const double gained = vector.onward * vector.estimate.get(arc.other);
    const double owed = vector.per_teleport * vector.estimate.get(u);
    const double source = vector.problem.seeds.share(u);
    const double terms = std::abs(gained) + std::abs(owed) + source;
    const double change = arc.after - arc.before;
    if (terms != 0) vector.add(u, change * (gained - owed + source), std::abs(change) * terms);
    if (arc.after == 0) keep_promise(u, position);
  }
};

}  // namespace dynppr
