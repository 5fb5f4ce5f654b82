#include "monte_carlo/walk_vector.hpp"

#include <algorithm>
#include <tuple>

#include "read/selection.hpp"

namespace dynppr {

// Where a walk at `u` goes next. kNoId stands for a walk that has been dropped.
Id WalkVector::step(Id u, InterruptCheck& interrupt) {
  if (u == kNoId) return kNoId;
  const Adjacency& out = graph_.out(u);
  if (out.empty()) return after_dead_end();
  ++steps_;
  return sampler_.pick(u, out, random_.uniform(), interrupt);
}

// Puts `u` in the slot and draws the rest of that walk. Returns where the next walk starts.
WalkVector::Slot WalkVector::draw_from(Slot slot, Id u, InterruptCheck& interrupt) {
  ++walks_drawn_;
  for (;; u = step(u, interrupt)) {
    if (u != kNoId) dynppr::prefetch(&graph_.out(u));
    store_.put(slot, u);
    interrupt.tick(4);
    if (store_.starts_walk(++slot)) return slot;
  }
}

void WalkVector::subscribe_to_nodes(Workspace& space, std::size_t first) const {
  for (const WalkStore::VisitedNode& visited : store_.visited_nodes().subspan(first))
    space.subscribed.push_back(visited.node);
}

void WalkVector::rebuild(Workspace& space) {
  const Options& options = query_.options;
  sampler_ = {};
  store_ = {};
  const std::uint32_t extra_steps = random_.misses(1 - options.teleport, 1U << 30U);
  store_ = WalkStore(options.walks, options.teleport, extra_steps, space.interrupt);
  for (Slot slot = 0; slot < store_.size();) slot = draw_from(slot, source(), space.interrupt);
  subscribe_to_nodes(space, 0);
}

void WalkVector::prefetch(const PendingEvents& events) const {
  if (!events.positions.empty()) store_.prefetch(events.log[events.positions.front()].node);
}

// By tail and then head, and only where a walk is.
std::vector<WalkVector::Change> WalkVector::net_changes(const PendingEvents& events) {
  std::vector<Change> changes;
  for (const std::uint32_t position : events.positions) {
    const Event& event = events.log[position];
    if (event.kind != Event::Kind::kArc) continue;
    if (event.before != 0) sampler_.forget(event.node);
    if (store_.slots_at(event.node).empty()) continue;
    changes.push_back({event.node, event.other, events.log.index(position), event.before, event.after});
  }
  std::ranges::sort(changes, {}, [](const Change& arc) { return std::tuple(arc.u, arc.v, arc.position); });

  std::size_t kept = 0;
  for (const Change& arc : changes) {
    if (kept != 0 && changes[kept - 1].u == arc.u && changes[kept - 1].v == arc.v) {
      changes[kept - 1].after = arc.after;
    } else {
      changes[kept++] = arc;
    }
  }
  changes.resize(kept);
  return changes;
}

// The steps along the arc are found from whichever end has fewer visits.
void WalkVector::turn_from_shrunk(const Change& arc, std::vector<Turn>& turns, InterruptCheck& interrupt) {
  const std::span<const Slot> tails = store_.slots_at(arc.u);
  const std::span<const Slot> heads = store_.slots_at(arc.v);
  const bool by_tail = tails.size() <= heads.size();
  for (const Slot slot : by_tail ? tails : heads) {
    interrupt.tick(1);
    const Slot head = by_tail ? slot + 1 : slot;
    if (store_.starts_walk(head) || store_.node_at(head) != arc.v || store_.node_at(head - 1) != arc.u)
      continue;
    if (random_.chance(arc.after / arc.before)) continue;
    turns.push_back({.slot = head - 1, .is_switch = false, .next = step(arc.u, interrupt)});
  }
}

// `arcs` are all the changes at one node. It skips from one visit that switches to the next.
void WalkVector::turn_to_grown(std::span<const Change> arcs, std::vector<Turn>& turns,
                               InterruptCheck& interrupt) {
  const Adjacency& out = graph_.out(arcs.front().u);
  double growth = 0;
  std::uint32_t new_arcs = 0;
  for (const Change& arc : arcs) {
    growth += std::max(arc.after - arc.before, 0.0);
    new_arcs += arc.before == 0 && arc.after != 0 ? 1 : 0;
  }
  if (growth == 0) return;
  // Rounding must not let a visit stay where no old arc is left, or there was none.
  const double stay = new_arcs == out.size() ? 0 : 1 - (growth / out.total());

  std::vector<double> sums;  // Of the growth, arc by arc. Most calls never need them.
  const std::span<const Slot> slots = store_.slots_at(arcs.front().u);
  const auto count = static_cast<std::uint32_t>(slots.size());
  for (std::size_t i = random_.misses(stay, count); i < count; i += 1 + random_.misses(stay, count)) {
    interrupt.tick(2);
    if (store_.starts_walk(slots[i] + 1)) continue;
    for (double sum = 0; const Change& arc : arcs.subspan(sums.size())) {
      sums.push_back(sum += std::max(arc.after - arc.before, 0.0));
    }
    // The draw is in (0, growth], so it never falls on an arc that did not grow.
    const auto chosen = std::ranges::lower_bound(sums, (1 - random_.uniform()) * growth) - sums.begin();
    turns.push_back({.slot = slots[i], .is_switch = true, .next = arcs[static_cast<std::size_t>(chosen)].v});
  }
}

LiveVector::Outcome WalkVector::repair(Workspace& space, const PendingEvents& events) {
  const std::vector<Change> changes = net_changes(events);
  space.interrupt.tick(2 * events.positions.size());
  std::vector<Turn> turns;
  for (auto first = changes.begin(), last = first; first != changes.end(); first = last) {
    for (; last != changes.end() && last->u == first->u; ++last) {
      if (last->after < last->before) turn_from_shrunk(*last, turns, space.interrupt);
    }
    turn_to_grown({first, last}, turns, space.interrupt);
  }
  if (turns.empty()) return Outcome::kUnmoved;

  std::ranges::sort(turns, {}, [](const Turn& turn) { return std::pair(turn.slot, turn.is_switch); });
  const std::size_t known_nodes = store_.visited_nodes().size();
  Slot redrawn_until = 0;
  for (const Turn& turn : turns) {
    if (turn.slot >= redrawn_until) redrawn_until = draw_from(turn.slot + 1, turn.next, space.interrupt);
  }
  subscribe_to_nodes(space, known_nodes);

  // Each node that the walks have left took a step to list, and those steps pay for the rebuild.
  const std::size_t vacated = store_.visited_nodes().size() - store_.occupied();
  return vacated > 64 + (store_.size() / 4) ? Outcome::kNeedsRebuild : Outcome::kMoved;
}

double WalkVector::score(Id u) const {
  const WalkStore::VisitedNode* visited = store_.find(u);
  return visited != nullptr ? visited->score() : 0;
}

Sparse WalkVector::nonzero() const {
  Sparse sparse;
  for (const WalkStore::VisitedNode& visited : store_.visited_nodes()) {
    if (visited.weight != 0) sparse.push_back(visited.node, visited.score());
  }
  return sparse;
}

Sparse WalkVector::top(const TopRequest& request) { return select_top(*this, request); }

// NOLINTNEXTLINE(bugprone-throwing-static-initialization): constinit runs no code.
constinit const VectorKind kWalkKind{
    .direction = Direction::kForward,
    .make = make_vector<WalkVector>,
    .save_options = [](ByteWriter& out, const Options& options) { out.u32(options.walks); },
    .load_options =
        [](ByteReader& in, Options& options) {
          options.eps = 0;
          options.walks = in.u32();
        },
    .allows_seeds = [](const Options& /*options*/, std::size_t seeds,
                       bool is_in_collection) { return seeds == 1 && !is_in_collection; }};

}  // namespace dynppr
