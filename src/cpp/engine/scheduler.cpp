#include "engine/scheduler.hpp"

#include <algorithm>
#include <array>
#include <mutex>
#include <new>

#include "base/run_together.hpp"

namespace dynppr {
namespace {

constexpr std::size_t kVectorsAhead = 3;  // How far prefetching leads repairing.
constexpr std::size_t kInterleaved = 4;   // So many vectors take turns to push.
constexpr std::uint32_t kInterleavedRounds = 3;
constexpr std::size_t kEnoughEvents = 256;  // For a thread to take on at once.
constexpr std::size_t kSubscriptionsPerFlush = 1U << 13U;

// Starting a thread costs about a tenth of this many residual updates.
constexpr std::uint64_t kWorkWorthSharing = 1U << 15U;

DYNPPR_INLINE void take_subscriptions(Workspace& space, SubscriberId id,
                                      std::vector<Subscription>& subscriptions) {
  for (const Id u : space.subscribed.from(0)) subscriptions.push_back({.node = u, .subscriber = id});
  space.subscribed.truncate(0);
}

void renew_max_pending(Subscriber& subscriber) {
  subscriber.max_pending =
      static_cast<std::uint32_t>(std::min<std::size_t>(subscriber.vector->max_pending_events(), 1U << 30U));
}

// A vector that stops short of being settled must be rebuilt.
Subscriber::State state_after(LiveVector::Outcome outcome) {
  if (outcome == LiveVector::Outcome::kMoved) return Subscriber::State::kMoved;
  return outcome == LiveVector::Outcome::kUnmoved ? Subscriber::State::kUnmoved
                                                  : Subscriber::State::kNeedsRebuild;
}

}  // namespace

// What the threads of one call share.
struct Scheduler::SharedRun {
  std::span<const SubscriberId> jobs;
  std::size_t next = 0;
  bool is_shared = false;  // Until then nothing needs the lock.
  bool ran_out_of_memory = false;
  std::mutex queue_lock;
  std::mutex index_lock;

