// Stops a call into the engine on any thread, as Ctrl-C does on the main one.
#pragma once

#include <atomic>
#include <chrono>
#include <exception>

namespace dynppr::bindings {

struct DeadlinePassed : std::exception {};

// Between `enter` and `leave`, the calling thread's interrupt checks throw once the time has come.
class Deadline {
 public:
  using Clock = std::chrono::steady_clock;

  explicit Deadline(double seconds) : time_(from_now(seconds)) {}

  // To at most so far from now. One other thread may call this at any time.
  void shorten(double seconds) {
    if (const Clock::time_point time = from_now(seconds); time < time_.load()) time_.store(time);
  }

  void enter() const { current = this; }
  static void leave() { current = nullptr; }

  static void check(Clock::time_point now) {
    if (current != nullptr && now >= current->time_.load(std::memory_order_relaxed)) throw DeadlinePassed();
  }

 private:
  static Clock::time_point from_now(double seconds) {
    return Clock::now() + std::chrono::duration_cast<Clock::duration>(std::chrono::duration<double>(seconds));
  }

  static inline thread_local const Deadline* current = nullptr;

  std::atomic<Clock::time_point> time_;
};

}  // namespace dynppr::bindings
