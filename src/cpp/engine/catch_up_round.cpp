#include "engine/catch_up_round.hpp"

#include <algorithm>
#include <utility>

namespace dynppr {
namespace {

// For each row, a step takes vectors until their events come to this much. A vector with events
// counts as at least a quarter of it and at most all of it, and one without as a 64th.
constexpr std::size_t kWorkPerRow = 1024;
constexpr std::size_t kLeastPerJob = kWorkPerRow / 4;
constexpr std::size_t kPerVisit = kWorkPerRow / 64;

// Rows that each make very many events could outrun that pace, so it doubles with every so many in the log.
constexpr std::size_t kEventsPerDoubling = std::size_t{1} << 21U;

}  // namespace

void CatchUpRound::take_next(std::vector<SubscriberId>& jobs) {
  if (!queues_.has_old_events()) {
    queues_.mark_old_events();
    cursor_ = {};
  }
  const std::size_t doublings = std::min<std::size_t>(queues_.log().size() / kEventsPerDoubling, 20);
  const std::size_t rows = std::exchange(rows_, 0);
  const std::size_t budget = (rows * kWorkPerRow) << doublings;
  std::size_t work = 0;
  for (auto group = groups_.lower_bound(cursor_.group); group != groups_.end(); ++group) {
    auto& members = group->second.members;
    for (auto at = members.lower_bound(group->first == cursor_.group ? cursor_.member : 0);
         at != members.end(); ++at) {
      if (work >= budget) {
        after_step_ = {.group = group->first, .member = at->first};
        return;
      }
      TrackedVector& tracked = at->second;
      if (tracked.subscriber == kNoSubscriber ||
          !queues_.has_old_events(queues_.subscriber(tracked.subscriber))) {
        work += kPerVisit;
      } else if (group->second.is_idle()) {
        queues_.make_stale(tracked);  // Nobody may ever read it.
      } else {
        jobs.push_back(tracked.subscriber);
        work += std::clamp<std::size_t>(queues_.subscriber(tracked.subscriber).pending.size(), kLeastPerJob,
                                        kWorkPerRow);
      }
    }
  }
  after_step_ = {.is_at_end = true};
}

void CatchUpRound::finish_step() {
  cursor_ = after_step_;
  if (cursor_.is_at_end && queues_.has_old_events()) queues_.drop_old_events();
}

}  // namespace dynppr
