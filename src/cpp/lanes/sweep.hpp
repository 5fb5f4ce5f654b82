// One Gauss-Seidel sweep over a range of nodes, for 16 queries at once and in single precision.
//
// Each node has a cache line with one value y for each query, or *lane*. In order, each node takes
//
//     T = source + factor * (sum over its in-arcs of weight * y),   e = T - y,   y = max(y + w e,
//     kLeastValue)
//
// where w, from 1 to 2, is the lane's over-relaxation. lane_bounds.hpp turns the extremes of e into error
// bounds. Every instruction set does the same operations in the same order, so results are equal on all.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

namespace dynppr {

constexpr std::size_t kLaneCount = 16;
constexpr std::uint32_t kArcsPerGroup = 4;    // A node's arcs are padded to whole groups.
constexpr std::uint32_t kGroupsPerSum = 64;   // Longer lists are summed in parts, which limits rounding.
constexpr std::uint32_t kNodesPerChunk = 32;  // A ranking can pass over a whole chunk.
constexpr std::uint32_t kArcsAhead = 64;  // How far prefetching leads. So many more tails must be readable.
constexpr float kLeastValue = 1e-25F;     // Keeps clear of subnormal numbers, which are slow.

// A plain array, so that the files which are compiled for wider instructions share no library code.
struct alignas(64) LaneValues {
  float of[kLaneCount];
};

struct SweptNode {
  std::uint32_t groups = 0;
  float factor = 0;
  float scale = 0;      // The node's part of the score is this times y.
  float gain = 0;       // At least `scale` times the penalty's factor, or 0 if the filters bar the node.
  float per_share = 0;  // One over its share of the residuals.
  float rounding = 0;   // Times T, a bound on the rounding of e, over that share.
};

struct SweepTotals {
  LaneValues lowest;         // The least e over the node's share, or 0.
  LaneValues highest;        // The greatest, or 0.
  LaneValues rounding;       // The greatest bound on its rounding.
  double mass[kLaneCount];   // The sum of scale * y.
  double moved[kLaneCount];  // The sum of scale * |e|, on a directed graph.
};

struct SweepTask {
  std::uint32_t first_chunk;
  std::uint32_t last_chunk;
  bool is_directed;  // Otherwise every share is 1.
  bool prefetches;
  const SweptNode* nodes;
  const std::uint32_t* tails;  // Of the in-arcs, from those of the first chunk on.
  const float* weights;        // Likewise, or null if all are 1.
  const LaneValues* relaxation;
  const LaneValues* sources;
  LaneValues* values;
  LaneValues* best;  // For each chunk, it gets the greatest gain * y.
};

// Makes each value max(value * scale + shift, kLeastValue).
struct CorrectionTask {
  LaneValues scale;
  LaneValues shift;
  LaneValues* values;
  std::size_t count;
};

struct LaneKernels {
  const char* name;
  void (*sweep)(const SweepTask&, SweepTotals&);  // It adds to the totals.
  void (*correct)(const CorrectionTask&);
};

// Those for the widest instructions that this processor has.
const LaneKernels& lane_kernels();
// For tests: "avx512", "avx2", "sse2" or "portable", or "" for the default. Returns false if it can't run.
bool use_lane_kernels(std::string_view name);

}  // namespace dynppr
