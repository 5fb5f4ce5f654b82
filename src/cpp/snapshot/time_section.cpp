// A graph's spans, its clock, and the rows that have yet to expire, in a snapshot.
#include <algorithm>

#include "snapshot/sections.hpp"

namespace dynppr {
namespace {

constexpr std::array kSavedDecay{&Decay::State::first_time, &Decay::State::reference, &Decay::State::offset,
                                 &Decay::State::lightest_row, &Decay::State::least_stored};

void save_window(ByteWriter& out, const Window& window, SavedIds saved_ids) {
  const Window::Contents contents = window.contents();
  out.count(contents.edges.size());
  for (const auto& [edge, base, is_set] : contents.edges) {
    out.u32(saved_ids[edge.u]);
    out.u32(saved_ids[edge.v]);
    out.f64(base);
    out.flag(is_set);
  }
  out.count(contents.rows.size());
  for (const auto& [edge, time, weight] : contents.rows) {
    out.u32(edge);
    out.f64(time);
    out.f64(weight);
  }
}

void load_window(ByteReader& in, Window& window, Id limit, double now, InterruptCheck& interrupt) {
  Window::Contents contents;
  contents.edges.resize(in.count(17));
  for (auto& saved : contents.edges) {
    saved = {.edge = {in.node(limit), in.node(limit)}, .base = in.f64(), .is_set = in.flag()};
    require(saved.base >= 0 && saved.base <= kMaxStoredWeight, "an edge's base is out of range");
  }
  contents.rows.resize(in.count(20));
  std::size_t edges_seen = 0;
  for (auto& row : contents.rows) {
    row = {.edge = in.u32(), .time = in.f64(), .weight = in.f64()};
    require(row.edge <= edges_seen && row.edge < contents.edges.size(), "a row's edge is out of order");
    require(window.may_hold(row.time, now), "a row is outside the window");
    require(row.weight != 0 && is_valid_weight(std::abs(row.weight)), "a row's weight is out of range");
    edges_seen = std::max<std::size_t>(edges_seen, row.edge + std::size_t{1});
  }
  require(edges_seen == contents.edges.size(), "an edge of the window has no row");
  require(window.restore(contents, now, interrupt), "an edge is in the window twice");
}

Decay::State load_decay(ByteReader& in, double half_life, double now) {
  Decay::State state;
  for (const auto field : kSavedDecay) state.*field = in.f64();
  require(state.first_time <= state.reference && state.reference <= now, "its times are out of order");
  require(state.offset >= 0 && state.offset < 4 && state.lightest_row >= kMinWeight &&
              state.lightest_row <= 1 && is_storable_weight(state.least_stored) &&
              !Decay(half_life, state, now).is_rebase_due(now, 0),
          "its decay is out of range");
  return state;
}

}  // namespace

void save_time(ByteWriter& out, const Timeline& timeline, SavedIds saved_ids) {
  out.f64(timeline.spans().half_life);
  out.f64(timeline.spans().window);
  const std::optional<Timeline::Clock>& clock = timeline.clock();
  out.flag(clock.has_value());
  if (!clock) return;
  out.f64(clock->now);
  out.flag(clock->has_base);
  if (timeline.decay().is_on()) {
    for (const auto field : kSavedDecay) out.f64(timeline.decay().state().*field);
  }
  if (const Window* window = timeline.window()) save_window(out, *window, saved_ids);
}

void load_time(ByteReader& in, Timeline& timeline, Id limit, InterruptCheck& interrupt) {
  const Spans spans{.half_life = in.f64(), .window = in.f64()};
  require(spans.half_life >= 0 && spans.window >= 0 && spans.any(), "a span is not positive");
  timeline.set_spans(spans);
  if (!in.flag()) return;
  const Timeline::Clock clock{.now = in.f64(), .has_base = in.flag()};
  timeline.restore(clock, spans.half_life != 0 ? load_decay(in, spans.half_life, clock.now) : Decay::State(),
                   interrupt);
  if (Window* window = timeline.window()) load_window(in, *window, limit, clock.now, interrupt);
}

}  // namespace dynppr
