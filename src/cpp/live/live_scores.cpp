#include "live/live_scores.hpp"

#include <algorithm>

#include "read/selection.hpp"

namespace dynppr {
namespace {

// A scan is as cheap as a cache that holds more than this share of the entries.
constexpr std::size_t kEntriesPerCandidate = 8;
// A cache costs memory, which only a vector of so many entries can spare unasked.
constexpr std::size_t kEntriesWorthCaching = 4096;
// The first candidates to rank are 2 k and so many more, and those that a short `exclude` may take.
constexpr std::size_t kSpareCandidates = 16;
constexpr std::size_t kShortExclude = 256;

}  // namespace

template <class Push>
double LiveScores<Push>::score(Id u) const {
  return view().score(u, state_.estimate.get(u), state_.residual.get(u));
}

// Calls visit(node, estimate, residual) for each node with an estimate, and then for each other
// entry whose ceiling is `wanted`. In that order a ranking can reject most of them without a look-up.
template <class Push>
template <class Wanted, class Visit>
void LiveScores<Push>::scan(const ScoreView<Push>& scores, Wanted wanted, Visit visit) const {
  state_.estimate.for_each([&](Id u, double estimate) {
    if (estimate != 0) visit(u, estimate, state_.residual.get(u));
  });
  state_.residual.for_each([&](Id u, double residual) {
    if (wanted(scores.ceiling(u, 0, residual)) && state_.estimate.get(u) == 0) visit(u, 0, residual);
  });
}

template <class Push>
Sparse LiveScores<Push>::nonzero() const {
  const ScoreView<Push> scores = view();
  Sparse sparse;
  scan(
      scores, [](double ceiling) { return ceiling != 0; },
      [&](Id u, double estimate, double residual) {
        const double value = scores.score(u, estimate, residual);
        if (value != 0) sparse.push_back(u, value);
      });
  return sparse;
}

template <class Push>
Sparse LiveScores<Push>::estimates() const {
  const ScoreView<Push> scores = view();
  Sparse sparse;
  state_.estimate.for_each([&](Id u, double estimate) {
    if (estimate != 0) sparse.push_back(u, scores.paper_estimate(u, estimate));
  });
  return sparse;
}

template <class Push>
Sparse LiveScores<Push>::residuals() const {
  const ScoreView<Push> scores = view();
  Sparse sparse;
  state_.residual.for_each([&](Id u, double residual) {
    if (residual != 0) sparse.push_back(u, scores.paper_residual(u, residual));
  });
  return sparse;
}

template <class Push>
class LiveScores<Push>::Source {
 public:
  explicit Source(const LiveScores& vector) : vector_(vector), state_(vector.state_), view_(vector.view()) {}

  [[nodiscard]] std::size_t entries() const { return state_.residual.size(); }
  void scan(Selection<const Source>& selection) const {
    vector_.scan(
        view_, [&](double ceiling) { return selection.wants(ceiling * view_.factor()); },
        [&](Id u, double estimate, double residual) {
          selection.offer(u, view_.score(u, estimate, residual));
        });
  }
  [[nodiscard]] double score(Id u) const {
    return view_.score(u, state_.estimate.get(u), state_.residual.get(u));
  }
  [[nodiscard]] std::uint64_t arrival(Id u) const { return vector_.context_.graph.arrival(u); }
  [[nodiscard]] bool is_seed_or_neighbor(Id u) const {
    return dynppr::is_seed_or_neighbor<Push>(vector_.context_.graph, state_.query.seeds, u);
  }

