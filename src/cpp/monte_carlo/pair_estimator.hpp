// One score, by the bidirectional estimator of Lofgren, Banerjee and Goel (2016).
//
// Reverse push from the target t leaves P and R, neither negative, such that for any source s
//
//     score(s, t) = P(s) / z + the mean of R where walks from s stop,
//
// where z is 1 under "sink", and under "restart" the chance that a walk from s stops before it
// must restart. Walks estimate both the mean and 1 / z, which is how often a walk starts. The
// smaller the largest R, the fewer walks it takes, so the push goes on until the two cost the same.
#pragma once

#include "vector/query.hpp"
#include "vector/workspace.hpp"

namespace dynppr {

// But for a chance of `failure`, the error is at most `relative_error` * max(score, `min_score`).
struct PairAccuracy {
  double relative_error;
  double min_score;
  double failure;
};

// Of the options it uses teleport, dangling and random_state.
double estimate_pair(Workspace& space, Id source, Id target, const Options& options,
                     const PairAccuracy& accuracy);

}  // namespace dynppr
