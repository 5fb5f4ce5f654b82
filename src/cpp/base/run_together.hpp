// Helper threads that live for one call. No thread outlives it, so a forked child has none to miss.
#pragma once

#include <atomic>
#include <cstddef>
#include <functional>
#include <thread>
#include <vector>

#include "base/interrupt_check.hpp"

namespace dynppr {

class Cancellation {
 public:
  [[nodiscard]] bool is_requested() const { return is_requested_; }
  // Returns whether it is the first request.
  bool request() { return !is_requested_.exchange(true); }
  // For a helper thread, which it stops once a request has been made.
  [[nodiscard]] InterruptCheck interrupt_check() const;

 private:
  std::atomic<bool> is_requested_ = false;
};

// Join them before this is destroyed.
class HelperThreads {
 public:
  // Returns false if the system refuses another thread. The task ends quietly if an interrupt check of
  // `cancellation` stops it, and must throw nothing else.
  bool start(std::function<void()> task);
  [[nodiscard]] std::size_t size() const { return threads_.size(); }
  void join() noexcept;

  Cancellation cancellation;

 private:
  std::vector<std::thread> threads_;
};

// Calls work(0, ...) on this thread, and work(i, ...) on a helper thread for each other i under `threads`,
// or for as many as the system allows. `interrupt` is this thread's, and is checked while it waits.
// The first failure cancels the others, and is thrown once all have stopped.
void run_together(std::size_t threads, InterruptCheck& interrupt,
                  const std::function<void(std::size_t, const Cancellation&)>& work);

}  // namespace dynppr
