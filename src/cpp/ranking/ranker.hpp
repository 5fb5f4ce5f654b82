// Proved rankings: push, try to prove, and push further until the proof holds.
#pragma once

#include <functional>
#include <optional>

#include "proof/evidence.hpp"
#include "ranking/degree_pageranks.hpp"
#include "ranking/vector_cache.hpp"
#include "ranking/window_ranking.hpp"
#include "view/event_rules.hpp"

namespace dynppr {

// Any number of threads may rank, each with a workspace of its own, while none changes the graph.
class Ranker {
  ReplayLog log_;  // It comes before the members that refer to it.

 public:
  // The ranking for any seeds, from the cache or from scratch. The query's eps is not used.
  // Without an `rtol` it is a quick guess at which nodes are the best, which the cache does not count.
  Sparse top(Workspace& space, Query query, const TopRequest& request);
  bool is_cached(const Graph& graph, const Query& query) {
    return cache.peek(VectorCache::key_of(query, graph), query) != nullptr;
  }

  // For a new ranker that serves one teleport on a graph that stays as it is. After `freeze`, no result of
  // `top_uncached` depends on those before it. `work` is about what all of them will take.
  void freeze(Workspace& space, double teleport, std::uint64_t work) {
    degree_pageranks_.freeze(space, teleport, work);
  }
  Sparse top_uncached(Workspace& space, Query query, const TopRequest& request) {
    if (request.k == 0) return {};
    return top_afresh(space, std::nullopt, std::move(query), request);
  }

  // The ranking of a settled live push vector. `tighten(factor)` shrinks its errors by about that factor.
  using Tighten = std::function<void(double)>;
  Proof top_of(Workspace& space, LiveVector& vector, TopRequest request, const Tighten& tighten,
               std::size_t depth = 0);
  ScoreRange range_of(Workspace& space, LiveVector& vector, Id u);

  VectorCache cache{log_};

  // Call these after each change to the graph, while no other thread uses the ranker.
  void arc_changed(const Graph& graph, const ArcChange& arc) noexcept {
    log_.is_wanted() ? log_arc(graph, arc) : forget_vectors();
  }
  void node_added(Id u) noexcept { send_node_added(u, log_); }
  void node_removed(Id u) noexcept { send_node_removed(u, log_); }
  // For a change that has no events. No vector that is kept now will be used again.
  void forget_vectors() noexcept {
    log_.skip();
    cache.release_expired();
  }

 private:
  // When plain pushes leave a fresh vector to a window.
  struct Handover {
    double work;                  // The proof is expected to take more work than this.
    double work_without_degrees;  // Or a proof has failed after so much work, and lacks the degree PageRank.
  };
  static constexpr Handover kNoHandover{.work = kUnbounded, .work_without_degrees = kUnbounded};

  void log_arc(const Graph& graph, const ArcChange& arc) noexcept;

  Sparse guess_top(Workspace& space, Query query, const TopRequest& request);
  template <class Gather>
  Proof prove(Workspace& space, const Query& query, TopRequest request, std::size_t depth, Gather gather,
              const Tighten& tighten, const Handover& handover);
  // At the handover it stops with a proof that does not hold, and leaves the vector in the dense tables.
  FreshProof prove_by_threshold(Workspace& space, Query query, const TopRequest& request, Totals& totals,
                                const Handover& handover);
  // The same, and then it goes on with a window. Nothing, if that can't prove it.
  std::optional<FreshProof> prove_with_window(Workspace& space, const Query& query, const TopRequest& request,
                                              const Handover& handover, double least_evenness);
  FreshProof prove_afresh(Workspace& space, const Query& query, const TopRequest& request);
  Sparse top_afresh(Workspace& space, std::optional<VectorCache::Key> key, Query query,
                    const TopRequest& request);
  Sparse top_cached(Workspace& space, VectorCache::Key key, const std::shared_ptr<CachedVector>& cached,
                    const TopRequest& request);

  DegreePageRanks degree_pageranks_{log_};
};

// Throws InvalidParameter if the result is not accurate enough.
Sparse proved_top(StaticResult& result, const TopRequest& request);

}  // namespace dynppr
