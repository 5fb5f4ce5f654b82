#pragma once

#include <chrono>
#include <condition_variable>
#include <mutex>
#include <utility>
#include <vector>

#include "base/interrupt_check.hpp"

namespace dynppr {

// A mutex for long tasks. Threads get it in the order in which they asked, and one that waits can be
// interrupted. Its first check also lets go of Python's GIL, which the holder may need.
class InterruptibleMutex {
 public:
  class Lock {
   public:
    Lock(InterruptibleMutex& mutex, InterruptCheck& interrupt) : mutex_(mutex) {
      if (!mutex.try_lock()) mutex.wait_in_turn(interrupt);
    }
    // After a `try_lock` that succeeded.
    Lock(InterruptibleMutex& mutex, std::adopt_lock_t /*tag*/) : mutex_(mutex) {}
    Lock(const Lock&) = delete;
    Lock& operator=(const Lock&) = delete;
    Lock(Lock&&) = delete;
    Lock& operator=(Lock&&) = delete;
    ~Lock() { mutex_.unlock(); }

   private:
    InterruptibleMutex& mutex_;
  };

  bool try_lock() noexcept {
    const std::scoped_lock held(state_);
    return !std::exchange(is_locked_, true);
  }

 private:
  void unlock() noexcept {
    const std::scoped_lock held(state_);
    pass_on();
  }

  void pass_on() noexcept {
    is_locked_ = !waiting_.empty();
    if (!is_locked_) return;
    *waiting_.front() = true;
    waiting_.erase(waiting_.begin());
    passed_on_.notify_all();
  }

  DYNPPR_COLD void wait_in_turn(InterruptCheck& interrupt) {
    std::unique_lock held(state_);
    if (!std::exchange(is_locked_, true)) return;
    bool is_mine = false;
    waiting_.push_back(&is_mine);
    do {  // NOLINT(cppcoreguidelines-avoid-do-while)
      held.unlock();
      try {
        interrupt.check();
      } catch (...) {
        held.lock();
        std::erase(waiting_, &is_mine);
        if (is_mine) pass_on();
        throw;
      }
      held.lock();
    } while (!passed_on_.wait_for(held, std::chrono::milliseconds(10), [&] { return is_mine; }));
  }

  std::mutex state_;  // Guards the rest, and is held only briefly.
  std::condition_variable passed_on_;
  std::vector<bool*> waiting_;
  bool is_locked_ = false;
};

}  // namespace dynppr
