#include "bindings/shared_engine.hpp"

#include <pybind11/pybind11.h>

#include <thread>
#include <utility>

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

void SharedEngine::on_interrupt_check() {
  const auto now = std::chrono::steady_clock::now();
  if (released_ != nullptr) {
    if (now < next_signal_check_) return;
    take_gil(std::exchange(released_, nullptr));
    if (PyErr_CheckSignals() != 0) throw pybind11::error_already_set();
  }
  released_ = PyEval_SaveThread();
  next_signal_check_ = now + kBetweenSignalChecks;
}

void SharedEngine::end_call() noexcept {
  if (released_ != nullptr) take_gil(std::exchange(released_, nullptr));
  for (const Serial group : abandoned_) engine_.close(group);
  abandoned_.clear();
  is_busy_ = false;
}

void SharedEngine::abandon(Serial group) noexcept {
  if (!is_busy_) {
    engine_.close(group);
    return;
  }
  try {
    abandoned_.push_back(group);
  } catch (const std::bad_alloc&) {  // NOLINT(bugprone-empty-catch): it stays until the graph goes.
  }
}

}  // namespace dynppr::bindings
