#include "bindings/shared_engine.hpp"

#include <pybind11/pybind11.h>

#include <thread>
#include <utility>

#include "bindings/deadline.hpp"

namespace dynppr::bindings {
namespace {

constexpr std::chrono::milliseconds kBetweenSignalChecks{50};

// When Python is shutting down, it ends a daemon thread that asks for the GIL by unwinding its
// stack, which C++ answers by aborting. Such a thread sleeps here until the process exits.
DYNPPR_NOINLINE void take_gil(PyThreadState* state) {
  struct Sleeper {  // NOLINT(cppcoreguidelines-special-member-functions)
    bool has_gil = false;
    ~Sleeper() {
      while (!has_gil) std::this_thread::sleep_for(std::chrono::hours(1));
    }
  } sleeper;
  PyEval_RestoreThread(state);
  sleeper.has_gil = true;
}

}  // namespace

thread_local SharedEngine::Scope* SharedEngine::Scope::innermost = nullptr;

SharedEngine::Scope::Scope(SharedEngine& shared) : shared_(shared), outer_(innermost) {
  if (outer_ != nullptr) shared.require_idle();
  innermost = this;
}

SharedEngine::Scope::~Scope() {
  if (released_ != nullptr) take_gil(released_);
  innermost = outer_;
  if (!shared_.abandoned_.empty()) shared_.close_abandoned();
}

bool SharedEngine::Scope::is_open_on(const SharedEngine& shared) {
  for (const Scope* scope = innermost; scope != nullptr; scope = scope->outer_) {
    if (&scope->shared_ == &shared) return true;
  }
  return false;
}

void SharedEngine::Scope::on_interrupt_check() {
  Scope& call = *innermost;
  const auto now = std::chrono::steady_clock::now();
  Deadline::check(now);
  if (call.released_ != nullptr) {
    if (now < call.next_signal_check_) return;
    take_gil(std::exchange(call.released_, nullptr));
    if (PyErr_CheckSignals() != 0) throw pybind11::error_already_set();
  }
  call.released_ = PyEval_SaveThread();
  call.next_signal_check_ = now + kBetweenSignalChecks;
}

void SharedEngine::abandon(Serial group) noexcept {
  try {
    abandoned_.push_back(group);
  } catch (const std::bad_alloc&) {  // NOLINT(bugprone-empty-catch): it stays until the graph goes.
  }
  close_abandoned();
}

// If the tracker is in use, the call that uses it comes here when it ends.
void SharedEngine::close_abandoned() noexcept {
  if (!engine_.sharing.tracker.try_lock()) return;
  const InterruptibleMutex::Lock held(engine_.sharing.tracker, std::adopt_lock);
  for (const Serial group : abandoned_) engine_.close(group);
  abandoned_.clear();
}

}  // namespace dynppr::bindings
