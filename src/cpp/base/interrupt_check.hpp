#pragma once

#include <cstdint>
#include <functional>
#include <utility>

#include "base/platform.hpp"

namespace dynppr {

// Long loops count their work here, and every fraction of a millisecond the hook runs. It stops
// the call by throwing, which is how Ctrl-C arrives. A unit of work is about one residual update.
class InterruptCheck {
 public:
  InterruptCheck() = default;
  explicit InterruptCheck(std::function<void()> hook) : hook_(std::move(hook)) {}

  void tick(std::uint64_t work) {
    work_ += work;
    if (work_ >= next_check_) check();
  }

  DYNPPR_COLD void check() {
    restart();
    if (hook_) hook_();
  }

  // Puts the next check a full interval away, so that a short call never runs the hook.
  void restart() { next_check_ = work_ + kInterval; }

  // All that has been counted. The same calls give the same count, so decisions may depend on it.
  [[nodiscard]] std::uint64_t work() const { return work_; }

 private:
  static constexpr std::uint64_t kInterval = 1U << 14U;

  std::function<void()> hook_;
  std::uint64_t work_ = 0;
  std::uint64_t next_check_ = kInterval;
};

}  // namespace dynppr
