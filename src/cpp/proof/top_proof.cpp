#include "proof/top_proof.hpp"

#include <algorithm>
#include <numeric>

namespace dynppr {
namespace {

// The nodes that a ranking lists, and how well it stands up to each node that it leaves out.
class Listing {
 public:
  Listing(std::size_t k, double rtol, double highest) : k_(k), rtol_(rtol * (1 - 1e-6)), highest_(highest) {}

  [[nodiscard]] bool is_full() const { return nodes_.size() == k_; }
  [[nodiscard]] bool contains(Id u) const { return std::ranges::binary_search(ascending_, u); }

  // Returns the margin of line 1, for which some score must be near enough to both ends of the range.
  double add(Id u, ScoreRange range) {
    const double least = (range.high * (1 - rtol_)) - kAbsoluteSlack;
    const double most = (range.low * (1 + rtol_)) + kAbsoluteSlack;
    nodes_.push_back(u);
    scores_.push_back(std::min({std::max(range.score, least), most, highest_}));
    least_score_ = std::min(least_score_, range.score);
    least_low_ = std::min(least_low_, range.low);
    return ratio((rtol_ * (range.high + range.low)) + (2 * kAbsoluteSlack), range.high - range.low);
  }

  // Call after the last `add`.
  void close() {
    if (!is_full()) least_score_ = least_low_ = 0;
    ascending_ = nodes_;
    std::ranges::sort(ascending_);
  }

  // The margin of lines 2 and 3: the gap between the scores, over how much of it the ranges take up.
  [[nodiscard]] double margin_over(ScoreRange rival) const {
    const double left = ((1 + rtol_) * least_low_) + kAbsoluteSlack - rival.high;
    const double gap = ((1 + rtol_) * least_score_) + kAbsoluteSlack - rival.score;
    const double margin = ratio(gap, gap - left);
    return left >= 0 ? std::max(margin, 1.0) : std::clamp(gap > 0 ? margin : 0, 0.0, 0.99);
  }

  // Moving scores into their ranges may have changed their order.
  [[nodiscard]] Sparse ranking() const {
    std::vector<std::size_t> order(nodes_.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {}, [&](std::size_t i) { return std::pair(-scores_[i], i); });
    Sparse sorted;
    for (const std::size_t i : order) sorted.push_back(nodes_[i], scores_[i]);
    return sorted;
  }

 private:
  static double ratio(double allowed, double used) { return used > 0 ? allowed / used : kUnbounded; }

  std::size_t k_;
  double rtol_;
  double highest_;  // No score is more.
  std::vector<Id> nodes_;
  std::vector<double> scores_;
  std::vector<Id> ascending_;
  double least_score_ = kUnbounded;
  double least_low_ = kUnbounded;
};

}  // namespace

Proof prove_top(const Evidence& evidence, const TopRequest& request, double rtol, std::size_t depth,
                std::size_t most_depth) {
  if (request.k == 0) return {.ranking = {}, .margin = kUnbounded, .depth = depth};
  const auto tick = [&] {
    if (request.interrupt != nullptr) request.interrupt->tick(4);
  };
  for (depth = std::max(depth, request.k + (request.k / 2) + 8);; depth *= 4) {
    TopRequest deeper = request;
    deeper.k = depth;
    const Sparse best = evidence.top(deeper);

    double margin = kUnbounded;
    Listing listing(request.k, rtol, evidence.model.highest());
    std::vector<ScoreRange> rivals;
    for (std::size_t i = 0; i < best.nodes.size(); ++i, tick()) {
      const ScoreRange range = evidence.model.range(best.values[i], evidence.degrees.at(best.nodes[i]));
      if (range.low > 0 && !listing.is_full()) {
        margin = std::min(margin, listing.add(best.nodes[i], range));
      } else {
        rivals.push_back(range);
      }
    }
    listing.close();
    for (const ScoreRange rival : rivals) margin = std::min(margin, listing.margin_over(rival));

    // All other allowed nodes have at most this score. A few are looked at, and one range covers the rest.
    const double next_score = best.nodes.size() == depth ? best.values.back() : 0;
    for (const Id u : request.among.value_or(evidence.degrees.hubs)) {
      tick();
      const double degree_pagerank = evidence.degrees.at(u);
      if (listing.margin_over(evidence.model.range(next_score, degree_pagerank)) >= std::min(margin, 4.0))
        continue;
      if (listing.contains(u) || request.excludes(u)) continue;
      if (request.exclude_neighbors && evidence.is_seed_or_neighbor(u)) continue;
      margin =
          std::min(margin, listing.margin_over(evidence.model.range(evidence.score(u), degree_pagerank)));
    }
    if (!request.among) {
      const auto margin_over_rest = [&](double score) {
        return listing.margin_over(evidence.model.range(score, evidence.degrees.others));
      };
      const bool depth_can_help = margin >= 1 && margin_over_rest(0) >= 1 && depth < most_depth;
      if (depth_can_help && margin_over_rest(next_score) < 1) continue;
      // While the proof fails anyway, the ties that a deeper look would settle should not count against it.
      margin = std::min(margin, margin_over_rest(margin < 1 ? next_score / 2 : next_score));
    }
    return {.ranking = listing.ranking(), .margin = margin, .depth = depth};
  }
}

}  // namespace dynppr
