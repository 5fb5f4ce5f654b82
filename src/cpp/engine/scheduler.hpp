// The threads that bring vectors up to date. Each takes whole vectors, and a vector's work depends
// on nothing but its own events, so results are the same for any number of threads.
//
// Helper threads live for one call, and start only once it proves long.
#pragma once

#include <atomic>
#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "engine/event_queues.hpp"
#include "vector/workspace.hpp"

namespace dynppr {

class Scheduler {
 public:
  Scheduler(const Graph& graph, const ThresholdScales& scales, EventQueues& queues);

  void set_threads(std::size_t threads);
  [[nodiscard]] std::size_t threads() const { return threads_; }

  // The calling thread's.
  Workspace& workspace() { return workers_.front()->space; }

  // Applies these subscribers' events, or builds their vectors, and leaves the result in each one's state.
  void run(std::span<const SubscriberId> jobs);

 private:
  struct Worker {
    Worker(const Graph& graph, const ThresholdScales& scales) : space(graph, scales) {}

    Workspace space;
    std::vector<Subscription> subscriptions;  // Not yet in the index.
  };
  struct SharedRun;

  std::span<const SubscriberId> claim(SharedRun& shared);
  void work_on(Worker& worker, std::span<const SubscriberId> jobs, SharedRun& shared);
  void build(Worker& worker, SubscriberId id);
  void catch_up(Worker& worker, std::span<const SubscriberId> jobs);
  void flush_subscriptions(Worker& worker, SharedRun& shared) noexcept;
  void work_together(SharedRun& shared);

  EventQueues& queues_;
  std::atomic<std::size_t> threads_ = 1;  // Readers look at it.
  std::vector<std::unique_ptr<Worker>> workers_;
};

}  // namespace dynppr
