#include "engine/ppr_matrix.hpp"

#include <algorithm>
#include <atomic>
#include <map>
#include <mutex>

#include "base/run_together.hpp"
#include "ranking/ranker.hpp"
#include "read/score_view.hpp"
#include "read/top_k.hpp"
#include "solve/solve.hpp"

namespace dynppr {
namespace {

// About what a proof costs, in the units of InterruptCheck.
constexpr std::uint64_t kWorkPerProof = 1U << 16U;
// Growing would need room for two copies. Beyond this k, many rows may be far shorter.
constexpr std::size_t kLongestReservedRow = 256;

Sparse unproved_top(Workspace& space, const Query& query, std::size_t k) {
  Totals totals;
  solve<ForwardPush>(space, query, totals);
  const ScoreView<ForwardPush> view({space.graph, space.scales}, query, totals);
  TopK best(k, &space.interrupt);
  space.residual.for_each([&](Id u, double residual) {
    const double score = view.score(u, space.estimate.get(u), residual);
    if (best.wants(score)) best.offer({.score = score, .arrival = space.graph.arrival(u), .node = u});
  });
  return to_sparse(best.take());
}

// Takes rows from any thread in any order, and appends each once those before it are there.
class RowCollector {
 public:
  RowCollector(std::span<const Id> keys, std::size_t longest_row) {
    matrix_.keys.assign(keys.begin(), keys.end());
    matrix_.offsets.reserve(keys.size() + 1);
    matrix_.entries.nodes.reserve(keys.size() * std::min(longest_row, kLongestReservedRow));
    matrix_.entries.values.reserve(matrix_.entries.nodes.capacity());
  }

  // Returns how many rows it has been given.
  std::size_t add(std::size_t position, Sparse row) {
    const std::scoped_lock held(lock_);
    early_.emplace(position, std::move(row));
    while (!early_.empty() && early_.begin()->first == appended()) {
      const Sparse next = std::move(early_.extract(early_.begin()).mapped());
      Sparse& entries = matrix_.entries;
      entries.nodes.insert(entries.nodes.end(), next.nodes.begin(), next.nodes.end());
      entries.values.insert(entries.values.end(), next.values.begin(), next.values.end());
      matrix_.offsets.push_back(static_cast<std::int64_t>(entries.nodes.size()));
    }
    return appended() + early_.size();
  }

  SparseMatrix take() { return std::move(matrix_); }

 private:
  [[nodiscard]] std::size_t appended() const { return matrix_.offsets.size() - 1; }

  std::mutex lock_;
  SparseMatrix matrix_;
  std::map<std::size_t, Sparse> early_;
};

}  // namespace

SparseMatrix ppr_matrix(Workspace& space, const MatrixRequest& request) {
  const std::span<const Id> sources = request.sources;
  RowCollector rows(sources, std::min(request.k, space.graph.num_nodes()));
  Ranker ranker;
  if (request.rtol) ranker.freeze(space, request.options.teleport, kWorkPerProof * sources.size());

  std::atomic<std::size_t> next = 0;
  const auto work = [&](Workspace& own, const Cancellation& cancellation) {
    for (std::size_t i = next++; i < sources.size() && !cancellation.is_requested(); i = next++) {
      const Query query{.options = request.options, .seeds = Seeds(sources[i])};
      const TopRequest top{.k = request.k, .among = {}, .exclude = {}};
      const std::size_t finished =
          rows.add(i, request.rtol ? ranker.top_uncached(own, query, top, *request.rtol)
                                   : unproved_top(own, query, request.k));
      own.interrupt.tick(64);
      if (&own == &space && request.on_progress) request.on_progress(finished);
    }
  };
  run_together(std::min(request.threads, sources.size()), space.interrupt,
               [&](std::size_t thread, const Cancellation& cancellation) {
                 if (thread == 0) return work(space, cancellation);
                 Workspace own(space.graph, space.scales);
                 own.interrupt = cancellation.interrupt_check();
                 work(own, cancellation);
               });
  return rows.take();
}

}  // namespace dynppr
