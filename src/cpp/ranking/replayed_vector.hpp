#pragma once

#include <memory>

#include "base/interruptible_mutex.hpp"
#include "live/push_state.hpp"
#include "ranking/replay_log.hpp"
#include "vector/live_vector.hpp"

namespace dynppr {

// A forward vector that LazyFwdUpdate keeps current from a ReplayLog. Hold `mutex` to change it.
class ReplayedVector {
 public:
  ReplayedVector(const Workspace& space, Query query);

  // Applies the events since its last call, or else computes it from scratch and returns false.
  bool catch_up(Workspace& space, const ReplayLog& log);
  void rebuild(Workspace& space, const ReplayLog& log, double eps);

  [[nodiscard]] bool is_current(const ReplayLog& log) const { return is_sound_ && position_ == log.end(); }
  [[nodiscard]] LiveVector& vector() const { return *vector_; }
  [[nodiscard]] const PushState& state() const { return state_; }
  [[nodiscard]] std::size_t bytes() const;

  InterruptibleMutex mutex;

 private:
  bool replay(Workspace& space, std::span<const Event> events);

  std::unique_ptr<LiveVector> vector_;
  const PushState& state_;
  ReplayLog::Position position_ = 0;
  bool is_sound_ = false;  // False before it is built, and after a call that threw.
};

}  // namespace dynppr
