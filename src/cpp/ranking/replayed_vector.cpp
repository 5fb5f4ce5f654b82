#include "ranking/replayed_vector.hpp"

#include <vector>

#include "live/push_vector.hpp"
#include "proof/evidence.hpp"

namespace dynppr {
namespace {

// The factors by which a threshold changes in place. Under the first, most of the pushing is still to do, and
// is quicker in dense tables. Over the second, the vector would keep many entries that it no longer needs.
constexpr double kLeastFactorInPlace = 0.4;
constexpr double kMostFactorInPlace = 4;

// For a vector whose seeds are the degrees: an arc that comes or goes changes its tail's seed too. That
// follows the arc's other events. No other vector needs it, so it is not in the log.
std::vector<Event> with_seed_changes(std::span<const Event> events) {
  std::vector<Event> all;
  all.reserve(2 * events.size());
  while (!events.empty()) {
    const Event& event = events.front();
    std::size_t count = 1 + event.arcs;
    if (count < events.size() && events[count].kind == Event::Kind::kRecheck) ++count;
    for (const Event& logged : events.first(count)) all.push_back(logged);
    if (event.kind == Event::Kind::kArc && (event.before == 0 || event.after == 0))
      all.push_back({.kind = Event::Kind::kSeed, .node = event.node, .after = event.after != 0 ? 1.0 : -1.0});
    events = events.subspan(count);
  }
  return all;
}

}  // namespace

ReplayedVector::ReplayedVector(const Workspace& space, Query query)
    : vector_(kLazyKind.make({space.graph, space.scales}, std::move(query))), state_(state_of(*vector_)) {}

bool ReplayedVector::catch_up(Workspace& space, const ReplayLog& log) {
  if (is_current(log)) return true;
  if (std::exchange(is_sound_, false) && log.has_since(next_event_) &&
      replay(space, log.since(next_event_))) {
    next_event_ = log.end();
    is_sound_ = true;
    return true;
  }
  rebuild(space, log, state_.query.options.eps);
  return false;
}

void ReplayedVector::rebuild(Workspace& space, const ReplayLog& log, double eps) {
  is_sound_ = false;
  vector_->query().options.eps = eps;
  vector_->rebuild(space);
  subscribed_ = NodeFilter(space.subscribed.size());
  take_subscriptions(space);
  next_event_ = log.end();
  is_sound_ = true;
}

bool ReplayedVector::scale_threshold(Workspace& space, const ReplayLog& log, double factor) {
  Options& options = vector_->query().options;
  options.eps *= factor;
  is_sound_ = false;
  is_sound_ = factor > kLeastFactorInPlace && factor < kMostFactorInPlace && apply(space, nullptr, {});
  if (is_sound_) return true;
  rebuild(space, log, options.eps);
  return false;
}

void ReplayedVector::take_subscriptions(Workspace& space) {
  for (const Id u : space.subscribed.from(0)) subscribed_.insert(u);
  space.subscribed.truncate(0);
}

// The positions of the events that the vector would have got through subscriptions.
std::vector<std::uint32_t> ReplayedVector::concerning(std::span<const Event> events) const {
  const bool is_global = state_.query.seeds.is_global();
  const auto reads_estimate = [](const Event& event) {
    return event.kind == Event::Kind::kArc || event.kind == Event::Kind::kRetract;
  };
  std::vector<std::uint32_t> positions(events.size());
  std::size_t count = 0;
  for (std::size_t i = 0, retracted_until = 0; i < events.size(); ++i) {
    if (i < retracted_until) continue;
    const Event& event = events[i];
    if (event.arcs != 0) retracted_until = i + 1 + event.arcs;
    positions[count] = static_cast<std::uint32_t>(i);
    count += is_global || !reads_estimate(event) || subscribed_.may_contain(event.node) ? 1 : 0;
  }
  positions.resize(count);
  std::erase_if(positions, [&](std::uint32_t position) {
    const Event& event = events[position];
    if (state_.estimate.get(event.node) != 0) return false;
    return reads_estimate(event) || (!is_global && state_.residual.get(event.node) == 0);
  });
  return positions;
}

// These two return false if it had better be rebuilt.

bool ReplayedVector::replay(Workspace& space, std::span<const Event> events) {
  std::vector<Event> extended;
  if (state_.query.seeds.kind() == Seeds::Kind::kDegrees) events = extended = with_seed_changes(events);
  const std::vector<std::uint32_t> positions = concerning(events);
  space.interrupt.tick(events.size());
  return positions.empty() || apply(space, events.data(), positions);
}

bool ReplayedVector::apply(Workspace& space, const Event* events, std::span<const std::uint32_t> positions) {
  const NodeTable none_missed;
  const PendingEvents pending{.log = events, .positions = positions, .recomputed_at = &none_missed};
  space.clear_queue();
  vector_->prefetch(pending);
  LiveVector::Outcome outcome = vector_->repair(space, pending);
  if (outcome == LiveVector::Outcome::kUnsettled)
    outcome = vector_->push(space, space.activated.from(0), true);
  take_subscriptions(space);
  return outcome != LiveVector::Outcome::kNeedsRebuild;
}

std::size_t ReplayedVector::bytes() const {
  constexpr std::size_t kFixedBytes = 1024;  // About what its objects take, without their tables.
  return kFixedBytes + subscribed_.bytes() + state_.estimate.bytes() + state_.residual.bytes() +
         state_.query.seeds.listed().size_bytes() +
         (state_.touched != nullptr ? state_.touched->bytes() : 0) +
         (state_.top_cache != nullptr ? state_.top_cache->bytes() : 0);
}

}  // namespace dynppr
