#pragma once

#include <memory>
#include <vector>

#include "base/interruptible_mutex.hpp"
#include "containers/node_filter.hpp"
#include "live/push_state.hpp"
#include "vector/live_vector.hpp"
#include "view/replay_log.hpp"

namespace dynppr {

// A forward vector that LazyFwdUpdate keeps current from a ReplayLog. Hold `mutex` to change it.
class ReplayedVector {
 public:
  ReplayedVector(const Workspace& space, Query query);

  // Applies the events since its last call, or else computes it from scratch and returns false.
  bool catch_up(Workspace& space, const ReplayLog& log);
  void rebuild(Workspace& space, const ReplayLog& log, double eps);
  // For a vector that is current. A small change is made in place. Returns false if it was rebuilt.
  bool scale_threshold(Workspace& space, const ReplayLog& log, double factor);

  [[nodiscard]] bool is_current(const ReplayLog& log) const { return is_sound_ && next_event_ == log.end(); }
  [[nodiscard]] LiveVector& vector() const { return *vector_; }
  [[nodiscard]] const PushState& state() const { return state_; }
  [[nodiscard]] std::size_t bytes() const;

  InterruptibleMutex mutex;

 private:
  [[nodiscard]] std::vector<std::uint32_t> concerning(std::span<const Event> events) const;
  void take_subscriptions(Workspace& space);
  bool replay(Workspace& space, std::span<const Event> events);
  bool apply(Workspace& space, const Event* events, std::span<const std::uint32_t> positions);

  std::unique_ptr<LiveVector> vector_;
  const PushState& state_;
  NodeFilter subscribed_;         // Not kept for a global vector.
  std::uint64_t next_event_ = 0;  // The number of the first event that it has not applied.
  bool is_sound_ = false;         // False before it is built, and after a call that threw.
};

}  // namespace dynppr
