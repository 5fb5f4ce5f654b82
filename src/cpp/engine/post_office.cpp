#include "engine/post_office.hpp"

#include <algorithm>
#include <new>

namespace dynppr {
namespace {

constexpr std::size_t kMaxVectors = std::size_t{1} << 30U;

bool is_on_demand(const Tracked& tracked) { return tracked.group->kind == Group::Kind::kLosses; }

}  // namespace

void PostOffice::enrol(Tracked& tracked) {
  if (enrolled_ == kMaxVectors) throw Refused("a graph can track at most 1,073,741,824 vectors");
  make_room(stale_, enrolled_ + 1);
  ++enrolled_;
  list_as_stale(tracked);
}

void PostOffice::expire(Tracked& tracked) noexcept {
  if (tracked.ticket == kNoTicket) return;
  give_up_ticket(tracked);
  list_as_stale(tracked);
}

void PostOffice::dismiss(Tracked& tracked) noexcept {
  if (tracked.ticket == kNoTicket) {
    unlist_as_stale(tracked);
  } else {
    give_up_ticket(tracked);
  }
  --enrolled_;
}

Ticket PostOffice::readmit(Tracked& tracked, Id id_limit) {
  const Problem& problem = tracked.vector->problem();
  const Side side = problem.options.is_reverse() ? Side::kReverse : Side::kForward;
  Channel& own = channel(side);
  if (own.watchers.size() < id_limit) own.watchers.resize(id_limit);
  if (free_tickets_.empty()) {
    make_room(dirty_, inboxes_.size() + 1);
    make_room(free_tickets_, inboxes_.size() + 1);
    inboxes_.emplace_back();
    free_tickets_.push_back(static_cast<Ticket>(inboxes_.size() - 1));
  }
  const Ticket ticket = free_tickets_.back();
  if (problem.seeds.is_global()) own.global.push_back(ticket);
  free_tickets_.pop_back();

  Inbox& fresh = inboxes_[ticket];
  fresh.vector = tracked.vector.get();
  fresh.tracked = &tracked;
  fresh.state = Inbox::State::kUnbuilt;
  fresh.side = side;
  fresh.must_report = tracked.group->reports_moves() && !tracked.is_listed_as_moved;
  fresh.is_on_demand = is_on_demand(tracked);
  unlist_as_stale(tracked);
  tracked.ticket = ticket;
  ++own.vectors;
  return ticket;
}

void PostOffice::give_up_ticket(Tracked& tracked) noexcept {
  Inbox& dead = inboxes_[std::exchange(tracked.ticket, kNoTicket)];
  unread_ -= dead.mail.size();
  dead.mail.clear();
  dead.vector = nullptr;
  dead.tracked = nullptr;
  dead.state = Inbox::State::kWaiting;
  live_links_ -= dead.links;
  clutter_ += std::exchange(dead.links, 0) + (sizeof(Inbox) / sizeof(Ticket));
  --channel(dead.side).vectors;
}

void PostOffice::list_as_stale(Tracked& tracked) noexcept {
  if (is_on_demand(tracked)) return;
  tracked.stale_slot = static_cast<std::uint32_t>(stale_.size());
  stale_.push_back(&tracked);
}

void PostOffice::unlist_as_stale(Tracked& tracked) noexcept {
  if (is_on_demand(tracked)) return;
  stale_.back()->stale_slot = tracked.stale_slot;
  stale_[tracked.stale_slot] = stale_.back();
  stale_.pop_back();
}

void PostOffice::compact_if_cluttered() noexcept {
  const std::size_t lists = channels_[0].watchers.size() + channels_[1].watchers.size();
  if (clutter_ < (live_links_ / 2) + (lists / 4) + 1024) return;
  const auto is_live = [&](Ticket ticket) { return inboxes_[ticket].vector != nullptr; };
  for (Channel& side : channels_) {
    for (IdList& watchers : side.watchers) side.vectors == 0 ? watchers.clear() : watchers.filter(is_live);
    side.global.filter(is_live);
  }
  free_tickets_.clear();
  for (auto ticket = static_cast<Ticket>(inboxes_.size()); ticket-- > 0;) {
    if (!is_live(ticket)) free_tickets_.push_back(ticket);
  }
  clutter_ = 0;
}

void PostOffice::reserve_ids(Id limit) {
  for (Channel& side : channels_) {
    if (side.vectors != 0 && side.watchers.size() < limit) side.watchers.resize(limit);
  }
}

bool PostOffice::link(std::span<const Link> links) noexcept {
  constexpr std::size_t kAhead = 8;
  const auto list_of = [&](const Link& link) -> IdList& {
    return channel(inboxes_[link.ticket].side).watchers[link.node];
  };
  bool succeeded = true;
  for (std::size_t i = 0; i < links.size(); ++i) {
    if (i + (2 * kAhead) < links.size()) prefetch(&list_of(links[i + (2 * kAhead)]));
    if (i + kAhead < links.size()) prefetch(list_of(links[i + kAhead]).end());
    Inbox& owner = inboxes_[links[i].ticket];
    try {
      list_of(links[i]).push_back(links[i].ticket);
      ++owner.links;
      ++live_links_;
    } catch (const std::bad_alloc&) {
      owner.state = Inbox::State::kBroken;
      succeeded = false;
    }
  }
  return succeeded;
}

// Returns whether the ticket is still alive.
DYNPPR_INLINE bool PostOffice::send(Ticket ticket) noexcept {
  Inbox& to = inboxes_[ticket];
  if (to.vector == nullptr) return false;
  if (to.mail.empty()) {
    list_as_dirty(ticket);
  } else if (to.mail.end()[-1] == position_) {
    return true;
  }
  if (to.mail.size() >= to.limit && to.vector->is_junk(mail(to))) {
    unread_ -= to.mail.size();
    to.mail.clear();
  }
  try {
    if (to.mail.size() < to.limit) {
      to.mail.push_back(position_);
      ++unread_;
      is_wanted_ = true;
      return true;
    }
  } catch (const std::bad_alloc&) {  // NOLINT(bugprone-empty-catch): handled as a full inbox.
  }
  expire(*to.tracked);
  return false;
}

DYNPPR_INLINE void PostOffice::list_as_dirty(Ticket ticket) noexcept {
  Inbox& dirty = inboxes_[ticket];
  if (!dirty.is_on_demand && !std::exchange(dirty.is_listed, true)) dirty_.push_back(ticket);
}

void PostOffice::send_to_all(IdList& tickets) noexcept {
  for (const Ticket ticket : tickets) prefetch(&inboxes_[ticket]);
  tickets.filter([&](Ticket ticket) { return send(ticket); });
}

// Reaches every vector with a residual at `u`: through the index, or by asking each if that is quicker.
void PostOffice::send_to_holders(Side side, Id u, std::span<const Id> feeders) noexcept {
  send_to_global(side);
  send_to_watchers(side, u);
  if (feeders.size() > (2 * channel(side).vectors) + (inboxes_.size() / 8)) {
    for (Ticket ticket = 0; ticket < inboxes_.size(); ++ticket) {
      const Inbox& to = inboxes_[ticket];
      // Unread mail may bring a residual.
      if (to.vector != nullptr && to.side == side && (!to.mail.empty() || to.vector->has_residual(u)))
        send(ticket);
    }
    return;
  }
  for (const Id x : feeders) prefetch_list(side, x);
  for (const Id x : feeders) prefetch_watchers(side, x);
  for (const Id x : feeders) send_to_watchers(side, x);
}

void PostOffice::note_recompute(Side side, Id u) noexcept {
  if (unread_ == 0) return;
  try {
    channel(side).recomputed_at[u] = static_cast<double>(log_.size());
  } catch (const std::bad_alloc&) {
    for (Inbox& reader : inboxes_) {
      if (!reader.mail.empty()) expire(*reader.tracked);
    }
  }
}

// Returns false if memory ran out.
bool PostOffice::report_move(Inbox& inbox) noexcept {
  Tracked& tracked = *inbox.tracked;
  Group& group = *tracked.group;
  if (group.moved.size() > (2 * group.members.size()) + 16) {
    std::erase_if(group.moved, [&](Serial serial) { return !group.members.contains(serial); });
  }
  try {
    group.moved.push_back(tracked.serial);
  } catch (const std::bad_alloc&) {
    return false;
  }
  tracked.is_listed_as_moved = true;
  inbox.must_report = false;
  return true;
}

void PostOffice::collect(std::span<const Ticket> jobs) noexcept {
  using State = Inbox::State;
  for (const Ticket ticket : jobs) {
    Inbox& done = inboxes_[ticket];
    const State state = std::exchange(done.state, State::kWaiting);
    if (state == State::kWaiting) {
      list_as_dirty(ticket);
      continue;
    }
    unread_ -= done.mail.size();
    done.mail.clear();
    const bool moved =
        state == State::kMoved || (state == State::kBuilt && std::exchange(done.tracked->was_built, true));
    const bool is_sound = state != State::kUnbuilt && state != State::kBroken;
    if (!is_sound || (moved && done.must_report && !report_move(done))) expire(*done.tracked);
  }
  if (unread_ != 0) return;
  log_.clear();
  for (Channel& side : channels_) {
    if (side.recomputed_at.size() != 0) side.recomputed_at = {};
  }
}

}  // namespace dynppr
