#include "engine/crew.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>
#include <new>
#include <system_error>
#include <thread>

namespace dynppr {
namespace {

constexpr std::size_t kVectorsAhead = 3;  // How far prefetching leads repairing.
constexpr std::size_t kInterleaved = 4;   // So many vectors take turns to push.
constexpr std::uint32_t kInterleavedRounds = 3;
constexpr std::size_t kEnoughMail = 256;  // For a thread to take on at once.
constexpr std::size_t kLinksPerHandIn = 1U << 13U;

// Starting a thread costs about a tenth of this many residual updates.
constexpr std::uint64_t kWorkWorthSharing = 1U << 15U;

struct Cancelled : std::exception {};

DYNPPR_INLINE void take_links(Workspace& space, Ticket ticket, std::vector<Link>& links) {
  for (const Id u : space.watched.from(0)) links.push_back({.node = u, .ticket = ticket});
  space.watched.truncate(0);
}

void renew_limit(Inbox& inbox) {
  inbox.limit = static_cast<std::uint32_t>(std::min<std::size_t>(inbox.vector->mail_limit(), 1U << 30U));
}

// A vector that stops short of being settled must be rebuilt.
Inbox::State state_after(LiveVector::Outcome outcome) {
  if (outcome == LiveVector::Outcome::kMoved) return Inbox::State::kMoved;
  return outcome == LiveVector::Outcome::kUnmoved ? Inbox::State::kUnmoved : Inbox::State::kBroken;
}

}  // namespace

// What the threads of one call share.
struct Crew::Shift {
  std::span<const Ticket> jobs;
  std::size_t next = 0;
  bool is_shared = false;  // Until then nothing needs the lock.
  bool ran_out_of_memory = false;
  std::mutex queue_lock;
  std::mutex index_lock;

