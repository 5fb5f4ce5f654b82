#include "ranking/ranker.hpp"

#include <algorithm>

#include "proof/reachability.hpp"
#include "push/forward_push.hpp"
#include "solve/solve.hpp"

namespace dynppr {
namespace {

// A vector's evidence, with its size.
struct Gathered {
  Evidence evidence;
  std::size_t entries = 0;
};

// Coarse enough that starting there wastes little.
double first_eps(const Query& query, const Graph& graph, std::size_t k, double rtol) {
  if (query.seeds.is_global()) return 2 * rtol / static_cast<double>(graph.num_nodes() + graph.num_arcs());
  return std::clamp(0.05 * rtol / static_cast<double>(k), 1e-6, 5e-5);
}

bool is_plainly_empty(const Query& query, const Graph& graph, const TopRequest& request) {
  return request.k == 0 || graph.num_nodes() == 0 || (request.among && request.among->empty()) ||
         (query.seeds.is_global() && request.exclude_neighbors);
}

}  // namespace

void Ranker::log_arc(const Graph& graph, const ArcChange& arc) noexcept {
  send_forward_events(graph, arc, log_);
  cache.release_expired();
}

template <class Gather>
Proof Ranker::prove(Workspace& space, const Query& query, TopRequest request, double rtol, std::size_t depth,
                    Gather gather, const Tighten& tighten) {
  if (is_plainly_empty(query, space.graph, request)) return {.ranking = {}, .margin = 1, .depth = depth};
  request.interrupt = &space.interrupt;
  const std::uint64_t start = space.interrupt.work();
  const bool uses_degrees = !query.options.is_reverse() && query.options.tol == 0;
  DegreePageRanks::Held degrees;
  if (uses_degrees) degrees = degree_pageranks_.get(space, query.options.teleport, 0);
  std::vector<Id> reachable;
  bool may_narrow = true;

  for (double tightened = 1;;) {
    const auto [evidence, entries] = gather(degrees.bound);
    Proof proof = prove_top(evidence, request, rtol, depth, entries);
    if (proof.holds()) return proof;

    // Pushing further will cost about as much again as has been spent. Two things may be cheaper.
    const std::uint64_t work = std::max<std::uint64_t>(space.interrupt.work() - start, 4 * entries) + 256;
    if (may_narrow && proof.ranking.nodes.size() < request.k) {
      if (auto narrowed =
              narrow_to_reachable(space.graph, query, evidence, request, work / 2, space.interrupt)) {
        request.among = reachable = std::move(*narrowed);
        may_narrow = false;
        continue;
      }
    }
    if (uses_degrees && !degrees.bound.is_known()) {
      degrees = degree_pageranks_.get(space, query.options.teleport, work);
      if (degrees.bound.is_known()) continue;
    }

    const double factor = std::clamp(0.8 * proof.margin, 0.125, 0.7);
    tightened *= factor;
    if (tightened < 1e-24) {
      throw InvalidParameter(
          "double precision can't prove this ranking: raise rtol or teleport, or ask for fewer nodes");
    }
    tighten(factor);
  }
}

Sparse Ranker::top(Workspace& space, Query query, const TopRequest& request, double rtol) {
  if (is_plainly_empty(query, space.graph, request)) return {};
  const VectorCache::Key key = VectorCache::key_of(query, space.graph);
  const std::shared_ptr<CachedVector> cached = cache.find_or_admit(key, query, space);
  if (cached == nullptr) return top_afresh(space, key, std::move(query), request, rtol);
  try {
    return top_cached(space, key, cached, request, rtol);
  } catch (...) {
    // It may have been on its way to an accuracy that is out of reach.
    cache.forget(key);
    throw;
  }
}

Sparse Ranker::top_afresh(Workspace& space, std::optional<VectorCache::Key> key, Query query,
                          const TopRequest& request, double rtol) {
  Totals totals;
  std::uint64_t work = 0;
  const auto count_work = [&](auto step) {
    const std::uint64_t before = space.interrupt.work();
    step(space, query, totals);
    work += space.interrupt.work() - before;
  };
  // Getting the degree PageRank midway may have taken the dense tables, so the vector then starts over.
  std::optional<bool> knew_degrees;
  const auto gather = [&](const DegreeBound& degrees) {
    if (std::exchange(knew_degrees, degrees.is_known()) != degrees.is_known()) count_work(solve<ForwardPush>);
    return Gathered{evidence_in(space, query, totals, degrees), space.residual.size()};
  };
  const auto tighten = [&](double factor) {
    query.options.eps *= factor;
    count_work(refine<ForwardPush>);
  };
  query.options.eps = first_eps(query, space.graph, request.k, rtol);
  Proof proof = prove(space, query, request, rtol, (2 * request.k) + 32, gather, tighten);

  // A live vector's residuals have both signs, which doubles its ranges, and scores drift.
  constexpr std::size_t kBytesPerEntry = 48;
  const KeepingCost cost{.eps = query.options.eps * std::min(proof.margin, 2.0) / 2.3,
                         .work = 2 * work,
                         .bytes = kBytesPerEntry * space.residual.size()};
  if (key) cache.record_fresh(*key, cost, space.graph);
  return std::move(proof.ranking);
}

Sparse Ranker::top_cached(Workspace& space, VectorCache::Key key, const std::shared_ptr<CachedVector>& cached,
                          const TopRequest& request, double rtol) {
  const InterruptibleMutex::Lock held(cached->mutex, space.interrupt);
  const std::uint64_t start = space.interrupt.work();
  const Query& query = cached->state().query;
  bool is_hit = cached->catch_up(space, log_);
  const auto scale_threshold = [&](double factor) {
    if (cached->scale_threshold(space, log_, factor)) return;
    is_hit = false;
    cached->proof_depth = 0;
  };
  const double coarsest = first_eps(query, space.graph, request.k, rtol);
  const double spare = std::min(cached->spare.take(), coarsest / query.options.eps);
  if (spare > 1) scale_threshold(spare);

  bool fell_short = false;
  const auto tighten = [&](double factor) {
    fell_short = true;
    scale_threshold(factor);
  };
  const std::size_t depth = cached->proof_depth <= (64 * request.k) + 1024 ? cached->proof_depth : 0;
  Proof proof = top_of(space, cached->vector(), request, rtol, tighten, depth / 2);
  cached->proof_depth = proof.depth > depth / 2 ? 2 * proof.depth : depth;
  if (fell_short) {
    cached->spare.record_shortfall();
  } else {
    cached->spare.record_proof(proof.margin);
  }
  cache.record_use(key, cached, is_hit ? VectorCache::Use::kHit : VectorCache::Use::kMiss,
                   space.interrupt.work() - start, space.graph);
  return std::move(proof.ranking);
}

Sparse Ranker::guess_top(Workspace& space, Query query, const TopRequest& request) {
  if (is_plainly_empty(query, space.graph, request)) return {};
  const VectorCache::Key key = VectorCache::key_of(query, space.graph);
  if (const auto cached = cache.peek(key, query)) {
    const InterruptibleMutex::Lock held(cached->mutex, space.interrupt);
    const std::uint64_t start = space.interrupt.work();
    cached->catch_up(space, log_);
    cache.record_use(key, cached, VectorCache::Use::kGuess, space.interrupt.work() - start, space.graph);
    return cached->vector().scores()->top(request);
  }
  Totals totals;
  query.options.eps = first_eps(query, space.graph, request.k, 0.02);
  solve<ForwardPush>(space, query, totals);
  return evidence_in(space, query, totals, {}).top(request);
}

Proof Ranker::top_of(Workspace& space, LiveVector& vector, TopRequest request, double rtol,
                     const Tighten& tighten, std::size_t depth) {
  const auto gather = [&](const DegreeBound& degrees) {
    return Gathered{evidence_of(vector, space.graph, degrees), state_of(vector).residual.size()};
  };
  return prove(space, vector.query(), request, rtol, depth, gather, tighten);
}

ScoreRange Ranker::range_of(Workspace& space, LiveVector& vector, Id u) {
  const Options& options = vector.query().options;
  const auto degrees =
      options.is_reverse() ? DegreePageRanks::Held() : degree_pageranks_.get(space, options.teleport, 0);
  return evidence_of(vector, space.graph, degrees.bound).range(u);
}

Sparse proved_top(StaticResult& result, const TopRequest& request, double rtol) {
  if (request.exclude_neighbors && result.has_every_node_as_seed()) return {};
  Proof proof = prove_top(evidence_of(result), request, rtol, 0, result.stats().entries);
  if (proof.holds()) return std::move(proof.ranking);
  throw InvalidParameter(
      "this one-off result is not accurate enough to prove its ranking to that rtol, and it can't push on: "
      "call Graph.top, which does, or compute it with a smaller eps or tol");
}

}  // namespace dynppr
