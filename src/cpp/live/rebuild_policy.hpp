// When a live push vector had better be computed from scratch than kept current.
#pragma once

#include <cmath>
#include <cstdint>

#include "live/push_state.hpp"
#include "vector/workspace.hpp"

namespace dynppr {

// The number of estimates that are too large to be mere error. It follows the size of a fresh vector.
template <class Push>
std::uint32_t support_size(const PushState& state, const Workspace& space) {
  const bool is_per_weight = Push::kDirection == Direction::kForward && space.scales.weighted();
  const bool is_signed = state.query.seeds.lowest_score() < 0;
  std::uint32_t support = 0;
  state.estimate.for_each([&](Id u, double estimate) {
    if (is_per_weight) estimate *= out_weight(space.graph.out(u)) / space.scales.degree(u);
    if (is_signed) estimate = std::abs(estimate);
    support += estimate > state.totals.threshold ? 1 : 0;
  });
  return support;
}

// Call when the vector has just been computed from scratch, with so much work.
template <class Push>
void set_baseline(PushState& state, const Workspace& space, std::uint64_t work) {
  state.schedule_size_check();
  state.lost_weight = false;
  state.baseline = {.work = work,
                    .entries = static_cast<std::uint32_t>(state.residual.size()),
                    .support = support_size<Push>(state, space),
                    .next_check = state.totals.residual_updates + (state.residual.size() / 2)};
}

// The residual updates after which settling has cost about as much as a rebuild. A global vector is
// rebuilt in passes, which do the same work several times faster.
inline std::uint64_t settling_budget(const PushState& state) {
  return (state.baseline.work / (state.query.seeds.is_global() ? 4 : 1)) + (1U << 16U);
}

// What it costs to copy the vector to dense tables and back, in residual updates.
inline std::uint64_t cost_of_settling_densely(const PushState& state, const Graph& graph) {
  return state.residual.size() + (graph.id_limit() / 4);
}

// Entries that walks no longer reach stay in the tables. A vector is rebuilt when it has grown much
// or its support has shrunk much, and either takes work in proportion to the rebuild.
template <class Push>
bool has_too_many_entries(PushState& state, const Workspace& space) {
  PushState::Baseline& baseline = state.baseline;
  const std::size_t entries = state.residual.size();
  if (state.query.seeds.is_global()) return false;
  if (4 * entries > (7 * std::size_t{baseline.entries}) + 16) return true;

  const bool is_small = entries <= 64;
  if (!is_small && state.totals.residual_updates < baseline.next_check) return false;
  state.lost_weight = false;
  // With weights a look at the support costs more, and under a half-life nearly every row asks for one.
  baseline.next_check = state.totals.residual_updates + (space.scales.weighted() ? 4 * entries : entries / 2);
  const std::uint32_t support = support_size<Push>(state, space);
  // Where the support was every entry, an estimate outside it has most likely been cut off, and should
  // score 0. A node that has lost all its edges does so already.
  if (baseline.support == baseline.entries) {
    std::uint32_t connected = 0;
    state.estimate.for_each([&](Id u, double estimate) {
      connected += estimate != 0 && !Push::predecessors(space.graph, u).empty() ? 1 : 0;
    });
    if (support < connected) return true;
  }
  return support < (is_small ? 1.0 : 0.7) * baseline.support;
}

// Updates leave entries that a fresh vector would not have, even if they only insert edges. The support
// tells how far a fresh one would have grown or shrunk, so mere growth of the graph costs no rebuild.
template <class Push>
bool has_piled_up(PushState& state, const Workspace& space) {
  constexpr double kMostTimesFresh = 1.5;
  state.schedule_size_check();
  if (state.query.seeds.is_global()) return false;
  const PushState::Baseline& baseline = state.baseline;
  const double fresh = baseline.entries * (support_size<Push>(state, space) + 1.0) / (baseline.support + 1.0);
  return static_cast<double>(state.residual.size()) > (kMostTimesFresh * fresh) + 16;
}

// For a vector that has just been settled.
template <class Push>
bool should_rebuild(PushState& state, const Workspace& space) {
  // Residuals of both signs can add up to more than a fresh vector's ever do, as when a seed becomes a hub.
  if (Push::kDirection == Direction::kForward &&
      Push::Accuracy::error_bound(state.query, state.totals, space.graph) > 1 + 1e-6)
    return true;
  if (state.is_due_for_size_check() && has_piled_up<Push>(state, space)) return true;
  return state.lost_weight && has_too_many_entries<Push>(state, space);
}

}  // namespace dynppr
