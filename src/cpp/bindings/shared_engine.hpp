// An engine as Python holds it, and the guard around each call into it.
//
// The graph's lock is taken in Python, around the labels and the engine together. A call keeps the
// GIL until the engine's first interrupt check, so that a short one never has to wait to get it back.
#pragma once

#include <Python.h>

#include <chrono>
#include <memory>
#include <stdexcept>
#include <vector>

#include "engine/engine.hpp"

namespace dynppr::bindings {

// A signal handler or a finalizer has called into a graph that is in the middle of a call.
struct Busy : std::exception {};

class SharedEngine {
 public:
  explicit SharedEngine(bool directed) : engine_(directed, [this] { on_interrupt_check(); }) {}

  // Gives access to the engine for as long as it lives. Python objects are off limits meanwhile.
  class Call {
   public:
    explicit Call(SharedEngine& shared) : shared_(shared) {
      if (shared.is_busy_) throw Busy();
      shared.is_busy_ = true;
      shared.engine_.interrupt().restart();
    }
    Call(const Call&) = delete;
    Call& operator=(const Call&) = delete;
    Call(Call&&) = delete;
    Call& operator=(Call&&) = delete;
    ~Call() { shared_.end_call(); }

    Engine* operator->() const { return &shared_.engine_; }
    Engine& operator*() const { return shared_.engine_; }

   private:
    SharedEngine& shared_;
  };

  // Returns task(engine).
  template <class Task>
  auto run(Task task) {
    const Call call(*this);
    return task(*call);
  }

  // It may tick only during a call.
  InterruptCheck& interrupt() { return engine_.interrupt(); }

  // Closes a group whose last reference is gone. It needs the GIL but not the graph's lock.
  void abandon(Serial group) noexcept;

 private:
  void on_interrupt_check();
  void end_call() noexcept;

  Engine engine_;
  // These are used only with the GIL, or by the thread that is in a call.
  bool is_busy_ = false;
  std::vector<Serial> abandoned_;
  PyThreadState* released_ = nullptr;
  std::chrono::steady_clock::time_point next_signal_check_;
};

// Keeps a group open.
struct GroupHandle {
  GroupHandle(std::shared_ptr<SharedEngine> owner, Serial group) : shared(std::move(owner)), serial(group) {}
  GroupHandle(const GroupHandle&) = delete;
  GroupHandle& operator=(const GroupHandle&) = delete;
  GroupHandle(GroupHandle&&) = delete;
  GroupHandle& operator=(GroupHandle&&) = delete;
  ~GroupHandle() { shared->abandon(serial); }

  std::shared_ptr<SharedEngine> shared;
  Serial serial;
};

}  // namespace dynppr::bindings
