// The measured constants of proved rankings. None affects whether an answer is right, only what it costs.
#pragma once

#include <cstddef>
#include <cstdint>

namespace dynppr::tuning {

// The first threshold is this times rtol / k. Most proofs need a tenth of it or less, so little is wasted.
constexpr double kFirstEpsPerRtol = 0.05;
// But it is no finer than this, which already proves most long rankings, and no coarser than this, under
// which a push takes less time than a proof.
constexpr double kFinestFirstEps = 1e-6;
constexpr double kCoarsestFirstEps = 5e-5;
// The rtol whose first threshold serves for a guess.
constexpr double kRtolOfGuess = 0.02;

// After a failed proof the threshold falls by its margin times this, since scores move as they sharpen.
constexpr double kShareOfMargin = 0.8;
// A margin from rough scores is too pessimistic to follow further than the first factor. A step that is
// shorter than the second would cost more in proofs than it could save in pushes.
constexpr double kSteepestTightening = 0.125;
constexpr double kGentlestTightening = 0.7;
// Once the threshold has fallen by this factor, only rounding is left.
constexpr double kHopelessTightening = 1e-24;

// Pushing on costs at least a few scans of the vector's entries, and this much to set up.
constexpr std::uint64_t kWorkPerEntry = 4;
constexpr std::uint64_t kWorkOfAnyStep = 256;

// A fresh vector's proof first looks at the best 2 k and so many more, which is nearly always enough.
constexpr std::size_t kSpareFreshDepth = 32;
// A cached vector starts from the depth of its last proof, unless that was for a far larger k.
constexpr std::size_t kMostDepthPerK = 64;
constexpr std::size_t kMostSpareDepth = 1024;

// A live vector's residuals have both signs, which doubles its ranges, and its scores drift. So it needs a
// threshold so many times lower than a fresh one, which doubles the work. A fresh proof's spare margin is
// trusted up to the second constant.
constexpr double kLiveEpsDivisor = 2.3;
constexpr double kMostTrustedMargin = 2;
constexpr std::uint64_t kLiveWorkFactor = 2;
constexpr std::size_t kLiveBytesPerEntry = 48;

// About what one proof costs, in the units of InterruptCheck.
constexpr std::uint64_t kWorkPerProof = 1U << 16U;

}  // namespace dynppr::tuning
