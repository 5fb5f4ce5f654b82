// TrackingPPR's update (Ohsaka, Maehara and Kawarabayashi, 2015), which the paper compares with.
#pragma once

#include "push/forward_push.hpp"

namespace dynppr {

// Follows the lazy rule, and pushes exactly the `amount` that it put into R(u), which restores P(u).
inline void tracking_update(LocalPush<ForwardPush, NodeTable>& vector, Id u, double amount) {
  if (amount == 0 || vector.estimate.get(u) == 0) return;
  vector.push_part(u, amount);
  vector.recheck(u);
}

}  // namespace dynppr