 private:
  const LiveScores& vector_;
  const PushState& state_;
  ScoreView<Push> view_;
};

template <class Push>
Sparse LiveScores<Push>::top(const TopRequest& request) {
  Sparse ranking;
  if (request.k == 0 || rank_from_cache(request, ranking)) return ranking;
  const Source source(*this);
  return select_top(source, request);
}

// Returns false if the request reaches so deep that a scan, or a look at each allowed node, is as cheap.
template <class Push>
bool LiveScores<Push>::rank_from_cache(const TopRequest& request, Sparse& ranking) {
  const std::size_t entries = state_.residual.size();
  const std::size_t deepest = entries / kEntriesPerCandidate;
  if (request.k > deepest || (!request.repeats && entries < kEntriesWorthCaching)) return false;
  if (request.among != nullptr) {
    // If so many of the entries are allowed, k of those are among the best k * entries / allowed.
    const auto allowed = static_cast<double>(request.among->size_limit());
    if (allowed * allowed <
        static_cast<double>(kEntriesPerCandidate * request.k) * static_cast<double>(entries))
      return false;
  }

  const std::size_t excluded = request.exclude != nullptr ? request.exclude->size_limit() : 0;
  const std::size_t shallowest = (2 * request.k) + std::min(excluded, kShortExclude) + kSpareCandidates;
  std::size_t depth = shallowest;
  // The cache is taken out of the state for its update, so that an exception drops it.
  if (std::unique_ptr<TopKCache> cache = std::move(state_.top_cache)) {
    depth = std::max(depth, cache->depth() / 2);
    if (update_cache(*cache)) state_.top_cache = std::move(cache);
  }
  bool allows_slack = true;
  for (bool is_fresh = false;; is_fresh = true) {
    if (const TopKCache* cache = state_.top_cache.get()) {
      if (rank_candidates(request, shallowest, ranking)) return true;
      // Many nodes may have much the same score, and then only exact ceilings tell them apart.
      const bool is_near_tie = is_fresh && cache->has_slack() && !request.penalty.is_on() &&
                               ranking.nodes.size() == request.k &&
                               ranking.values.back() >= (cache->cutoff() - slack()) * view().factor();
      allows_slack &= !is_near_tie;
      depth = std::max(depth, (is_fresh && !is_near_tie ? 4 : 1) * cache->depth());
    }
    if (depth > deepest) return false;
    fill_cache(depth, allows_slack);
  }
}

// What a residual can add to a ceiling. In a settled vector none is over its threshold, but for one so
// small beside its estimate that a push can't move it. With a `tol` any can be.
template <class Push>
double LiveScores<Push>::slack() const {
  const Query& query = state_.query;
  if (Push::kDirection == Direction::kReverse || query.options.tol > 0) return HUGE_VAL;
  const double largest_estimate = 4 * ForwardAccuracy::seed_mass(query, context_.graph);
  return (query.options.teleport * state_.totals.threshold * context_.graph.degree_limit()) +
         (rounding::kUnpushed * kRounding * largest_estimate);
}

// Ranks the first `count` candidates, and then more, until that is sure to be the answer or none is left.
template <class Push>
bool LiveScores<Push>::rank_candidates(const TopRequest& request, std::size_t count, Sparse& ranking) const {
  constexpr std::size_t kMostPrefetched = 64;
  const TopKCache& cache = *state_.top_cache;
  const std::span<const Ranked> candidates = cache.candidates();
  const double factor = view().factor() * request.penalty.largest_factor();
  const double its_slack = cache.has_slack() ? slack() : 0;
  const Source source(*this);
  Selection selection(source, request);
  for (std::size_t next = 0;; count *= 2) {
    const std::size_t end = std::min(count, candidates.size());
    for (std::size_t i = next; i < std::min(end, next + kMostPrefetched); ++i)
      prefetch_node(candidates[i].node);
    for (; next < end; ++next) {
      if (const Id u = candidates[next].node; request.allows(u)) selection.offer(u, source.score(u));
    }
    const std::span<const Ranked> best = selection.best();
    const bool is_confirmed = cache.confirms(best, request.k, next, factor, its_slack);
    if (!is_confirmed && next < candidates.size()) continue;
    ranking = to_sparse(best);
    return is_confirmed;
  }
}

// Returns false if a scan is cheaper.
template <class Push>
bool LiveScores<Push>::update_cache(TopKCache& cache) const {
  constexpr std::size_t kNodesAhead = 12;
  const ScoreView<Push> scores = view();
  const auto update = [&](Id u) {
    const double residual = cache.has_slack() ? 0 : state_.residual.get(u);
    const double ceiling = scores.ceiling(u, state_.estimate.get(u), residual);
    return !cache.wants(u, ceiling) ||
           cache.update({.score = ceiling, .arrival = context_.graph.arrival(u), .node = u});
  };
  const auto follow = [&](const LiveScores& vector, TouchedNodes::Mark mark) {
    const auto nodes = vector.state_.touched->since(mark);
    if (!nodes || nodes->size() > state_.residual.size()) return false;
    for (std::size_t i = 0; i < nodes->size(); ++i) {
      if (i + kNodesAhead < nodes->size()) prefetch_node((*nodes)[i + kNodesAhead]);
      if (!update((*nodes)[i])) return false;
    }
    return true;
  };
  if (dead_ends() != nullptr && !follow(*dead_ends(), cache.dead_ends_mark)) return false;
  if (!follow(*this, cache.own_mark)) return false;
  mark_touched(cache);
  return true;
}

template <class Push>
void LiveScores<Push>::mark_touched(TopKCache& cache) const {
  cache.own_mark = mark_touched();
  state_.touched->clear();
  if (dead_ends() != nullptr) cache.dead_ends_mark = dead_ends()->mark_touched();
}

template <class Push>
TouchedNodes::Mark LiveScores<Push>::mark_touched() const {
  const std::size_t limit = state_.residual.size() + 256;
  if (state_.touched == nullptr) state_.touched = std::make_unique<TouchedNodes>(limit);
  return state_.touched->mark(limit);
}

template <class Push>
std::vector<Ranked> LiveScores<Push>::best_ceilings(std::size_t count, bool has_slack) const {
  const ScoreView<Push> scores = view();
  TopK best(count);
  const auto offer = [&](Id u, double estimate, double residual) {
    const double ceiling = scores.ceiling(u, estimate, residual);
    if (best.wants(ceiling)) best.offer({.score = ceiling, .arrival = context_.graph.arrival(u), .node = u});
  };
  if (has_slack) {
    state_.estimate.for_each([&](Id u, double estimate) { offer(u, estimate, 0); });
  } else {
    scan(scores, [&](double ceiling) { return best.wants(ceiling); }, offer);
  }
  return best.take();
}

template <class Push>
void LiveScores<Push>::fill_cache(std::size_t depth, bool allows_slack) {
  std::vector<Ranked> best;
  if (allows_slack && slack() < HUGE_VAL) best = best_ceilings(depth + 1, true);
  const bool has_slack = best.size() > depth && 2 * slack() < best.back().score;
  if (!has_slack) best = best_ceilings(depth + 1, false);
  auto cache = std::make_unique<TopKCache>(std::move(best), depth, has_slack);
  mark_touched(*cache);
  state_.touched->includes_receivers = !has_slack;
  state_.top_cache = std::move(cache);
}

template class LiveScores<ForwardPush>;
template class LiveScores<ReversePush>;

}  // namespace dynppr
