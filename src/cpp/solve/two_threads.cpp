#include "solve/two_threads.hpp"

#include <chrono>
#include <exception>
#include <system_error>

namespace dynppr {
namespace {

struct Stopped : std::exception {};

}  // namespace

TwoThreads::TwoThreads(InterruptCheck& interrupt, bool wants_helper)
    : interrupt_(interrupt), helper_interrupt_([this] {
        if (stopping_) throw Stopped();
      }) {
  try {
    if (wants_helper) helper_ = std::thread([this] { help(); });
  } catch (const std::system_error&) {  // NOLINT(bugprone-empty-catch): one thread will do.
  }
}

// Most waits are shorter than waking a thread takes, so it sleeps only after a while.
template <class Condition>
bool TwoThreads::wait_briefly(Condition holds) {
  const auto sleep_at = std::chrono::steady_clock::now() + std::chrono::microseconds(300);
  while (!holds() && std::chrono::steady_clock::now() < sleep_at) std::this_thread::yield();
  if (holds()) return true;
  std::unique_lock held(lock_);
  return changed_.wait_for(held, std::chrono::milliseconds(1), holds);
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
  try {
    while (!stopping_) {
      if (wait_briefly([&] { return state_ == State::kOffered || stopping_; }) && take()) {
        (*task_)(1, helper_interrupt_);
        announce(State::kIdle);
      }
    }
  } catch (const Stopped&) {  // NOLINT(bugprone-empty-catch): the caller has an exception of its own.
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
  if (!helper_.joinable()) return;
  stopping_ = true;
  announce(State::kIdle);
  helper_.join();
}

}  // namespace dynppr
