// Proving a ranking from a range for each node's true score.
//
// A ranking is *proved* to a relative tolerance r when, each line to within kAbsoluteSlack:
//
//   1. each listed score is within r times the true one;
//   2. no allowed node is left out whose true score is over 1 + r times the least true score listed;
//   3. if fewer than k are listed, every other allowed node scores 0, or less under signed targets.
//
// Under a degree penalty these are about values in place of scores. Only a node whose true score is sure to
// be positive is listed.
#pragma once

#include <functional>
#include <vector>

#include "bounds/error_model.hpp"
#include "vector/scores.hpp"

namespace dynppr {

// It lets ties and zeros end the search. Users are promised 1e-10, which leaves room for our arithmetic.
constexpr double kAbsoluteSlack = 0.9e-10;

constexpr double kPenaltyRounding = rounding::kPenalty * kRounding;

// From the range of a node's score to that of its value, as DegreePenalty defines it.
inline ScoreRange penalized(ScoreRange score, double offset, double factor) {
  const auto rounding = [&](double end) { return kPenaltyRounding * (std::abs(end) + offset); };
  return {.low = (score.low - offset - rounding(score.low)) * factor,
          .score = (score.score - offset) * factor,
          .high = (score.high - offset + rounding(score.high)) * factor};
}

// What a proof reads of a vector.
struct Evidence {
  std::function<double(Id)> score;
  std::function<Sparse(const TopRequest&)> top;
  std::function<bool(Id)> is_seed_or_neighbor;
  ErrorModel model;
  DegreeBound degrees;
  Id id_limit = 0;  // Of the graph, or 0 for a result that outlives it.

  [[nodiscard]] ScoreRange range(Id u) const { return model.range(score(u), degrees.at(u)); }
};

struct Proof {
  Sparse ranking;  // The best that the vector has, proved or not.
  // By about what factor the errors could grow with the ranking still proved. Under 1 it is not
  // proved, and they must shrink by about this factor.
  double margin = 0;
  std::size_t depth = 0;  // How many of the best nodes were looked at one by one.

  [[nodiscard]] bool holds() const { return margin >= 1; }
};

// An allowed node, with the range of its value.
struct NodeRange {
  Id node = kNoId;
  ScoreRange range = {};
  double highest = 0;  // No value that is listed for it may be more.
  double margin = 0;   // As in Proof, for this node alone.
  int steps = 0;       // Of the walk from it that the range has followed: see window_ranges.hpp.
};

// Proves the ranking as if no other node were allowed, and sets each one's margin. They come best first.
Proof prove_among(std::span<NodeRange> nodes, const TopRequest& request);

// The request has an `rtol`. It first looks at the best `depth` nodes, and goes deeper, up to all the
// vector's `entries`, if that may prove it.
Proof prove_top(const Evidence& evidence, const TopRequest& request, std::size_t depth, std::size_t entries);

}  // namespace dynppr
