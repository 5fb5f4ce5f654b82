// Vectors that nobody reads must still apply their events some time, or those would fill the memory.
//
// When too many are pending, a *round* begins. It goes through the vectors in the order in which they
// were made, and each that has events from before the round applies all of its own. After the last one
// those old events leave the log. The round moves on by a few vectors for each row of an update, so
// a single edge never waits long, while a large batch gets enough vectors at once to share among
// threads. It follows counts alone, so it is the same on every run.
#pragma once

#include <map>
#include <vector>

#include "engine/event_queues.hpp"
#include "engine/group.hpp"

namespace dynppr {

class CatchUpRound {
 public:
  CatchUpRound(std::map<Serial, Group>& groups, EventQueues& queues) : groups_(groups), queues_(queues) {}

  // Returns whether it is time for a step: `take_next`, running those jobs, and `finish_step`.
  bool count_row(bool is_last_of_batch) {
    const bool is_due = queues_.has_old_events() || queues_.pending_events() > kMostPending ||
                        queues_.log().size() > kLongestLog;
    return is_due && (++rows_ >= kRowsPerStep || is_last_of_batch);
  }
  void take_next(std::vector<SubscriberId>& jobs);
  void finish_step();

 private:
  static constexpr std::size_t kMostPending = std::size_t{1} << 22U;
  static constexpr std::size_t kLongestLog = std::size_t{1} << 18U;
  static constexpr std::size_t kRowsPerStep = 256;

  // The first vector that has not had its turn.
  struct Cursor {
    Serial group = 0;
    Serial member = 0;
    bool is_at_end = false;
  };

  std::map<Serial, Group>& groups_;
  EventQueues& queues_;
  std::size_t rows_ = 0;  // Since the last step.
  Cursor cursor_;
  Cursor after_step_;  // The cursor moves only once the step has succeeded.
};

}  // namespace dynppr