  std::unique_lock<std::mutex> hold(std::mutex& lock) const {
    return is_shared ? std::unique_lock(lock) : std::unique_lock<std::mutex>();
  }
};

Crew::Crew(const Graph& graph, const Levels& levels, PostOffice& post) : post_(post) {
  workers_.push_back(std::make_unique<Worker>(graph, levels));
}

void Crew::set_threads(std::size_t threads) {
  threads_ = threads;
  if (workers_.size() > threads) workers_.resize(threads);
}

void Crew::run(std::span<const Ticket> jobs) {
  Worker& self = *workers_.front();
  Shift shift;
  shift.jobs = jobs;
  const std::uint64_t share_at = self.space.pulse.work() + kWorkWorthSharing;
  try {
    self.space.clear_queue();
    while (shift.next < jobs.size()) {
      // A build may be long, and nothing tells beforehand.
      const bool is_long =
          self.space.pulse.work() > share_at || post_.inbox(jobs[shift.next]).state == Inbox::State::kUnbuilt;
      if (threads_ > 1 && is_long && jobs.size() - shift.next > 1 && self.space.graph.num_arcs() > 256) {
        work_together(shift);
      } else {
        work_on(self, claim(shift), shift);
      }
    }
  } catch (...) {
    hand_in(self, shift);
    throw;
  }
  hand_in(self, shift);
  if (shift.ran_out_of_memory) throw std::bad_alloc();
}

// The next build, or the next vectors with mail.
std::span<const Ticket> Crew::claim(Shift& shift) {
  const auto held = shift.hold(shift.queue_lock);
  const std::size_t first = shift.next;
  const std::size_t left = shift.jobs.size() - first;
  // A thread that is alone takes few, so that it can call for help if they prove long.
  const std::size_t alone = threads_ > 1 ? 16 : left;
  const std::size_t most = std::min(left, shift.is_shared ? 1 + (left / 16) : alone);
  for (std::size_t mail = 0; shift.next - first < most && mail < kEnoughMail; ++shift.next) {
    const Inbox& inbox = post_.inbox(shift.jobs[shift.next]);
    const bool is_build = inbox.state == Inbox::State::kUnbuilt;
    if (is_build && shift.next != first) break;
    mail += is_build ? kEnoughMail : inbox.mail.size();
  }
  return shift.jobs.subspan(first, shift.next - first);
}

void Crew::work_on(Worker& worker, std::span<const Ticket> jobs, Shift& shift) {
  worker.space.watched.truncate(0);
  if (post_.inbox(jobs.front()).state == Inbox::State::kUnbuilt) {
    build(worker, jobs.front());
  } else {
    catch_up(worker, jobs);
  }
  if (worker.links.size() >= kLinksPerHandIn) hand_in(worker, shift);
}

void Crew::build(Worker& worker, Ticket ticket) {
  Inbox& inbox = post_.inbox(ticket);
  if (const std::optional<Bytes> saved = std::exchange(inbox.tracked->saved, std::nullopt)) {
    ByteReader in(*saved);
    inbox.vector->load(worker.space, in);
    demand(in.at_end(), "a vector is longer than its content");
  } else {
    inbox.vector->rebuild(worker.space);
  }
  take_links(worker.space, ticket, worker.links);
  renew_limit(inbox);
  inbox.state = Inbox::State::kBuilt;
}

// A pipeline: while one vector takes a step, what the next ones need for theirs is loading.
void Crew::catch_up(Worker& worker, std::span<const Ticket> jobs) {
  using Outcome = LiveVector::Outcome;
  struct Unsettled {
    Ticket ticket;
    std::uint32_t rounds;
    std::size_t first;  // Its stretch of `space.crossed`.
    std::size_t count;
  };
  std::array<Unsettled, 2 * kInterleaved> ring;  // NOLINT(cppcoreguidelines-pro-type-member-init)
  std::size_t front = 0;
  std::size_t back = 0;
  Workspace& space = worker.space;

  const auto step = [&](Ticket ticket, std::uint32_t rounds, const auto& call) DYNPPR_INLINE_LAMBDA {
    Inbox& inbox = post_.inbox(ticket);
    const std::size_t first = space.crossed.size();
    inbox.state = Inbox::State::kBroken;  // Unless the call returns.
    const Outcome outcome = call(inbox);
    take_links(space, ticket, worker.links);
    ring[back % ring.size()] = {
        .ticket = ticket, .rounds = rounds, .first = first, .count = space.crossed.size() - first};
    back += outcome == Outcome::kUnsettled ? 1 : 0;
    inbox.state = state_after(outcome);
    if (inbox.mail.size() > inbox.limit / 8) renew_limit(inbox);
  };
  const auto push_until = [&](std::size_t left) DYNPPR_INLINE_LAMBDA {
    while (back - front > left) {
      const Unsettled next = ring[front++ % ring.size()];
      step(next.ticket, next.rounds + 1, [&](Inbox& inbox) {
        const std::span<const NodeValue> crossed = space.crossed.from(next.first).first(next.count);
        return inbox.vector->push(space, crossed, next.rounds == kInterleavedRounds);
      });
    }
  };

  space.crossed.truncate(0);
  for (std::size_t i = 0, recorded = 0, fetched = 0; i < jobs.size(); ++i) {
    for (; recorded < std::min(jobs.size(), i + (2 * kVectorsAhead)); ++recorded)
      prefetch_vector(*post_.inbox(jobs[recorded]).vector);
    for (; fetched < std::min(jobs.size(), i + kVectorsAhead); ++fetched) {
      const Inbox& later = post_.inbox(jobs[fetched]);
      later.vector->prefetch(post_.mail(later));
    }
    step(jobs[i], 0, [&](Inbox& inbox) { return inbox.vector->repair(space, post_.mail(inbox)); });
    push_until(i + 1 == jobs.size() ? 0 : kInterleaved);
  }
}

void Crew::hand_in(Worker& worker, Shift& shift) noexcept {
  if (worker.links.empty()) return;
  const auto held = shift.hold(shift.index_lock);
  if (!post_.link(worker.links)) shift.ran_out_of_memory = true;
  worker.links.clear();
}

void Crew::work_together(Shift& shift) {
  Worker& self = *workers_.front();
  const std::size_t wanted = std::min(threads_, shift.jobs.size() - shift.next);
  while (workers_.size() < wanted)
    workers_.push_back(std::make_unique<Worker>(self.space.graph, self.space.levels));
  std::vector<std::thread> helpers;
  helpers.reserve(wanted);

  std::atomic<bool> cancelled = false;
  std::mutex lock;
  std::condition_variable finished;
  std::size_t done = 0;
  std::exception_ptr failure;

  // The first failure stops everyone, and is the one reported.
  const auto attempt = [&](const auto& task) {
    try {
      task();
    } catch (...) {
      const std::scoped_lock held(lock);
      if (!cancelled.exchange(true)) failure = std::current_exception();
    }
  };
  const auto work = [&](Worker& worker) {
    worker.space.clear_queue();
    for (auto jobs = claim(shift); !jobs.empty() && !cancelled; jobs = claim(shift))
      work_on(worker, jobs, shift);
  };
  const auto help = [&](Worker& worker) {
    attempt([&] {
      worker.space.pulse = Pulse([&] {
        if (cancelled) throw Cancelled();
      });
      work(worker);
    });
    hand_in(worker, shift);
    const std::scoped_lock held(lock);
    ++done;
    finished.notify_one();
  };

  shift.is_shared = true;
  attempt([&] {
    try {
      for (std::size_t i = 1; i < wanted; ++i) helpers.emplace_back(help, std::ref(*workers_[i]));
    } catch (const std::system_error&) {  // NOLINT(bugprone-empty-catch): fewer threads will do.
    }
    work(self);
    const auto all_done = [&] {
      std::unique_lock held(lock);
      return finished.wait_for(held, std::chrono::milliseconds(1), [&] { return done == helpers.size(); });
    };
    while (!all_done()) self.space.pulse.check();
  });
  for (std::thread& helper : helpers) helper.join();
  shift.is_shared = false;
  if (failure) std::rethrow_exception(failure);
}

}  // namespace dynppr
