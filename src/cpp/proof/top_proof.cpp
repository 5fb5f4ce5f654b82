#include "proof/top_proof.hpp"

#include <algorithm>
#include <numeric>

namespace dynppr {
namespace {

// A proof looks at the best 1.5 k nodes and so many more, and multiplies that while going deeper can help.
constexpr std::size_t kSpareDepth = 8;
constexpr std::size_t kDepthGrowth = 4;
// To look at each of so few allowed nodes is no dearer than ranking them was.
constexpr std::size_t kFewAllowed = 256;
// So many looks at nodes cost about as much as pushing on does for each entry.
constexpr std::size_t kLooksPerEntry = 4;
// No caller acts on a margin beyond this, so a node that clears it needs no closer look.
constexpr double kAmpleMargin = 4;

// The nodes that a ranking lists, and how well it stands up to each node that it leaves out.
class Listing {
 public:
  // The tolerance is a little under the one promised, which leaves room for the rounding here.
  explicit Listing(const TopRequest& request) : k_(request.k), rtol_(request.rtol.value_or(0) * (1 - 1e-6)) {}

  [[nodiscard]] bool is_full() const { return nodes_.size() == k_; }
  [[nodiscard]] bool contains(Id u) const { return std::ranges::binary_search(ascending_, u); }

  // Lists the node with a score that is within the tolerance of both ends of its range, and at most
  // `highest`. Returns by what factor the range could be wider with such a score still to be had.
  double add(Id u, ScoreRange range, double highest) {
    const double least = (range.high * (1 - rtol_)) - kAbsoluteSlack;
    const double most = (range.low * (1 + rtol_)) + kAbsoluteSlack;
    nodes_.push_back(u);
    scores_.push_back(std::min({std::max(range.score, least), most, highest}));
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

  [[nodiscard]] bool clears(ScoreRange listed, ScoreRange rival) const {
    return ((1 + rtol_) * listed.low) + kAbsoluteSlack >= rival.high;
  }

  // How safely a node is left out: the gap between the scores, over how much of it the ranges take up.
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
  std::vector<Id> nodes_;
  std::vector<double> scores_;
  std::vector<Id> ascending_;
  double least_score_ = kUnbounded;
  double least_low_ = kUnbounded;
};

// The ranges of nodes' values, which are their scores under the request's penalty.
class ValueRanges {
 public:
  ValueRanges(const Evidence& evidence, const DegreePenalty& penalty)
      : evidence_(evidence), penalty_(penalty) {}

  // If the vector gives the node this value. `high` grows with it.
  [[nodiscard]] ScoreRange of(Id u, double value) const {
    return from_value(value, evidence_.degrees.at(u), penalty_.offset(u), penalty_.factor(u));
  }
  [[nodiscard]] ScoreRange of(Id u) const { return of(u, penalty_.value(u, evidence_.score(u))); }
  // Its `high` holds for any node but the hubs, if the vector gives that at most this value.
  [[nodiscard]] ScoreRange of_others(double value) const {
    const DegreeBound& degrees = evidence_.degrees;
    const double factor = penalty_.largest_factor();
    // In closed form the degree PageRank grows with the degree at least as fast as the factor falls.
    const double share =
        degrees.degree_of_others != 0 ? penalty_.factor_at(degrees.degree_of_others) / factor : 1;
    const double degree_pagerank = std::min(degrees.others * share, degrees.penalized_others / factor);
    ScoreRange range = from_value(value, degree_pagerank, 0, factor);
    // An offset raises the score that gives the value, and so its relative error.
    if (const double offset = penalty_.largest_offset(); offset != 0)
      range.high = std::max(range.high, from_value(value, degree_pagerank, offset, factor).high);
    return range;
  }
  [[nodiscard]] double highest(Id u) const { return evidence_.model.highest() * penalty_.factor(u); }

 private:
  [[nodiscard]] ScoreRange from_value(double value, double degree_pagerank, double offset,
                                      double factor) const {
    if (!penalty_.is_on()) return evidence_.model.range(value, degree_pagerank);
    const double score = (value / factor) + offset;
    const double rounding = kPenaltyRounding * (std::abs(score) + offset);
    const double widened = degree_pagerank * (1 + kPenaltyRounding);
    ScoreRange range = penalized({.low = evidence_.model.range(score - rounding, widened).low,
                                  .score = score,
                                  .high = evidence_.model.range(score + rounding, widened).high},
                                 offset, factor);
    range.score = value;
    return range;
  }

  const Evidence& evidence_;
  const DegreePenalty& penalty_;
};

// One try at a proof, which looks at the best `depth` nodes one by one.
class Attempt {
 public:
  Attempt(const Evidence& evidence, const TopRequest& request, std::size_t depth)
      : evidence_(evidence), request_(request), ranges_(evidence, request.penalty), listing_(request) {
    TopRequest deeper = request;
    deeper.k = depth;
    const Sparse best = evidence.top(deeper);
    next_value_ = best.nodes.size() == depth ? best.values.back() : 0;

    std::vector<ScoreRange> rivals;
    for (std::size_t i = 0; i < best.nodes.size(); ++i, tick()) {
      const Id u = best.nodes[i];
      const ScoreRange range = ranges_.of(u, best.values[i]);
      if (range.low > 0 && !listing_.is_full()) {
        margin_ = std::min(margin_, listing_.add(u, range, ranges_.highest(u)));
      } else {
        rivals.push_back(range);
      }
    }
    listing_.close();
    for (const ScoreRange rival : rivals) margin_ = std::min(margin_, listing_.margin_over(rival));
  }

