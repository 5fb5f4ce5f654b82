// Where walks start (the seeds of a forward vector) or are counted (the targets of a reverse one).
//
// A seed's *share* is what the vector's invariant holds for it. A target's share is its weight. Seeds'
// shares are in proportion to their weights, and at first their sum, the *mass*, is 1. A forward vector's
// values are divided by the mass on reading, so one seed can change while the others' shares stay.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "base/types.hpp"

namespace dynppr {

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
    double share;
  };

  // A share that is within so many roundings of what its weight asks for is left as it is.
  static constexpr double kShareTolerance = 16;

  explicit Seeds(Kind kind) : kind_(kind) {}
  // One seed, or one target of weight 1.
  explicit Seeds(Id node) : listed_{{.node = node, .weight = 1, .share = 1}} {}
  // The nodes are distinct and the weights positive.
  Seeds(std::span<const Id> nodes, std::span<const double> weights);
  // The nodes are distinct, and the weights of either sign.
  static Seeds targets(std::span<const Id> nodes, std::span<const double> weights);
  // Forward seeds with the shares that they had when they were saved.
  static Seeds with_shares(std::vector<Seed> listed);

  [[nodiscard]] Kind kind() const { return kind_; }
  // Whether the seeds follow from the graph, so that every change to it may concern the vector.
  [[nodiscard]] bool is_global() const { return kind_ != Kind::kListed; }

  // By ascending id.
  [[nodiscard]] std::span<const Seed> listed() const { return listed_; }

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

  // For listed seeds. The mass of targets counts as 1.
  [[nodiscard]] double mass() const { return mass_; }
  [[nodiscard]] double smallest_share() const { return smallest_share_; }
  // Whether the shares follow from the weights alone.
  [[nodiscard]] bool is_normalized() const { return is_normalized_; }
  // Past these limits the vector had better start over with a mass of 1.
  [[nodiscard]] bool is_mass_in_range() const { return mass_ >= 0x1p-8 && mass_ <= 0x1p8; }

  // For targets. A walk stops at one node at most, so every score lies between these two.
  [[nodiscard]] double lowest_score() const { return std::min(smallest_share_, 0.0); }
  [[nodiscard]] double highest_score() const { return std::max(largest_share_, 0.0); }
  // No score is larger in size, nor is 1.
  [[nodiscard]] double magnitude() const { return std::max({-smallest_share_, largest_share_, 1.0}); }

  // Whether to change the shares by amounts of this total size costs a vector more than to start over.
  [[nodiscard]] bool is_large_change(double size) const;

  // Scales the shares of new seeds so that they differ as little as can be from the `old` ones.
  void match_scale(const Seeds& old);
  // Makes the mass 1 again. It changes every share.
  void normalize() noexcept;
  // `u` is listed. With an `heir`, that takes over its weight.
  void remove(Id u, Id heir = kNoId) noexcept;

 private:
  Seeds(std::vector<Seed> listed, bool are_targets);
  void summarize() noexcept;

  Kind kind_ = Kind::kListed;
  bool are_targets_ = false;
  bool is_normalized_ = true;
  double smallest_share_ = 1;
  double mass_ = 1;
  std::vector<Seed> listed_;
  double largest_share_ = 1;
};

// Calls visit(node, before, after) for each node of either, with null where it is not listed.
template <class Visit>
void compare_seeds(const Seeds& before, const Seeds& after, Visit visit) {
  const std::span<const Seeds::Seed> old = before.listed();
  const Seeds::Seed* const none = nullptr;
  auto next = old.begin();
  for (const Seeds::Seed& seed : after.listed()) {
    for (; next != old.end() && next->node < seed.node; ++next) visit(next->node, &*next, none);
    visit(seed.node, next != old.end() && next->node == seed.node ? &*next++ : none, &seed);
  }
  for (; next != old.end(); ++next) visit(next->node, &*next, none);
}

}  // namespace dynppr
