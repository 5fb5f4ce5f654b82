#include "base/run_together.hpp"

#include <chrono>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

namespace dynppr {
namespace {

struct Cancelled : std::exception {};

}  // namespace

InterruptCheck Cancellation::interrupt_check() const {
  return InterruptCheck([this] {
    if (is_requested()) throw Cancelled();
  });
}

void run_together(std::size_t threads, InterruptCheck& interrupt,
                  const std::function<void(std::size_t, const Cancellation&)>& work) {
  std::vector<std::thread> helpers;
  helpers.reserve(threads);

  Cancellation cancellation;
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
    try {
      for (std::size_t i = 1; i < threads; ++i) helpers.emplace_back(help, i);
    } catch (const std::system_error&) {  // NOLINT(bugprone-empty-catch): fewer threads will do.
    }
    work(0, cancellation);
    const auto all_done = [&] {
      std::unique_lock held(lock);
      return finished.wait_for(held, std::chrono::milliseconds(1), [&] { return done == helpers.size(); });
    };
    while (!all_done()) interrupt.check();
  });
  for (std::thread& helper : helpers) helper.join();
  if (failure) std::rethrow_exception(failure);
}

}  // namespace dynppr