  // Over the nodes that have been looked at.
  [[nodiscard]] double margin() const { return margin_; }
  // Over all others but the hubs, if their values are at most this share of the least one that was seen.
  [[nodiscard]] double margin_over_others(double share) const {
    return listing_.margin_over(ranges_.of_others(share * next_value_));
  }
  [[nodiscard]] Sparse ranking() const { return listing_.ranking(); }

  void look_at(Id u) {
    tick();
    if (listing_.margin_over(ranges_.of(u, next_value_)) >= std::min(margin_, kAmpleMargin)) return;
    if (listing_.contains(u) || !request_.allows(u)) return;
    if (request_.exclude_neighbors && evidence_.is_seed_or_neighbor(u)) return;
    margin_ = std::min(margin_, listing_.margin_over(ranges_.of(u)));
  }
  void look_at_all_allowed() {
    if (request_.among != nullptr) return request_.among->for_each([&](Id u) { look_at(u); });
    for (Id u = 0; u < evidence_.id_limit; ++u) look_at(u);
  }

 private:
  void tick() const {
    if (request_.interrupt != nullptr) request_.interrupt->tick(4);
  }

  const Evidence& evidence_;
  const TopRequest& request_;
  ValueRanges ranges_;
  Listing listing_;
  double margin_ = kUnbounded;
  double next_value_;  // No allowed node that was not seen has more.
};

// One range for all other nodes is loose under a filter, which may allow only nodes of low degree, and under
// a penalty. To look at each is then worth it, once that costs no more than a scan of the vector.
bool can_look_at_all_allowed(const Evidence& evidence, const TopRequest& request, std::size_t entries) {
  const std::size_t most = kLooksPerEntry * entries;
  if (request.among != nullptr && (request.among->size_limit() <= most || request.among->size() <= most))
    return true;
  return request.penalty.is_on() && evidence.id_limit != 0 && evidence.id_limit <= most;
}

}  // namespace

Proof prove_among(std::span<NodeRange> nodes, const TopRequest& request) {
  Listing listing(request);
  std::vector<NodeRange*> listed;
  std::vector<NodeRange*> rivals;
  for (NodeRange& node : nodes) {
    const bool is_listed = node.range.low > 0 && !listing.is_full();
    if (is_listed) node.margin = listing.add(node.node, node.range, node.highest);
    (is_listed ? listed : rivals).push_back(&node);
  }
  listing.close();
  NodeRange* closest = nullptr;
  for (NodeRange* rival : rivals) {
    rival->margin = listing.margin_over(rival->range);
    if (closest == nullptr || rival->range.high > closest->range.high) closest = rival;
  }
  double margin = kUnbounded;
  for (const NodeRange& node : nodes) margin = std::min(margin, node.margin);
  // A listed node shares the blame for a rival that comes too close to it.
  for (NodeRange* node : listed) {
    if (closest != nullptr && !listing.clears(node->range, closest->range))
      node->margin = std::min(node->margin, closest->margin);
  }
  return {.ranking = listing.ranking(), .margin = margin, .depth = nodes.size()};
}

Proof prove_top(const Evidence& evidence, const TopRequest& request, std::size_t depth, std::size_t entries) {
  if (request.k == 0) return {.ranking = {}, .margin = kUnbounded, .depth = depth};
  for (depth = std::max(depth, request.k + (request.k / 2) + kSpareDepth);; depth *= kDepthGrowth) {
    Attempt attempt(evidence, request, depth);
    const auto proof_with = [&](double margin) {
      return Proof{.ranking = attempt.ranking(), .margin = margin, .depth = depth};
    };
    const auto proof_over_all = [&] {
      attempt.look_at_all_allowed();
      return proof_with(attempt.margin());
    };
    if (request.among != nullptr && request.among->size_limit() <= kFewAllowed) return proof_over_all();

    for (const Id u : evidence.degrees.hubs) attempt.look_at(u);
    const double margin = attempt.margin();
    const bool depth_can_help = margin >= 1 && attempt.margin_over_others(0) >= 1 && depth < entries;
    if (depth_can_help && attempt.margin_over_others(1) < 1) continue;
    // While the proof fails anyway, the ties that a deeper look would settle should not count against it.
    const double over_others = attempt.margin_over_others(margin < 1 ? 0.5 : 1);
    if (over_others < std::min(margin, 1.0) && can_look_at_all_allowed(evidence, request, entries))
      return proof_over_all();
    return proof_with(std::min(margin, over_others));
  }
}

}  // namespace dynppr
