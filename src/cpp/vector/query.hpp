// What a vector is asked to compute.
#pragma once

#include <cstdint>
#include <span>

#include "vector/seeds.hpp"

namespace dynppr {

// Whether pushes follow the arcs or go against them.
enum class Direction : std::uint8_t { kForward, kReverse };

// The kinds of live vector. Snapshots store these numbers, so a new one goes last.
enum class Method : std::uint8_t {
  kLazy,      // Forward push, kept current by LazyFwdUpdate.
  kTracking,  // Forward push, kept current by TrackingPPR.
  kReverse,   // Reverse push.
  kWalks,     // Stored random walks, from one seed.
  kFeatures,  // Propagated features under the walk norm.
  kSymmetricFeatures,
};

enum class Dangling : std::uint8_t { kRestart, kSink };

struct Options {
  Method method = Method::kLazy;
  Dangling dangling = Dangling::kRestart;
  std::uint32_t walks = 0;  // For random walks.
  double teleport = 0.15;
  double eps = 1e-6;
  double tol = 0;  // Forward. If positive, it takes the place of eps as a limit on the error bound.
  std::uint64_t random_state = 0;  // For random walks.

  [[nodiscard]] bool is_reverse() const { return method == Method::kReverse; }
  [[nodiscard]] bool is_features() const {
    return method == Method::kFeatures || method == Method::kSymmetricFeatures;
  }
};

// Targets for a reverse vector, and else seeds. No nodes means every node.
inline Seeds seeds_for(const Options& options, std::span<const Id> nodes, std::span<const double> weights) {
  if (nodes.empty()) return Seeds(Seeds::Kind::kEveryNode);
  return options.is_reverse() ? Seeds::targets(nodes, weights) : Seeds(nodes, weights);
}

struct Query {
  Options options;
  Seeds seeds;
};

}  // namespace dynppr
