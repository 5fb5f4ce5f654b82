#include "ranking/ranker.hpp"

#include <algorithm>

#include "proof/reachability.hpp"
#include "push/forward_push.hpp"
#include "ranking/tuning.hpp"
#include "read/dense_scores.hpp"
#include "read/selection.hpp"
#include "solve/solve.hpp"
#include "solve/window_push.hpp"

namespace dynppr {
namespace {

// A vector's evidence, with its size.
struct Gathered {
  Evidence evidence;
  std::size_t entries = 0;
};

double first_eps(const Query& query, const Graph& graph, const TopRequest& request) {
  const double rtol = request.rtol.value_or(tuning::kRtolOfGuess);
  if (query.seeds.is_global()) return 2 * rtol / static_cast<double>(graph.num_nodes() + graph.num_arcs());
  return std::clamp(tuning::kFirstEpsPerRtol * rtol / static_cast<double>(request.k), tuning::kFinestFirstEps,
                    tuning::kCoarsestFirstEps);
}

// About how many residual updates a vector takes from scratch. At most they are (1 - a) / (a eps).
double expected_updates(const Query& query, const Graph& graph) {
  const double teleport = query.options.teleport;
  double updates = tuning::kShareOfMostUpdates * (1 - teleport) / (teleport * query.options.eps);
  for (const Seeds::Seed& seed : query.seeds.listed()) updates += graph.out(seed.node).size();
  return updates;
}

bool is_plainly_empty(const Query& query, const Graph& graph, const TopRequest& request) {
  return request.k == 0 || graph.num_nodes() == 0 ||
         (request.among != nullptr && request.among->size_limit() == 0) ||
         (query.seeds.is_global() && request.exclude_neighbors);
}

}  // namespace

void Ranker::log_arc(const Graph& graph, const ArcChange& arc) noexcept {
  send_forward_events(graph, arc, log_);
  cache.release_expired();
}

template <class Gather>
Proof Ranker::prove(Workspace& space, const Query& query, TopRequest request, std::size_t depth,
                    Gather gather, const Tighten& tighten, const Handover& handover) {
  if (is_plainly_empty(query, space.graph, request)) return {.ranking = {}, .margin = 1, .depth = depth};
  request.interrupt = &space.interrupt;
  const std::uint64_t start = space.interrupt.work();
  const bool uses_degrees = !query.options.is_reverse() && query.options.tol == 0;
  DegreePageRanks::Held degrees;
  if (uses_degrees) degrees = degree_pageranks_.get(space, query.options.teleport, 0);
  std::optional<NodeSubset> reachable;

  for (double tightened = 1;;) {
    const Gathered gathered = gather(degrees.bound);
    const Evidence& evidence = gathered.evidence;
    const std::size_t entries = gathered.entries;
    Proof proof = prove_top(evidence, request, depth, entries);
    if (proof.holds()) return proof;

    // Pushing further will cost about as much again as has been spent. Two things may be cheaper.
    const std::uint64_t work =
        std::max<std::uint64_t>(space.interrupt.work() - start, tuning::kWorkPerEntry * entries) +
        tuning::kWorkOfAnyStep;
    if (!reachable && proof.ranking.nodes.size() < request.k) {
      const auto is_sure = [&](Id u) { return evidence.range(u).low > 0; };
      if (auto narrowed =
              narrow_to_reachable(space.graph, query, is_sure, request, work / 2, space.interrupt)) {
        request.among = &reachable.emplace(*narrowed);
        continue;
      }
    }
    if (uses_degrees && !degrees.bound.is_known()) {
      if (static_cast<double>(work) > handover.work_without_degrees) return proof;
      degrees = degree_pageranks_.get(space, query.options.teleport, work);
      if (degrees.bound.is_known()) continue;
    }

    const double expected_work =
        static_cast<double>(work) / std::max(proof.margin, tuning::kLeastTrustedMargin);
    if (expected_work > handover.work) return proof;

    const double factor = std::clamp(tuning::kShareOfMargin * proof.margin, tuning::kSteepestTightening,
                                     tuning::kGentlestTightening);
    tightened *= factor;
    if (tightened < tuning::kHopelessTightening) {
      throw InvalidParameter(
          "double precision can't prove this ranking: raise rtol or teleport, or ask for fewer nodes");
    }
    tighten(factor);
  }
}

Sparse Ranker::top(Workspace& space, Query query, const TopRequest& request) {
  if (is_plainly_empty(query, space.graph, request)) return {};
  if (!request.rtol) return guess_top(space, std::move(query), request);
  const VectorCache::Key key = VectorCache::key_of(query, space.graph);
  const std::shared_ptr<CachedVector> cached = cache.find_or_admit(key, query, space);
  if (cached == nullptr) return top_afresh(space, key, std::move(query), request);
  try {
    return top_cached(space, key, cached, request);
  } catch (...) {
    // It may have been on its way to an accuracy that is out of reach.
    cache.forget(key);
    throw;
  }
}

FreshProof Ranker::prove_by_threshold(Workspace& space, Query query, const TopRequest& request,
                                      Totals& totals, const Handover& handover) {
  query.options.eps = first_eps(query, space.graph, request);
  if (expected_updates(query, space.graph) > handover.work) {
    place_seeds(space, query, totals);
    return {};
  }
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
  Proof proof =
      prove(space, query, request, (2 * request.k) + tuning::kSpareFreshDepth, gather, tighten, handover);
  const double eps = query.options.eps * std::min(proof.margin, tuning::kMostTrustedMargin);
  return {.proof = std::move(proof), .eps = eps, .entries = space.residual.size(), .work = work};
}

std::optional<FreshProof> Ranker::prove_with_window(Workspace& space, const Query& query,
                                                    const TopRequest& request, const Handover& handover,
                                                    double least_evenness) {
  Totals totals;
  FreshProof local = prove_by_threshold(space, query, request, totals, handover);
  if (local.proof.holds()) return local;
  std::optional<FreshProof> wide = prove_by_window(space, query, totals, request, least_evenness);
  if (!wide) return std::nullopt;
  // A small vector came here for want of the degree PageRank, so its scans count towards getting that.
  if (static_cast<double>(totals.residual_updates) <
      tuning::kUpdatesPerNodeOfSmallVector * space.graph.id_limit())
    degree_pageranks_.get(space, query.options.teleport, wide->work);
  wide->eps = std::min(wide->eps, tuning::kMostTrustedMargin * first_eps(query, space.graph, request));
  wide->work += local.work;
  return wide;
}

FreshProof Ranker::prove_afresh(Workspace& space, const Query& query, const TopRequest& request) {
  const Graph& graph = space.graph;
  if (has_window(graph, query) && !is_plainly_empty(query, graph, request)) {
    const double large = tuning::kWorkPerNodeForWindow * graph.id_limit();
    const Handover early{.work = large,
                         .work_without_degrees = tuning::kWorkPerNodeWithoutDegrees * graph.id_limit()};
    std::optional<FreshProof> fresh = prove_with_window(space, query, request, early, tuning::kLeastEvenness);
    if (!fresh && space.scales.weighted()) {
      const double covering = large + (tuning::kWorkPerArcIfCovering * static_cast<double>(graph.num_arcs()));
      fresh = prove_with_window(space, query, request, {.work = covering, .work_without_degrees = kUnbounded},
                                tuning::kLeastEvennessIfCovering);
    }
    if (fresh) return std::move(*fresh);
  }
  Totals totals;
  return prove_by_threshold(space, query, request, totals, kNoHandover);
}

Sparse Ranker::top_afresh(Workspace& space, std::optional<VectorCache::Key> key, Query query,
                          const TopRequest& request) {
  FreshProof fresh = prove_afresh(space, query, request);
  const KeepingCost cost{.eps = fresh.eps / tuning::kLiveEpsDivisor,
                         .work = tuning::kLiveWorkFactor * fresh.work,
                         .bytes = tuning::kLiveBytesPerEntry * fresh.entries};
  if (key) cache.record_fresh(*key, cost, space.graph);
  return std::move(fresh.proof.ranking);
}

Sparse Ranker::top_cached(Workspace& space, VectorCache::Key key, const std::shared_ptr<CachedVector>& cached,
                          const TopRequest& request) {
  const InterruptibleMutex::Lock held(cached->mutex, space.interrupt);
  const std::uint64_t start = space.interrupt.work();
  const Query& query = cached->state().query;
  bool is_hit = cached->catch_up(space, log_);
  const auto scale_threshold = [&](double factor) {
    if (cached->scale_threshold(space, log_, factor)) return;
    is_hit = false;
    cached->proof_depth = 0;
  };
  const double coarsest = first_eps(query, space.graph, request);
  const double spare = std::min(cached->spare.take(), coarsest / query.options.eps);
  if (spare > 1) scale_threshold(spare);

  bool fell_short = false;
  const auto tighten = [&](double factor) {
    fell_short = true;
    scale_threshold(factor);
  };
  const std::size_t deepest = (tuning::kMostDepthPerK * request.k) + tuning::kMostSpareDepth;
  const std::size_t depth = cached->proof_depth <= deepest ? cached->proof_depth : 0;
  Proof proof = top_of(space, cached->vector(), request, tighten, depth / 2);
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
  const VectorCache::Key key = VectorCache::key_of(query, space.graph);
  if (const auto cached = cache.peek(key, query)) {
    const InterruptibleMutex::Lock held(cached->mutex, space.interrupt);
    const std::uint64_t start = space.interrupt.work();
    cached->catch_up(space, log_);
    cache.record_use(key, cached, VectorCache::Use::kGuess, space.interrupt.work() - start, space.graph);
    return cached->vector().scores()->top(request);
  }
  Totals totals;
  query.options.eps = first_eps(query, space.graph, request);
  solve<ForwardPush>(space, query, totals);
  const DenseScores source(space, query, totals);
  return select_top(source, request);
}

Proof Ranker::top_of(Workspace& space, LiveVector& vector, TopRequest request, const Tighten& tighten,
                     std::size_t depth) {
  const auto gather = [&](const DegreeBound& degrees) {
    return Gathered{evidence_of(vector, space.graph, degrees), state_of(vector).residual.size()};
  };
  return prove(space, vector.query(), request, depth, gather, tighten, kNoHandover);
}

ScoreRange Ranker::range_of(Workspace& space, LiveVector& vector, Id u) {
  const Options& options = vector.query().options;
  const auto degrees =
      options.is_reverse() ? DegreePageRanks::Held() : degree_pageranks_.get(space, options.teleport, 0);
  return evidence_of(vector, space.graph, degrees.bound).range(u);
}

Sparse proved_top(StaticResult& result, const TopRequest& request) {
  if (request.exclude_neighbors && result.has_every_node_as_seed()) return {};
  Proof proof = prove_top(evidence_of(result), request, 0, result.stats().entries);
  if (proof.holds()) return std::move(proof.ranking);
  throw InvalidParameter(
      "this one-off result is not accurate enough to prove its ranking to that rtol, and it can't push on: "
      "call Graph.top, which does, or compute it with a smaller eps or tol");
}

}  // namespace dynppr
