#include "time/repeated_events.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace dynppr {
namespace {

struct PairState {
  double weight = 0;  // As of `time`.
  double time = EventOrder::kBeforeAll;
};

double aged(double weight, double age, Spans spans) {
  if (spans.window != 0 && age >= spans.window) return 0;
  return spans.half_life == 0 ? weight : weight * std::exp2(-age / spans.half_life);
}

// `now` is the graph's time, or if it has none yet that of the first event.
PairState state_in_graph(const Timeline& timeline, double stored, double stamp, double now) {
  const Spans spans = timeline.spans();
  const double weight = timeline.decay().as_of_now(stored);
  if (spans.half_life == 0 && spans.window == 0) return {.weight = weight, .time = stamp};
  // An edge that was set on the graph itself has no stamp, or one that is out of date.
  const double at_stamp = weight / aged(1, now - stamp, spans);
  if (stamp == EventOrder::kBeforeAll || !is_valid_weight(at_stamp)) return {.weight = weight, .time = now};
  return {.weight = at_stamp, .time = stamp};
}

PairState after_event(PairState pair, PairState event, Spans spans, bool keeps_greatest) {
  if (pair.weight == 0) return event;
  if (event.time < pair.time) std::swap(pair, event);
  if (keeps_greatest) event.weight = std::max(event.weight, aged(pair.weight, event.time - pair.time, spans));
  return event;
}

}  // namespace

ResolvedEvents resolve_repeats(const Graph& graph, const Timeline& timeline, const EventOrder& order,
                               const Events& events, bool keeps_greatest) {
  const std::size_t count = events.pairs.size();
  std::vector<std::pair<std::uint64_t, std::size_t>> by_pair(count);
  for (std::size_t row = 0; row < count; ++row)
    by_pair[row] = {(std::uint64_t{events.pairs[row].u} << 32U) | events.pairs[row].v, row};
  std::ranges::sort(by_pair);

  ResolvedEvents resolved{.weights = std::vector<double>(count), .times = std::vector<double>(count)};
  std::vector<EventOrder::Stamp> stamps;
  Id stamped_user = kNoId;
  const auto state_before = [&](Edge pair) -> PairState {
    if (!graph.contains(pair.u)) return {};
    const Adjacency& arcs = graph.out(pair.u);
    const std::uint32_t position = arcs.find(pair.v);
    if (position == Adjacency::kAbsent) return {};
    if (std::exchange(stamped_user, pair.u) != pair.u) stamps = order.stamps(graph, pair.u);
    const double now = timeline.clock() ? timeline.clock()->now : events.times.front();
    return state_in_graph(timeline, arcs.weight_at(position), stamps[position].time, now);
  };

  PairState state;
  for (std::size_t i = 0; i < count; ++i) {
    const auto [key, row] = by_pair[i];
    if (i == 0 || key != by_pair[i - 1].first) state = state_before(events.pairs[row]);
    const double time = events.times[events.times.size() == 1 ? 0 : row];
    state =
        after_event(state, {.weight = events.weights[row], .time = time}, timeline.spans(), keeps_greatest);
    resolved.weights[row] = state.weight;
    resolved.times[row] = state.time;
  }
  return resolved;
}

}  // namespace dynppr
