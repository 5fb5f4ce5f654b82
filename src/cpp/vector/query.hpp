// What a vector is asked to compute.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "base/types.hpp"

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

// Where walks start (forward) or are counted (reverse).
class Seeds {
 public:
  enum class Kind : std::uint8_t {
    kListed,
    kEveryNode,  // Forward, each with share 1: global PageRank.
    kDegrees,    // Forward, each node with 1 + its out-degree: see bounds/error_model.hpp.
    kDeadEnds,   // Reverse: the score is the chance that a walk is dropped at a dead end.
  };

  struct Seed {
    Id node;
    double weight;  // As given.
    double share;   // Of the sum of the weights.
  };

  explicit Seeds(Kind kind) : kind_(kind) {}
  explicit Seeds(Id node) : listed_{{.node = node, .weight = 1, .share = 1}} {}
  // The nodes are distinct and the weights positive.
  Seeds(std::span<const Id> nodes, std::span<const double> weights);

  [[nodiscard]] Kind kind() const { return kind_; }
  // Whether the seeds follow from the graph, so that every change to it may concern the vector.
  [[nodiscard]] bool is_global() const { return kind_ != Kind::kListed; }

  // By ascending id.
  [[nodiscard]] std::span<const Seed> listed() const { return listed_; }
  [[nodiscard]] double smallest_share() const { return smallest_share_; }

  // Null if `u` is not listed.
  [[nodiscard]] const Seed* find(Id u) const {
    const auto found = std::ranges::lower_bound(listed_, u, {}, &Seed::node);
    return found != listed_.end() && found->node == u ? &*found : nullptr;
  }

  // For a node of the graph.
  [[nodiscard]] double share(Id u) const {
    if (kind_ == Kind::kEveryNode) return 1;
    const Seed* seed = find(u);
    return seed != nullptr ? seed->share : 0;
  }

  // The others take up its share.
  void remove(Id u) noexcept;

 private:
  void normalize() noexcept;

  Kind kind_ = Kind::kListed;
  double smallest_share_ = 1;
  std::vector<Seed> listed_;
};

struct Query {
  Options options;
  Seeds seeds;
};

}  // namespace dynppr
