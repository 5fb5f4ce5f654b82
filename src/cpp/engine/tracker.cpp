#include "engine/tracker.hpp"

#include <algorithm>

#include "engine/kinds.hpp"

namespace dynppr {
namespace {

// So many dead-end vectors that nothing uses are kept for the next query or vector that needs them.
constexpr std::ptrdiff_t kIdleDeadEnds = 3;

double& eps_of(Group& dead_ends) { return dead_ends.only_member().vector->query().options.eps; }

void lower_eps(Group& dead_ends, double eps) {
  if (eps >= eps_of(dead_ends)) return;
  eps_of(dead_ends) = eps;
  dead_ends.has_lower_eps = true;
}

const PushScores* scores_of(Group* dead_ends) {
  return dead_ends != nullptr ? static_cast<const PushScores*>(dead_ends->only_member().vector->scores())
                              : nullptr;
}

}  // namespace

Group& Tracker::open(Group::Kind kind, const Options& options) {
  Group* dead_ends = acquire_dead_ends(options);
  try {
    const Serial serial = ++last_serial_;
    Group& opened = groups_[serial];
    opened.serial = serial;
    opened.kind = kind;
    opened.options = options;
    opened.dead_ends = dead_ends;
    if (dead_ends != nullptr && kind == Group::Kind::kCollection)
      lower_eps(*dead_ends, eps_shares::enough_for_any_target(options));
    return opened;
  } catch (...) {
    release_dead_ends(dead_ends);
    throw;
  }
}

TrackedVector& Tracker::add_vector(Group& group, Seeds seeds) {
  std::unique_ptr<LiveVector> vector =
      kind_of(group.options)
          .make({graph_, scales_, scores_of(group.dead_ends), &decay_},
                {.options = eps_shares::own_part(group, graph_), .seeds = std::move(seeds)});

  const Serial serial = ++last_serial_;
  TrackedVector& tracked =
      group.members
          .emplace_hint(group.members.end(), serial,
                        TrackedVector{.vector = std::move(vector), .group = &group, .serial = serial})
          ->second;
  try {
    queues_.add(tracked);
  } catch (...) {
    group.members.erase(serial);
    throw;
  }
  try {
    if (kind_of(group.options).defers_pushes) deferring_.push_back(tracked.vector.get());
    for (const Seeds::Seed& seed : tracked.vector->query().seeds.listed()) {
      by_seed_.emplace(std::pair(seed.node, group.serial), &tracked);
      workspace().interrupt.tick(16);
    }
  } catch (...) {
    close(tracked);
    throw;
  }
  return tracked;
}

Group& Tracker::track(const Options& options, Seeds seeds) {
  Group& single = open(Group::Kind::kSingle, options);
  try {
    settle_one(add_vector(single, std::move(seeds)));
  } catch (...) {
    close(single.serial);
    throw;
  }
  return single;
}

Group& Tracker::track_each(const Options& options, std::span<const Id> keys) {
  Group& collection = open(Group::Kind::kCollection, options);
  try {
    add_keys(collection, keys);
  } catch (...) {
    close(collection.serial);
    throw;
  }
  return collection;
}

void Tracker::add_keys(Group& collection, std::span<const Id> keys) {
  const Serial last_old = last_serial_;
  try {
    for (const Id key : keys) {
      if (find(collection, key) == nullptr) add_vector(collection, Seeds(key));
    }
    run([&] {
      for (auto at = collection.members.upper_bound(last_old); at != collection.members.end(); ++at) {
        add_job(at->second);
      }
    });
  } catch (...) {
    while (!collection.members.empty() && collection.members.rbegin()->first > last_old) {
      close(collection.members.rbegin()->second);
    }
    throw;
  }
}

const PushScores* Tracker::dead_ends_for(const Options& options) {
  Group* dead_ends = acquire_dead_ends(options);
  release_dead_ends(dead_ends);  // It is kept for a while.
  return settled_dead_ends(dead_ends);
}

bool Tracker::refine_dead_ends_for(const Options& options, const Query& own, double error_bound) {
  Group* dead_ends = acquire_dead_ends(options);
  release_dead_ends(dead_ends);
  return refine_dead_ends(*dead_ends, options, own, error_bound);
}

bool Tracker::refine_dead_ends(Group& dead_ends, const Options& user, const Query& own, double error_bound) {
  const double eps = eps_shares::refined(eps_of(dead_ends), user, own, error_bound);
  if (eps >= eps_of(dead_ends)) return false;
  lower_eps(dead_ends, eps);
  settled_dead_ends(&dead_ends);
  return true;
}

Group* Tracker::acquire_dead_ends(const Options& options) {
  if (!eps_shares::needs_dead_ends(options, graph_)) return nullptr;
  const Options wanted{.method = Method::kReverse,
                       .dangling = Dangling::kSink,
                       .teleport = options.teleport,
                       .eps = eps_shares::coarsest(options)};
  for (Group* dead_ends : all_dead_ends_) {
    if (dead_ends->options.teleport != wanted.teleport || dead_ends->options.eps != wanted.eps) continue;
    ++dead_ends->users;
    return dead_ends;
  }
  make_room(all_dead_ends_, all_dead_ends_.size() + 1);
  Group& dead_ends = open(Group::Kind::kDeadEnds, wanted);
  try {
    add_vector(dead_ends, Seeds(Seeds::Kind::kDeadEnds));
  } catch (...) {
    close(dead_ends.serial);
    throw;
  }
  dead_ends.users = 1;
  all_dead_ends_.push_back(&dead_ends);
  return &dead_ends;
}

void Tracker::release_dead_ends(Group* dead_ends) noexcept {
  if (dead_ends == nullptr || --dead_ends->users != 0) return;
  std::erase(all_dead_ends_, dead_ends);
  all_dead_ends_.push_back(dead_ends);
  const auto is_idle = [](const Group* each) { return each->is_idle(); };
  if (std::ranges::count_if(all_dead_ends_, is_idle) <= kIdleDeadEnds) return;
  const auto oldest = std::ranges::find_if(all_dead_ends_, is_idle);
  const Serial serial = (*oldest)->serial;
  all_dead_ends_.erase(oldest);
  close(serial);
}

const PushScores* Tracker::settled_dead_ends(Group* dead_ends) {
  if (dead_ends == nullptr) return nullptr;
  if (dead_ends->has_lower_eps) run([&] { add_job(dead_ends->only_member()); });
  dead_ends->has_lower_eps = false;
  settle_one(dead_ends->only_member());
  return scores_of(dead_ends);
}

Group& Tracker::group(Serial serial) {
  const auto found = groups_.find(serial);
  if (found == groups_.end()) throw Closed();
  return found->second;
}

bool Tracker::is_open(Serial group, Serial member) const {
  const auto found = groups_.find(group);
  return found != groups_.end() && (member == 0 || found->second.members.contains(member));
}

TrackedVector* Tracker::find(const Group& collection, Id key) const {
  const auto found = by_seed_.find({key, collection.serial});
  return found == by_seed_.end() ? nullptr : found->second;
}

void Tracker::release(TrackedVector& tracked) noexcept {
  for (const Seeds::Seed& seed : tracked.vector->query().seeds.listed())
    by_seed_.erase({seed.node, tracked.group->serial});
  std::erase(deferring_, tracked.vector.get());
  queues_.remove(tracked);
}

void Tracker::close(TrackedVector& tracked) noexcept {
  release(tracked);
  const Serial serial = tracked.serial;
  tracked.group->members.erase(serial);
}

void Tracker::close(Serial group, Serial member) noexcept {
  if (!is_open(group, member)) return;
  const auto found = groups_.find(group);
  if (member != 0 && found->second.kind == Group::Kind::kCollection) {
    close(found->second.members.find(member)->second);
    return;
  }
  const std::size_t subscriptions = queues_.subscriptions();
  for (auto& [serial, tracked] : found->second.members) release(tracked);
  Group* dead_ends = found->second.dead_ends;
  groups_.erase(found);
  release_dead_ends(dead_ends);
  queues_.compact_some(subscriptions - queues_.subscriptions());
}

// A stale vector becomes a subscriber only once `jobs_` has room for it.
void Tracker::add_job(TrackedVector& tracked) {
  jobs_.push_back(tracked.subscriber);
  if (tracked.subscriber == kNoSubscriber) jobs_.back() = queues_.admit(tracked, graph_.id_limit());
}

// `gather` fills `jobs_`. Whatever happens, they are collected.
template <class Gather>
void Tracker::run(Gather gather) {
  queues_.compact_some();
  jobs_.clear();
  try {
    gather();
    scheduler_.run(jobs_);
  } catch (...) {
    std::erase(jobs_, kNoSubscriber);
    queues_.collect(jobs_);
    throw;
  }
  queues_.collect(jobs_);
}

void Tracker::build(std::span<TrackedVector* const> stale) {
  run([&] {
    for (TrackedVector* tracked : stale) {
      add_job(*tracked);
    }
  });
}

void Tracker::settle_one(TrackedVector& tracked) {
  while (tracked.subscriber == kNoSubscriber || !queues_.subscriber(tracked.subscriber).pending.empty()) {
    run([&] { add_job(tracked); });
  }
}

// A vector that finds it had better be rebuilt goes stale, and gets a second round.
void Tracker::settle_backlogs(Backlog* only) {
  const auto add_jobs = [&](Backlog& backlog) {
    while (!backlog.stale.empty()) add_job(*backlog.stale.back());
    queues_.take_dirty(backlog, jobs_);
  };
  const auto next = [&]() -> Backlog* {
    if (only != nullptr) return only->empty() ? nullptr : only;
    return queues_.is_idle() ? nullptr : queues_.backlogs().back();
  };
  while (next() != nullptr) {
    run([&] {
      while (Backlog* backlog = next()) add_jobs(*backlog);
    });
  }
}

void Tracker::settle_single(Group& single) {
  settled_dead_ends(single.dead_ends);
  settle_one(single.only_member());
  LiveVector& vector = *single.only_member().vector;
  for (bool is_refining = single.dead_ends != nullptr; is_refining;) {
    is_refining = refine_dead_ends(*single.dead_ends, single.options, vector.query(),
                                   static_cast<const PushScores*>(vector.scores())->error_bound());
  }
}

void Tracker::settle(Group& group) {
  if (group.kind == Group::Kind::kCollection) {
    settled_dead_ends(group.dead_ends);
    settle_backlogs(&group.backlog);
  } else {
    settle_single(group);
    group.only_member().vector->finish(workspace());
  }
}

void Tracker::settle_everything() {
  settle_backlogs(nullptr);
  finish_deferred();
  for (Group* dead_ends : all_dead_ends_) {
    if (!dead_ends->is_idle()) settled_dead_ends(dead_ends);
  }
  queues_.collect({});
}

// A vector that goes stale here stays so until it is read, as that costs nothing meanwhile.
void Tracker::continue_round() {
  run([&] { round_.take_next(jobs_); });
  round_.finish_step();
}

void Tracker::rescale(Rescaling rescaling) noexcept {
  for (auto& [serial, each] : groups_) {
    for (auto& [member, tracked] : each.members) {
      if (tracked.subscriber == kNoSubscriber) continue;
      const bool is_current = queues_.subscriber(tracked.subscriber).pending.empty();
      if (!is_current || !tracked.vector->rescale(rescaling)) queues_.make_stale(tracked);
    }
  }
}

LiveVector& Tracker::read(Group& group, Serial member) {
  TrackedVector& tracked = group.member(member);
  if (group.kind == Group::Kind::kCollection) {
    settled_dead_ends(group.dead_ends);
    settle_one(tracked);
  } else {
    settle_single(group);
  }
  return *tracked.vector;
}

std::vector<Id> Tracker::take_moved(Group& collection) {
  settle(collection);
  std::vector<Id> keys;
  keys.reserve(collection.moved.size());
  std::ranges::sort(collection.moved);
  for (const Serial serial : collection.moved) {
    const auto found = collection.members.find(serial);
    if (found == collection.members.end()) continue;
    keys.push_back(found->second.key());
    found->second.is_listed_as_moved = false;
    queues_.subscriber(found->second.subscriber).must_report = true;
  }
  collection.moved.clear();
  return keys;
}

}  // namespace dynppr
