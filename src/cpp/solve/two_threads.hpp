// Runs the two parts of a task side by side, again and again, on the calling thread and one helper
// thread. The helper ends with this object, so it never outlives a call.
//
// A pass has up to 32 short tasks, so unlike `run_together` it does not start a thread for each.
#pragma once

#include <atomic>
#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <mutex>

#include "base/interrupt_check.hpp"
#include "base/run_together.hpp"

namespace dynppr {

class TwoThreads {
 public:
  // Gets 0 or 1, and what to count its work on. It throws only what that does.
  using Task = std::function<void(std::size_t part, InterruptCheck& interrupt)>;

  // Without a helper, or if the system refuses one, the calling thread runs both parts.
  TwoThreads(InterruptCheck& interrupt, bool wants_helper);
  TwoThreads(const TwoThreads&) = delete;
  TwoThreads& operator=(const TwoThreads&) = delete;
  TwoThreads(TwoThreads&&) = delete;
  TwoThreads& operator=(TwoThreads&&) = delete;
  ~TwoThreads() { stop(); }

  // Both parts have ended when it returns or throws, and all their work is counted on the caller's check.
  void run(const Task& task);

 private:
  // Of part 1. The caller takes it back if the helper has not begun, as when no processor is free.
  enum class State : std::uint8_t { kIdle, kOffered, kTaken };

  void help();
  bool take();
  void announce(State state);
  void stop() noexcept;
  template <class Condition>
  bool wait_briefly(Condition holds);

  InterruptCheck& interrupt_;
  HelperThreads helper_;
  InterruptCheck helper_interrupt_;
  const Task* task_ = nullptr;
  std::atomic<State> state_ = State::kIdle;
  std::mutex lock_;
  std::condition_variable changed_;
};

}  // namespace dynppr
