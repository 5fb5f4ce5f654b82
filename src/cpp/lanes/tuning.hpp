// The measured constants that choose between lanes and single queries. Work is in the units of
// InterruptCheck, where 1 is about one residual update of a push.
#pragma once

#include <cstddef>

namespace dynppr::tuning {

// An arc of a sweep, for all lanes together, and the same while the values fit in a megabyte.
constexpr double kWorkPerSweptArc = 0.4;
constexpr double kWorkPerCachedArc = 0.25;
constexpr std::size_t kNodesInInnerCache = 1U << 14U;
// Copying the graph takes as long as so many sweeps, and a lane's short push and proof this much.
constexpr double kSweepsToCopy = 8;
constexpr double kWorkPerLaneProof = 8192;

// Fewer queries can't pay for the copy, and single precision can't reach a smaller tolerance.
constexpr std::size_t kFewestForLanes = 4;
constexpr double kLeastRtolInLanes = 1e-4;

// The sample ends after so many queries, or once it has cost as much more as so many would in lanes.
constexpr std::size_t kMostSamples = 32;
constexpr double kTellingExcess = 8;

}  // namespace dynppr::tuning
