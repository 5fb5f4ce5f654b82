// Using one engine from many threads.
//
// The caller's own lock lets in either one thread that changes the graph, or any number that don't.
// Each of them reaches the engine through one of the two classes here.
#pragma once

#include <memory>
#include <optional>

#include "engine/engine.hpp"
#include "read/static_result.hpp"

namespace dynppr {

// For a call that changes the graph, or that uses the tracker: reading a live vector can change it.
// One such call runs at a time, beside any number of Readers.
class TrackerLock {
 public:
  explicit TrackerLock(Engine& engine) : engine_(engine) {
    if (engine.sharing.tracker.try_lock()) {
      lock_.emplace(engine.sharing.tracker, std::adopt_lock);
    } else {
      InterruptCheck interrupt(engine.sharing.on_interrupt_check);
      lock_.emplace(engine.sharing.tracker, interrupt);
    }
  }
  TrackerLock(const TrackerLock&) = delete;
  TrackerLock& operator=(const TrackerLock&) = delete;
  TrackerLock(TrackerLock&&) = delete;
  TrackerLock& operator=(TrackerLock&&) = delete;
  ~TrackerLock() { engine_.sharing.must_recover.store(engine_.must_recover(), std::memory_order_release); }

 private:
  Engine& engine_;
  std::optional<InterruptibleMutex::Lock> lock_;
};

// For a call that needs only the graph, the ranker and a workspace of its own.
class Reader {
 public:
  explicit Reader(Engine& engine);
  Reader(const Reader&) = delete;
  Reader& operator=(const Reader&) = delete;
  Reader(Reader&&) = delete;
  Reader& operator=(Reader&&) = delete;
  ~Reader();

  [[nodiscard]] const Graph& graph() const { return space_->graph; }
  [[nodiscard]] Workspace& workspace() const { return *space_; }

  [[nodiscard]] std::unique_ptr<StaticResult> one_off(const Options& options, Seeds seeds) const;

 private:
  Engine& engine_;
  std::unique_ptr<Workspace> space_;
};

}  // namespace dynppr
