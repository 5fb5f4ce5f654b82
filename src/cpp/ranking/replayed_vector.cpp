#include "ranking/replayed_vector.hpp"

#include <vector>

#include "live/push_vector.hpp"
#include "proof/evidence.hpp"

namespace dynppr {
namespace {

// The positions of the events that the vector would have got through subscriptions.
std::vector<std::uint32_t> concerning(const PushState& state, std::span<const Event> events,
                                      InterruptCheck& interrupt) {
  constexpr std::size_t kAhead = 12;
  const bool is_global = state.query.seeds.is_global();
  std::vector<std::uint32_t> positions;
  positions.reserve(std::min<std::size_t>(events.size(), 1024));
  for (std::size_t i = 0; i < events.size(); i += 1 + events[i].arcs) {
    if (i + kAhead < events.size()) state.estimate.prefetch(events[i + kAhead].node);
    const Event& event = events[i];
    const bool reads_estimate = event.kind == Event::Kind::kArc || event.kind == Event::Kind::kRetract;
    const bool concerns = state.estimate.get(event.node) != 0 ||
                          (!reads_estimate && (is_global || state.residual.get(event.node) != 0));
    if (concerns) positions.push_back(static_cast<std::uint32_t>(i));
    interrupt.tick(1);
  }
  return positions;
}

}  // namespace

ReplayedVector::ReplayedVector(const Workspace& space, Query query)
    : vector_(kLazyKind.make({space.graph, space.scales}, std::move(query))), state_(state_of(*vector_)) {}

bool ReplayedVector::catch_up(Workspace& space, const ReplayLog& log) {
  if (is_current(log)) return true;
  if (std::exchange(is_sound_, false) && log.has_since(position_) && replay(space, log.since(position_))) {
    position_ = log.end();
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
  space.subscribed.truncate(0);
  position_ = log.end();
  is_sound_ = true;
}

// Returns false if it had better be rebuilt.
bool ReplayedVector::replay(Workspace& space, std::span<const Event> events) {
  const std::vector<std::uint32_t> positions = concerning(state_, events, space.interrupt);
  if (positions.empty()) return true;
  const NodeTable none_missed;
  const PendingEvents pending{.log = events.data(), .positions = positions, .recomputed_at = &none_missed};
  space.clear_queue();
  vector_->prefetch(pending);
  LiveVector::Outcome outcome = vector_->repair(space, pending);
  if (outcome == LiveVector::Outcome::kUnsettled)
    outcome = vector_->push(space, space.activated.from(0), true);
  space.subscribed.truncate(0);
  return outcome != LiveVector::Outcome::kNeedsRebuild;
}

std::size_t ReplayedVector::bytes() const {
  constexpr std::size_t kRecords = 1024;
  return kRecords + state_.estimate.bytes() + state_.residual.bytes() +
         state_.query.seeds.listed().size_bytes() +
         (state_.touched != nullptr ? state_.touched->bytes() : 0) +
         (state_.top_cache != nullptr ? state_.top_cache->bytes() : 0);
}

}  // namespace dynppr
