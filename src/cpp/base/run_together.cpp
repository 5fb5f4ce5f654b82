#include "base/run_together.hpp"

#include <chrono>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <system_error>
#include <utility>

namespace dynppr {
namespace {

struct Cancelled : std::exception {};

}  // namespace

InterruptCheck Cancellation::interrupt_check() const {
  return InterruptCheck([this] {
    if (is_requested()) throw Cancelled();
  });
}

bool HelperThreads::start(std::function<void()> task) {
  try {
    threads_.emplace_back([run = std::move(task)] {
      try {
        run();
      } catch (const Cancelled&) {  // NOLINT(bugprone-empty-catch): whoever cancelled knows why.
      }
    });
  } catch (const std::system_error&) {
    return false;
  }
  return true;
}

void HelperThreads::join() noexcept {
  for (std::thread& thread : threads_) thread.join();
  threads_.clear();
}

void run_together(std::size_t threads, InterruptCheck& interrupt,
                  const std::function<void(std::size_t, const Cancellation&)>& work) {
  HelperThreads helpers;
  Cancellation& cancellation = helpers.cancellation;
  std::mutex lock;
  std::condition_variable finished;
  std::size_t done = 0;
  std::exception_ptr failure;

  const auto attempt = [&](const auto& task) {
    try {
      task();
    } catch (...) {
      const std::scoped_lock held(lock);
      if (cancellation.request()) failure = std::current_exception();
    }
  };
  const auto help = [&](std::size_t number) {
    attempt([&] { work(number, cancellation); });
    const std::scoped_lock held(lock);
    ++done;
    finished.notify_one();
  };

  attempt([&] {
    for (std::size_t i = 1; i < threads; ++i) {
      if (!helpers.start([&help, i] { help(i); })) break;
    }
    work(0, cancellation);
    const auto all_done = [&] {
      std::unique_lock held(lock);
      return finished.wait_for(held, std::chrono::milliseconds(1), [&] { return done == helpers.size(); });
    };
    while (!all_done()) interrupt.check();
  });
  helpers.join();
  if (failure) std::rethrow_exception(failure);
}

}  // namespace dynppr
