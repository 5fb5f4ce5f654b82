// The tracker's calls that change a live vector's seeds or targets. The vector gets an event for each
// share that has changed, as it does for an edge, unless so much has changed that it had better start over.
#include <array>
#include <cmath>
#include <new>
#include <vector>

#include "engine/tracker.hpp"

namespace dynppr {

void Tracker::set_seeds(Group& single, Seeds seeds) {
  limit_pending(true);
  TrackedVector& tracked = single.only_member();
  Seeds& current = tracked.vector->query().seeds;
  seeds.match_scale(current);

  std::vector<NodeValue> changes;
  std::vector<Id> removed;
  decltype(by_seed_) added;
  compare_seeds(current, seeds, [&](Id u, const Seeds::Seed* before, const Seeds::Seed* after) {
    if (before != nullptr && after != nullptr && before->share == after->share) return;
    if (before == nullptr) added.emplace_hint(added.end(), std::pair(u, single.serial), &tracked);
    if (after == nullptr) removed.push_back(u);
    changes.push_back({u, (after != nullptr ? after->share : 0) - (before != nullptr ? before->share : 0)});
    workspace().interrupt.tick(16);
  });

  // Nothing fails from here on.
  for (const Id u : removed) by_seed_.erase({u, single.serial});
  by_seed_.merge(added);
  const double old_magnitude = current.magnitude();
  current = std::move(seeds);
  // Thresholds leave room for the rounding of scores some sixteen times as large as they were made for.
  const auto band = [](double magnitude) { return std::ilogb(magnitude) / 4; };
  if (single.options.is_reverse() && band(current.magnitude()) != band(old_magnitude))
    queues_.make_stale(tracked);
  send_share_changes(tracked, changes);
}

void Tracker::drop_seed(Id u, Id heir) noexcept {
  for (auto at = by_seed_.lower_bound({u, 0}); at != by_seed_.end() && at->first.first == u;
       at = by_seed_.lower_bound({u, 0})) {
    TrackedVector& tracked = *at->second;
    Seeds& seeds = tracked.vector->query().seeds;
    // A collection that has the heir as a key has its vector already.
    const bool is_inherited = heir != kNoId && (tracked.group->kind != Group::Kind::kCollection ||
                                                find(*tracked.group, heir) == nullptr);
    if (!is_inherited && seeds.listed().size() == 1) {
      close(tracked.group->serial, tracked.serial);
      continue;
    }
    auto entry = by_seed_.extract(at);
    entry.key().first = heir;
    if (is_inherited) by_seed_.insert(std::move(entry));

    const double share = seeds.share(u);
    seeds.remove(u, heir);
    const std::array<NodeValue, 2> changes{{{u, -share}, {heir, share}}};
    send_share_changes(tracked, std::span(changes).first(is_inherited ? 2 : 1));
  }
}

// The vector's query has the new shares already.
void Tracker::send_share_changes(TrackedVector& tracked, std::span<const NodeValue> changes) noexcept {
  Seeds& seeds = tracked.vector->query().seeds;
  double size = 0;
  for (const NodeValue& change : changes) size += std::abs(change.value);
  try {
    if (seeds.is_large_change(size)) queues_.make_stale(tracked);
    if (tracked.subscriber != kNoSubscriber) queues_.reserve_events(changes.size());
  } catch (const std::bad_alloc&) {
    queues_.make_stale(tracked);
  }
  for (const auto [u, amount] : changes) {
    if (tracked.subscriber == kNoSubscriber) break;
    queues_.begin_event({.kind = Event::Kind::kSeed, .node = u, .after = amount});
    queues_.deliver_to(tracked.subscriber);
    queues_.end_event();
  }
  if (tracked.subscriber == kNoSubscriber) seeds.normalize();
}

}  // namespace dynppr
