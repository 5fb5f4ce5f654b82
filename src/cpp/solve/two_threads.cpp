#include "solve/two_threads.hpp"

#include <chrono>
#include <thread>

namespace dynppr {
namespace {

// Most waits are shorter than waking a thread takes, so a thread sleeps only after this long.
constexpr std::chrono::microseconds kLongestSpin{300};
// Then it wakes this often, so that the caller sees an interrupt.
constexpr std::chrono::milliseconds kLongestSleep{1};

}  // namespace

TwoThreads::TwoThreads(InterruptCheck& interrupt, bool wants_helper)
    : interrupt_(interrupt), helper_interrupt_(helper_.cancellation.interrupt_check()) {
  if (wants_helper) helper_.start([this] { help(); });
}

template <class Condition>
bool TwoThreads::wait_briefly(Condition holds) {
  const auto sleep_at = std::chrono::steady_clock::now() + kLongestSpin;
  while (!holds() && std::chrono::steady_clock::now() < sleep_at) std::this_thread::yield();
  if (holds()) return true;
  std::unique_lock held(lock_);
  return changed_.wait_for(held, kLongestSleep, holds);
}

void TwoThreads::run(const Task& task) {
  const std::uint64_t helper_work = helper_interrupt_.work();
  task_ = &task;
  announce(State::kOffered);
  try {
    task(0, interrupt_);
    if (take()) {
      task(1, interrupt_);
      state_ = State::kIdle;
    }
    while (!wait_briefly([&] { return state_ == State::kIdle; })) interrupt_.check();
  } catch (...) {
    stop();
    throw;
  }
  interrupt_.tick(helper_interrupt_.work() - helper_work);
}

void TwoThreads::help() {
  const auto is_stopping = [&] { return helper_.cancellation.is_requested(); };
  while (!is_stopping()) {
    if (wait_briefly([&] { return state_ == State::kOffered || is_stopping(); }) && take()) {
      (*task_)(1, helper_interrupt_);
      announce(State::kIdle);
    }
  }
}

bool TwoThreads::take() {
  State offered = State::kOffered;
  return state_.compare_exchange_strong(offered, State::kTaken);
}

void TwoThreads::announce(State state) {
  const std::scoped_lock held(lock_);
  state_ = state;
  changed_.notify_all();
}

void TwoThreads::stop() noexcept {
  if (helper_.size() == 0) return;
  helper_.cancellation.request();
  announce(State::kIdle);
  helper_.join();
}

}  // namespace dynppr
