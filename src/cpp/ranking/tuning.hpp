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

// A window's scans of all nodes pay once a proof is expected to take so much work for each node. That is the
// work so far over the margin of a failed proof, but a smaller margin than the second constant says little.
constexpr double kWorkPerNodeForWindow = 4;
constexpr double kLeastTrustedMargin = 1.0 / 64;
// A window needs no degree PageRank. So a proof that lacks it hands over far sooner, after this work per
// node.
constexpr double kWorkPerNodeWithoutDegrees = 0.0625;
// With the degree PageRank, plain pushes would be quicker for a vector that takes fewer updates per node.
constexpr double kUpdatesPerNodeOfSmallVector = 2;
// Pushes from scratch make about this share of the residual updates that their threshold allows.
constexpr double kShareOfMostUpdates = 0.25;
// With uneven weights a few heavy nodes set the window's width, and many light ones push for nothing. That
// costs less once a vector covers the graph anyway, which it does with so much work for each arc.
constexpr double kLeastEvenness = 0.6;
constexpr double kLeastEvennessIfCovering = 0.2;
constexpr double kWorkPerArcIfCovering = 16;

// The first sweep's width, as a share of what the residuals suggest.
constexpr double kFirstWidthShare = 0.5;
// From sweep to sweep the width falls by the first factor, so slowly that residuals gather and cancel before
// they move on. A sweep with fewer updates per node than kLightSweep or kIdleSweep is mostly a scan, and the
// width then falls faster.
constexpr double kWidthFall = 0.65;
constexpr double kLightSweep = 2;
constexpr double kWidthFallAfterLight = 0.3;
constexpr double kIdleSweep = 0.25;
constexpr double kWidthFallAfterIdle = 0.125;
// The last sweeps aim at this share of the width that the proof needs, as a few nodes always stray. A width
// within the second factor of that aim is not worth a sweep of its own.
constexpr double kAimedShareOfWidth = 0.9;
constexpr double kNearAim = 1.2;
// A proof is cheap and forecasts are rough, so it is tried on a window that is this much too wide.
constexpr double kWidthWorthTrying = 1.1;
// One forecast moves the needed width by at most this factor.
constexpr double kLargestForecastMove = 64;
// A sweep shrinks the error by e^-teleport or more. Once that makes e^-50, whatever is left is rounding. The
// spare sweeps are for those in which the width only falls.
constexpr double kMostEFoldings = 50;
constexpr double kSpareSweeps = 200;

// The leaders are the best 2 k nodes and so many more.
constexpr std::size_t kSpareLeaders = 8;
// They are chosen anew once the width has fallen by this factor, and sweeps have cost more than choosing
// does: a residual update for each node, or so many scans.
constexpr double kWidthFallForNewLeaders = 8;
constexpr std::uint64_t kSweepsForNewLeaders = 4;

// A search for unreachable nodes may take one step for so much work of the sweeps. Its steps are several
// times dearer, and it mostly finds nothing.
constexpr std::uint64_t kWorkPerSearchStep = 32;

// One more step from the doubtful nodes is taken if it reads at most this many arcs, times the teleport, for
// each unit of the last sweep's work. It saves narrowing by a factor 1 - teleport. Few graphs are sparse
// enough for the limit to matter.
constexpr double kArcsWorthAStep = 2;
constexpr int kMostSteps = 4;

// About what one proof costs, in the units of InterruptCheck.
constexpr std::uint64_t kWorkPerProof = 1U << 16U;

}  // namespace dynppr::tuning