  std::unique_lock<std::mutex> hold(std::mutex& lock) const {
    return is_shared ? std::unique_lock(lock) : std::unique_lock<std::mutex>();
  }
};

Scheduler::Scheduler(const Graph& graph, const ThresholdScales& scales, EventQueues& queues)
    : queues_(queues) {
  workers_.push_back(std::make_unique<Worker>(graph, scales));
}

void Scheduler::set_threads(std::size_t threads) {
  threads_ = threads;
  workspace().threads = threads;
  if (workers_.size() > threads) workers_.resize(threads);
}

void Scheduler::run(std::span<const SubscriberId> jobs) {
  Worker& self = *workers_.front();
  SharedRun shared;
  shared.jobs = jobs;
  const std::uint64_t share_at = self.space.interrupt.work() + kWorkWorthSharing;
  try {
    self.space.clear_queue();
    while (shared.next < jobs.size()) {
      // A build may be long, and nothing tells beforehand.
      const bool is_long = self.space.interrupt.work() > share_at ||
                           queues_.subscriber(jobs[shared.next]).state == Subscriber::State::kUnbuilt;
      if (threads_ > 1 && is_long && jobs.size() - shared.next > 1 && self.space.graph.num_arcs() > 256) {
        work_together(shared);
      } else {
        work_on(self, claim(shared), shared);
      }
    }
  } catch (...) {
    self.space.threads = threads_;
    for (const auto& worker : workers_) flush_subscriptions(*worker, shared);
    throw;
  }
  flush_subscriptions(self, shared);
  if (shared.ran_out_of_memory) throw std::bad_alloc();
}

// The next build, or the next vectors with events.
std::span<const SubscriberId> Scheduler::claim(SharedRun& shared) {
  const auto held = shared.hold(shared.queue_lock);
  const std::size_t first = shared.next;
  const std::size_t left = shared.jobs.size() - first;
  // Until helper threads have started it takes few, so that it can start them if the jobs prove long.
  const std::size_t alone = threads_ > 1 ? 16 : left;
  const std::size_t most = std::min(left, shared.is_shared ? 1 + (left / 16) : alone);
  for (std::size_t events = 0; shared.next - first < most && events < kEnoughEvents; ++shared.next) {
    const Subscriber& subscriber = queues_.subscriber(shared.jobs[shared.next]);
    const bool is_build = subscriber.state == Subscriber::State::kUnbuilt;
    if (is_build && shared.next != first) break;
    events += is_build ? kEnoughEvents : subscriber.pending.size();
  }
  return shared.jobs.subspan(first, shared.next - first);
}

void Scheduler::work_on(Worker& worker, std::span<const SubscriberId> jobs, SharedRun& shared) {
  worker.space.subscribed.truncate(0);
  if (queues_.subscriber(jobs.front()).state == Subscriber::State::kUnbuilt) {
    build(worker, jobs.front());
  } else {
    catch_up(worker, jobs);
  }
  if (worker.subscriptions.size() >= kSubscriptionsPerFlush) flush_subscriptions(worker, shared);
}

void Scheduler::build(Worker& worker, SubscriberId id) {
  Subscriber& subscriber = queues_.subscriber(id);
  if (const std::optional<Bytes> saved = std::exchange(queues_.tracked(id).saved, std::nullopt)) {
    ByteReader in(*saved);
    subscriber.vector->load(worker.space, in);
    require(in.at_end(), "a vector is longer than its content");
  } else {
    subscriber.vector->rebuild(worker.space);
  }
  take_subscriptions(worker.space, id, worker.subscriptions);
  renew_max_pending(subscriber);
  subscriber.state = Subscriber::State::kBuilt;
}

// A pipeline: while one vector takes a step, what the next ones need for theirs is loading.
void Scheduler::catch_up(Worker& worker, std::span<const SubscriberId> jobs) {
  using Outcome = LiveVector::Outcome;
  struct Unsettled {
    SubscriberId id;
    std::uint32_t rounds;
    std::size_t first;  // Its range of `space.activated`.
    std::size_t count;
  };
  std::array<Unsettled, 2 * kInterleaved> ring;  // NOLINT(cppcoreguidelines-pro-type-member-init)
  std::size_t front = 0;
  std::size_t back = 0;
  Workspace& space = worker.space;

  const auto step = [&](SubscriberId id, std::uint32_t rounds, const auto& call) DYNPPR_INLINE_LAMBDA {
    Subscriber& subscriber = queues_.subscriber(id);
    const std::size_t first = space.activated.size();
    subscriber.state = Subscriber::State::kNeedsRebuild;  // Unless the call returns.
    const Outcome outcome = call(subscriber);
    take_subscriptions(space, id, worker.subscriptions);
    ring[back % ring.size()] = {
        .id = id, .rounds = rounds, .first = first, .count = space.activated.size() - first};
    back += outcome == Outcome::kUnsettled ? 1 : 0;
    subscriber.state = state_after(outcome);
    if (subscriber.pending.size() > subscriber.max_pending / 8) renew_max_pending(subscriber);
  };
  const auto push_until = [&](std::size_t left) DYNPPR_INLINE_LAMBDA {
    while (back - front > left) {
      const Unsettled next = ring[front++ % ring.size()];
      step(next.id, next.rounds + 1, [&](Subscriber& subscriber) {
        const std::span<const NodeValue> active = space.activated.from(next.first).first(next.count);
        return subscriber.vector->push(space, active, next.rounds == kInterleavedRounds);
      });
    }
  };

  space.activated.truncate(0);
  for (std::size_t i = 0, recorded = 0, fetched = 0; i < jobs.size(); ++i) {
    for (; recorded < std::min(jobs.size(), i + (2 * kVectorsAhead)); ++recorded)
      prefetch_vector(*queues_.subscriber(jobs[recorded]).vector);
    for (; fetched < std::min(jobs.size(), i + kVectorsAhead); ++fetched) {
      const Subscriber& later = queues_.subscriber(jobs[fetched]);
      later.vector->prefetch(queues_.pending(later));
    }
    step(jobs[i], 0, [&](Subscriber& subscriber) {
      return subscriber.vector->repair(space, queues_.pending(subscriber));
    });
    push_until(i + 1 == jobs.size() ? 0 : kInterleaved);
  }
}

void Scheduler::flush_subscriptions(Worker& worker, SharedRun& shared) noexcept {
  if (worker.subscriptions.empty()) return;
  const auto held = shared.hold(shared.index_lock);
  if (!queues_.subscribe(worker.subscriptions)) shared.ran_out_of_memory = true;
  worker.subscriptions.clear();
}

void Scheduler::work_together(SharedRun& shared) {
  Worker& self = *workers_.front();
  const std::size_t wanted = std::min(threads(), shared.jobs.size() - shared.next);
  while (workers_.size() < wanted)
    workers_.push_back(std::make_unique<Worker>(self.space.graph, self.space.scales));

  shared.is_shared = true;
  self.space.threads = 1;
  run_together(wanted, self.space.interrupt, [&](std::size_t thread, const Cancellation& cancellation) {
    Worker& worker = *workers_[thread];
    if (thread != 0) worker.space.interrupt = cancellation.interrupt_check();
    worker.space.clear_queue();
    for (auto jobs = claim(shared); !jobs.empty() && !cancellation.is_requested(); jobs = claim(shared))
      work_on(worker, jobs, shared);
    flush_subscriptions(worker, shared);
  });
  shared.is_shared = false;
  self.space.threads = threads_;
}

}  // namespace dynppr
