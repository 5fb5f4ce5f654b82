// An engine as Python holds it, and the guards around each call into it.
//
// The graph's read-write lock is taken in Python, around the labels and the engine together. A call
// keeps the GIL until the engine's first interrupt check, so that a short one never has to wait to
// get it back.
#pragma once

#include <Python.h>

#include <chrono>
#include <memory>
#include <stdexcept>
#include <vector>

#include "engine/reader.hpp"

namespace dynppr::bindings {

// A signal handler or a finalizer has called into a graph that is in the middle of a call.
struct Busy : std::exception {};

class SharedEngine {
  // What one thread is doing with the GIL during a call.
  class Scope {
   public:
    explicit Scope(SharedEngine& shared);
    Scope(const Scope&) = delete;
    Scope& operator=(const Scope&) = delete;
    Scope(Scope&&) = delete;
    Scope& operator=(Scope&&) = delete;
    ~Scope();

    static void on_interrupt_check();
    static bool is_open_on(const SharedEngine& shared);

   private:
    static thread_local Scope* innermost;

    SharedEngine& shared_;
    Scope* outer_;  // A call on another graph, whose signal handler has made this one.
    PyThreadState* released_ = nullptr;
    std::chrono::steady_clock::time_point next_signal_check_;
  };

 public:
  explicit SharedEngine(bool directed) : engine_(directed, Scope::on_interrupt_check) {}

  // These two give access to the engine for as long as they live. Python objects are off limits meanwhile.

  // To all of it, one thread at a time.
  class Call {
   public:
    explicit Call(SharedEngine& shared) : scope_(shared), lock_(shared.engine_), engine_(shared.engine_) {
      engine_.interrupt().restart();
    }

    Engine* operator->() const { return &engine_; }
    Engine& operator*() const { return engine_; }

   private:
    Scope scope_;
    TrackerLock lock_;
    Engine& engine_;
  };

  // To what a Reader may use, side by side with other calls.
  class ReadCall : Scope, public Reader {
   public:
    explicit ReadCall(SharedEngine& shared)
        : Scope(shared), Reader(shared.engine_), engine_(shared.engine_) {}

    Engine* operator->() const { return &engine_; }

   private:
    Engine& engine_;
  };

  // Returns task(engine).
  template <class Task>
  auto run(Task task) {
    const Call call(*this);
    return task(*call);
  }
  // Returns task(call).
  template <class Task>
  auto read(Task task) {
    const ReadCall call(*this);
    return task(call);
  }

  // Throws Busy if this thread is in a call.
  void require_idle() const {
    if (Scope::is_open_on(*this)) throw Busy();
  }

  // Closes a group whose last reference is gone. It needs the GIL but not the graph's lock.
  void abandon(Serial group) noexcept;

 private:
  void close_abandoned() noexcept;

  Engine engine_;
  std::vector<Serial> abandoned_;  // Used only with the GIL.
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
