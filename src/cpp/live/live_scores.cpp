#include "live/live_scores.hpp"

#include <algorithm>

namespace dynppr {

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
Sparse LiveScores<Push>::top(const TopRequest& request) {
  if (request.k == 0) return {};
  if (request.among) return to_sparse(rank(*request.among, request));
  std::vector<Ranked> ranking;
  if (rank_from_cache(request, ranking)) return to_sparse(ranking);

  const ScoreView<Push> scores = view();
  TopK best(request.k, request.interrupt);
  scan(
      scores, [&](double ceiling) { return best.wants(ceiling * scores.factor()); },
      [&](Id u, double estimate, double residual) {
        consider(best, request, u, scores.score(u, estimate, residual));
      });
  return to_sparse(best.take());
}

template <class Push>
void LiveScores<Push>::consider(TopK& best, const TopRequest& request, Id u, double score) const {
  if (!best.wants(score) || request.excludes(u)) return;
  if (request.exclude_neighbors && is_seed_or_neighbor<Push>(context_.graph, state_.query.seeds, u)) return;
  best.offer({.score = score, .arrival = context_.graph.arrival(u), .node = u});
}

template <class Push>
std::vector<Ranked> LiveScores<Push>::rank(std::span<const Id> nodes, const TopRequest& request) const {
  const ScoreView<Push> scores = view();
  TopK best(request.k, request.interrupt);
  for (const Id u : nodes)
    consider(best, request, u, scores.score(u, state_.estimate.get(u), state_.residual.get(u)));
  return best.take();
}

// Returns false if the request reaches so deep that a scan is as cheap.
template <class Push>
bool LiveScores<Push>::rank_from_cache(const TopRequest& request, std::vector<Ranked>& ranking) {
  const std::size_t deepest = state_.residual.size() / 8;
  // A cache costs memory, which only a large vector can spare unasked.
  if (request.k > deepest || (!request.repeats && state_.residual.size() < 4096)) return false;

  const std::size_t shallowest = (2 * request.k) + request.exclude.size() + 16;
  std::size_t depth = shallowest;
  // It stays away while it is half updated.
  if (std::unique_ptr<TopKCache> cache = std::move(state_.top_cache)) {
    depth = std::max(depth, cache->depth() / 2);
    if (update_cache(*cache)) state_.top_cache = std::move(cache);
  }
  bool allows_slack = true;
  for (bool is_fresh = false;; is_fresh = true) {
    if (const TopKCache* cache = state_.top_cache.get()) {
      if (rank_candidates(request, shallowest, ranking)) return true;
      // Many nodes may have much the same score, and then only exact ceilings tell them apart.
      const bool is_near_tie = is_fresh && cache->has_slack() && ranking.size() == request.k &&
                               ranking.back().score >= (cache->cutoff() - slack()) * view().factor();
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
bool LiveScores<Push>::rank_candidates(const TopRequest& request, std::size_t count,
                                       std::vector<Ranked>& ranking) const {
  const TopKCache& cache = *state_.top_cache;
  const ScoreView<Push> scores = view();
  const double its_slack = cache.has_slack() ? slack() : 0;
  TopK best(request.k, request.interrupt);
  for (std::size_t next = 0;; count *= 2) {
    for (std::size_t i = next; i < std::min({count, next + 64, cache.candidates().size()}); ++i)
      prefetch_node(cache.candidates()[i].node);
    for (; next < std::min(count, cache.candidates().size()); ++next) {
      const Id u = cache.candidates()[next].node;
      consider(best, request, u, scores.score(u, state_.estimate.get(u), state_.residual.get(u)));
    }
    ranking = best.take();
    if (cache.confirms(ranking, request.k, next, scores.factor(), its_slack)) return true;
    if (next == cache.candidates().size()) return false;
    best = TopK(request.k, request.interrupt);
    for (const Ranked& kept : ranking) best.offer(kept);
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
