// Turns a recommender's events into rows that set weights, where a repeated pair keeps its greatest or its
// last weight. A pair's time is that of its latest event.
#pragma once

#include <span>
#include <vector>

#include "time/event_order.hpp"
#include "time/timeline.hpp"

namespace dynppr {

struct Events {
  std::span<const Edge> pairs;      // User and item, in the order of time.
  std::span<const double> weights;  // One for each.
  std::span<const double> times;    // One for each, or one for all.
};

// For each event, its pair's weight and time once it has been applied.
struct ResolvedEvents {
  std::vector<double> weights;
  std::vector<double> times;
};

ResolvedEvents resolve_repeats(const Graph& graph, const Timeline& timeline, const EventOrder& order,
                               const Events& events, bool keeps_greatest);

}  // namespace dynppr
