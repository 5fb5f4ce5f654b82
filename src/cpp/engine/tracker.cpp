#include "engine/tracker.hpp"

#include <algorithm>

#include "push/push_vector.hpp"
#include "push/walk_vector.hpp"

namespace dynppr {
namespace {

// A reverse score under "restart" is the quotient of two vectors, which share eps between them.
constexpr double kOwnShareOfEps = 0.75;
constexpr double kLossesShareOfEps = 0.125;

Options own_part(Options options, const Group* losses) {
  if (losses != nullptr) options.eps *= kOwnShareOfEps;
  return options;
}

Tracked& only_member(Group& group) { return group.members.begin()->second; }

}  // namespace

Group& Tracker::open(Group::Kind kind, const Options& options) {
  Group* losses = acquire_losses(options);
  try {
    const Serial serial = ++last_serial_;
    Group& opened = groups_[serial];
    opened.serial = serial;
    opened.kind = kind;
    opened.options = options;
    opened.losses = losses;
    return opened;
  } catch (...) {
    release_losses(losses);
    throw;
  }
}

Tracked& Tracker::enrol(Group& group, Seeds seeds) {
  Problem problem{.options = own_part(group.options, group.losses), .seeds = std::move(seeds)};
  std::unique_ptr<LiveVector> vector;
  if (group.options.is_reverse()) {
    const Scores* losses = group.losses != nullptr ? only_member(*group.losses).vector.get() : nullptr;
    vector = std::make_unique<PushVector<Reverse>>(graph_, levels_, std::move(problem), losses);
  } else if (group.options.method == Method::kWalks) {
    vector = std::make_unique<WalkVector>(graph_, std::move(problem));
  } else {
    vector = std::make_unique<PushVector<Forward>>(graph_, levels_, std::move(problem), nullptr);
  }

  const Serial serial = ++last_serial_;
  Tracked& tracked =
      group.members
          .emplace_hint(group.members.end(), serial,
                        Tracked{.vector = std::move(vector), .group = &group, .serial = serial})
          ->second;
  try {
    post_.enrol(tracked);
  } catch (...) {
    group.members.erase(serial);
    throw;
  }
  try {
    for (const Seeds::Seed& seed : tracked.vector->problem().seeds.listed()) {
      by_seed_.emplace(std::pair(seed.node, group.serial), &tracked);
      workspace().pulse.beat(16);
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
    settle_one(enrol(single, std::move(seeds)));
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
      if (find(collection, key) == nullptr) enrol(collection, Seeds(key));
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

std::unique_ptr<Answer> Tracker::answer(const Options& options, Seeds seeds) {
  Group* losses = acquire_losses(options);
  if (losses != nullptr) release_losses(std::exchange(recent_losses_, losses));
  const Scores* settled = settled_losses(losses);
  return std::make_unique<Answer>(
      workspace(), Problem{.options = own_part(options, losses), .seeds = std::move(seeds)}, settled);
}

// In an undirected graph only isolated nodes are dead ends, and no other node reaches them.
Group* Tracker::acquire_losses(const Options& options) {
  if (!options.is_reverse() || options.dangling != Dangling::kRestart || !graph_.directed()) return nullptr;
  const Options wanted{.method = Method::kReverse,
                       .dangling = Dangling::kSink,
                       .teleport = options.teleport,
                       .eps = options.eps * kLossesShareOfEps};
  for (Group* losses : all_losses_) {
    if (losses->options.teleport != wanted.teleport || losses->options.eps != wanted.eps) continue;
    ++losses->users;
    return losses;
  }
  make_room(all_losses_, all_losses_.size() + 1);
  Group& losses = open(Group::Kind::kLosses, wanted);
  try {
    enrol(losses, Seeds(Seeds::Kind::kNowhere));
  } catch (...) {
    close(losses.serial);
    throw;
  }
  losses.users = 1;
  all_losses_.push_back(&losses);
  return &losses;
}

void Tracker::release_losses(Group* losses) noexcept {
  if (losses == nullptr || --losses->users != 0) return;
  std::erase(all_losses_, losses);
  close(losses->serial);
}

const Scores* Tracker::settled_losses(Group* losses) {
  if (losses == nullptr) return nullptr;
  settle_one(only_member(*losses));
  return only_member(*losses).vector.get();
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

Tracked* Tracker::find(const Group& collection, Id key) const {
  const auto found = by_seed_.find({key, collection.serial});
  return found == by_seed_.end() ? nullptr : found->second;
}

void Tracker::release(Tracked& tracked) noexcept {
  for (const Seeds::Seed& seed : tracked.vector->problem().seeds.listed())
    by_seed_.erase({seed.node, tracked.group->serial});
  post_.dismiss(tracked);
}

void Tracker::close(Tracked& tracked) noexcept {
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
  for (auto& [serial, tracked] : found->second.members) release(tracked);
  Group* losses = found->second.losses;
  groups_.erase(found);
  release_losses(losses);
  post_.compact_if_cluttered();
}

void Tracker::drop_seed(Id u) noexcept {
  for (auto at = by_seed_.lower_bound({u, 0}); at != by_seed_.end() && at->first.first == u;
       at = by_seed_.lower_bound({u, 0})) {
    Tracked& tracked = *at->second;
    if (tracked.vector->problem().seeds.listed().size() == 1) {
      close(tracked.group->serial, tracked.serial);
    } else {
      by_seed_.erase(at);
      tracked.vector->remove_seed(u);
      post_.expire(tracked);
    }
  }
}

// A stale vector gets its ticket only once there is a place for it.
void Tracker::add_job(Tracked& tracked) {
  jobs_.push_back(tracked.ticket);
  if (tracked.ticket == kNoTicket) jobs_.back() = post_.readmit(tracked, graph_.id_limit());
}

// `gather` fills `jobs_`. Whatever happens, the post office gets them back.
template <class Gather>
void Tracker::run(Gather gather) {
  post_.compact_if_cluttered();
  jobs_.clear();
  try {
    gather();
    crew_.run(jobs_);
  } catch (...) {
    std::erase(jobs_, kNoTicket);
    post_.collect(jobs_);
    throw;
  }
  post_.collect(jobs_);
}

void Tracker::build(std::span<Tracked* const> stale) {
  run([&] {
    for (Tracked* tracked : stale) {
      add_job(*tracked);
    }
  });
}

void Tracker::settle_one(Tracked& tracked) {
  while (tracked.ticket == kNoTicket || !post_.inbox(tracked.ticket).mail.empty()) {
    run([&] { add_job(tracked); });
  }
}

// A vector that finds it had better be rebuilt goes stale, and gets a second round.
void Tracker::settle_selected(const Group* only) {
  const auto is_selected = [only](const Tracked* tracked) {
    return only == nullptr || tracked->group == only;
  };
  do {  // NOLINT(cppcoreguidelines-avoid-do-while)
    run([&] {
      // Backwards, since readmitting moves the last of the list into the gap.
      for (std::size_t i = post_.stale().size(); i-- > 0;) {
        if (!is_selected(post_.stale()[i])) continue;
        add_job(*post_.stale()[i]);
      }
      post_.take_dirty(jobs_, [&](const Inbox& inbox) { return is_selected(inbox.tracked); });
    });
  } while (std::ranges::any_of(post_.stale(), is_selected));
}

void Tracker::settle(Group& group) {
  settled_losses(group.losses);
  if (!post_.is_idle()) settle_selected(&group);
}

void Tracker::settle_everything() {
  settle_selected(nullptr);
  for (Group* losses : all_losses_) {
    if (losses == recent_losses_ && losses->users == 1) {
      // Nobody may ever read it, so it only gives up mail that keeps the log from being cleared.
      if (post_.is_overflowing()) post_.expire(only_member(*losses));
    } else {
      settled_losses(losses);
    }
  }
  post_.collect({});
}

LiveVector& Tracker::read(Group& group, Serial member) {
  Tracked& tracked = group.member(member);
  settled_losses(group.losses);
  settle_one(tracked);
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
    post_.inbox(found->second.ticket).must_report = true;
  }
  collection.moved.clear();
  return keys;
}

}  // namespace dynppr
