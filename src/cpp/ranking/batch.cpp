#include "ranking/batch.hpp"

#include <algorithm>
#include <atomic>
#include <map>
#include <mutex>

#include "base/run_together.hpp"
#include "ranking/ranker.hpp"
#include "ranking/tuning.hpp"
#include "read/dense_scores.hpp"
#include "read/selection.hpp"
#include "solve/solve.hpp"

namespace dynppr {
namespace {

// Growing would need room for two copies. Beyond this k, many rows may be far shorter.
constexpr std::size_t kLongestReservedRow = 256;

Sparse unproved_top(Workspace& space, const Query& query, const TopRequest& request) {
  Totals totals;
  solve<ForwardPush>(space, query, totals);
  const DenseScores source(space, query, totals);
  return select_top(source, request);
}

// Takes rows from any thread in any order, and appends each once those before it are there.
class RowCollector {
 public:
  RowCollector(std::size_t rows, std::size_t longest_row) {
    matrix_.offsets.reserve(rows + 1);
    matrix_.entries.nodes.reserve(rows * std::min(longest_row, kLongestReservedRow));
    matrix_.entries.values.reserve(matrix_.entries.nodes.capacity());
  }

  // Returns how many rows it has been given.
  std::size_t add(std::size_t position, Sparse row) {
    const std::scoped_lock held(lock_);
    early_.emplace(position, std::move(row));
    while (!early_.empty() && early_.begin()->first == appended())
      matrix_.append_row(early_.extract(early_.begin()).mapped());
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

Seeds SeedRows::operator[](std::size_t i) const {
  const auto first = static_cast<std::size_t>(offsets[i]);
  const auto count = static_cast<std::size_t>(offsets[i + 1]) - first;
  if (nodes[first] == kNoId) return Seeds(Seeds::Kind::kEveryNode);
  return {nodes.subspan(first, count), weights.subspan(first, count)};
}

SparseMatrix rank_each(Workspace& space, const BatchRequest& request) {
  const SeedRows& seeds = request.seeds;
  RowCollector rows(seeds.size(), std::min(request.top.k, space.graph.num_nodes()));
  Ranker ranker;
  if (request.top.rtol) ranker.freeze(space, request.options.teleport, tuning::kWorkPerProof * seeds.size());

  std::atomic<std::size_t> next = 0;
  const auto work = [&](Workspace& own, const Cancellation& cancellation) {
    TopRequest top = request.top;
    top.interrupt = &own.interrupt;
    const auto rank = [&](std::size_t i) -> Sparse {
      if (seeds.is_empty(i)) return {};
      const Query query{.options = request.options, .seeds = seeds[i]};
      return top.rtol ? ranker.top_uncached(own, query, top) : unproved_top(own, query, top);
    };
    for (std::size_t i = next++; i < seeds.size() && !cancellation.is_requested(); i = next++) {
      const std::size_t finished = rows.add(i, rank(i));
      own.interrupt.tick(64);
      if (&own == &space && request.on_progress) request.on_progress(finished);
    }
  };
  run_together(std::min(request.threads, seeds.size()), space.interrupt,
               [&](std::size_t thread, const Cancellation& cancellation) {
                 if (thread == 0) return work(space, cancellation);
                 Workspace own(space.graph, space.scales);
                 own.interrupt = cancellation.interrupt_check();
                 work(own, cancellation);
               });
  return rows.take();
}

}  // namespace dynppr
