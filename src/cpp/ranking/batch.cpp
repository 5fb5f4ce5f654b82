#include "ranking/batch.hpp"

#include <algorithm>
#include <atomic>
#include <map>
#include <mutex>

#include "base/run_together.hpp"
#include "lanes/lane_ranker.hpp"
#include "lanes/tuning.hpp"
#include "ranking/ranker.hpp"
#include "ranking/tuning.hpp"
#include "read/dense_scores.hpp"
#include "read/selection.hpp"
#include "solve/solve.hpp"

namespace dynppr {
namespace {

// Growing would need room for two copies. Beyond this k, many rows may be far shorter.
constexpr std::size_t kLongestReservedRow = 256;

template <class T>
std::span<const T> row_of(std::span<const T> items, std::span<const std::int64_t> offsets, std::size_t row) {
  return items.subspan(static_cast<std::size_t>(offsets[row]),
                       static_cast<std::size_t>(offsets[row + 1] - offsets[row]));
}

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

// What each of `count` queries would cost in lanes, set-up included, in the units of InterruptCheck.
double work_in_lanes(const Graph& graph, double teleport, std::size_t count) {
  const auto queries = static_cast<double>(count);
  const double sweeps = LaneRanker::expected_sweeps(teleport);
  const double set_up = tuning::kSweepsToCopy + (graph.directed() ? 2 * sweeps : 0);
  // Lanes stand empty while the last queries finish.
  const double all_sweeps = set_up + (sweeps * std::max(1.0, 0.5 + (queries / kLaneCount)));
  const double per_arc =
      graph.num_nodes() <= tuning::kNodesInInnerCache ? tuning::kWorkPerCachedArc : tuning::kWorkPerSweptArc;
  return tuning::kWorkPerLaneProof +
         (per_arc * static_cast<double>(LaneGraph::sweep_work(graph)) * all_sweeps / queries);
}

class BatchRanker {
 public:
  BatchRanker(Workspace& space, const BatchRequest& request)
      : space_(space),
        request_(request),
        seeds_(request.seeds),
        rows_(seeds_.size(), std::min(request.top.k, space.graph.num_nodes())) {}

  void prepare_proofs() {
    ranker_.freeze(space_, request_.options.teleport, tuning::kWorkPerProof * seeds_.size());
    if (!are_lanes_cheaper()) return;
    LaneGraph& graph =
        lane_graph_.emplace(space_.graph, request_.options.teleport, request_.top, space_.interrupt);
    if (!lane_bounds_.emplace(graph, request_.top, space_.interrupt).is_known()) lane_bounds_.reset();
  }

  SparseMatrix run() {
    // A thread that can't fill its lanes would add to the work and not to the speed.
    const std::size_t shares = lane_bounds_ ? (seeds_.size() + kLaneCount - 1) / kLaneCount : seeds_.size();
    run_together(std::min(request_.threads, shares), space_.interrupt,
                 [&](std::size_t thread, const Cancellation& cancellation) {
                   if (thread == 0) return work(space_, cancellation);
                   Workspace own(space_.graph, space_.scales);
                   own.interrupt = cancellation.interrupt_check();
                   work(own, cancellation);
                 });
    return rows_.take();
  }

 private:
  // Ranks some queries one by one, from all over the batch, until their counted work tells.
  bool are_lanes_cheaper() {
    const std::size_t count = seeds_.size();
    if (count < tuning::kFewestForLanes || request_.top.k == 0 ||
        request_.top.rtol < tuning::kLeastRtolInLanes)
      return false;
    if (request_.prefers_lanes) return true;
    const double in_lanes = work_in_lanes(space_.graph, request_.options.teleport, count);
    const std::size_t most = std::clamp<std::size_t>(count / kLaneCount, 1, tuning::kMostSamples);
    sample_step_ = count / most;
    const std::uint64_t start = space_.interrupt.work();
    double excess = 0;  // Over lanes, in queries there.
    while (samples_ < most && excess < tuning::kTellingExcess) {
      const std::size_t row = sample_step_ * samples_++;
      finish(space_, row, rank_singly(space_, row));
      excess =
          (static_cast<double>(space_.interrupt.work() - start) / in_lanes) - static_cast<double>(samples_);
    }
    return excess > 0;
  }

  void work(Workspace& own, const Cancellation& cancellation) {
    const TopRequest top = request_for(own);
    std::optional<LaneRanker> lanes;
    if (lane_graph_ && lane_bounds_) {
      lanes.emplace(*lane_graph_, *lane_bounds_, own, top,
                    [&](std::size_t row, std::optional<Sparse> ranking) {
                      if (ranking && request_.proved_in_lanes != nullptr) ++*request_.proved_in_lanes;
                      finish(own, row, ranking ? std::move(*ranking) : rank_singly(own, row));
                    });
    }
    for (std::size_t row = next_++; row < seeds_.size() && !cancellation.is_requested(); row = next_++) {
      if (row % sample_step_ == 0 && row / sample_step_ < samples_) continue;
      if (lanes && !seeds_.is_empty(row)) {
        lanes->add(row, query_of(row), excluded_for(row));
      } else {
        finish(own, row, rank_singly(own, row));
      }
    }
    if (lanes && !cancellation.is_requested()) lanes->finish_all();
  }

  [[nodiscard]] Query query_of(std::size_t row) const {
    return {.options = request_.options, .seeds = seeds_[row]};
  }
  [[nodiscard]] TopRequest request_for(Workspace& own) const {
    TopRequest top = request_.top;
    top.interrupt = &own.interrupt;
    return top;
  }

  [[nodiscard]] NodeSubset::Shared excluded_for(std::size_t row) const {
    NodeSubset::Shared for_all(NodeSubset::Shared(), request_.top.exclude);  // It outlives the batch.
    if (request_.excluded_offsets.empty()) return for_all;
    auto own = std::make_shared<NodeSubset>(row_of(request_.excluded, request_.excluded_offsets, row));
    return for_all == nullptr ? own
                              : std::make_shared<NodeSubset>(NodeSubset::Operation::kUnion, own, for_all);
  }

  Sparse rank_singly(Workspace& own, std::size_t row) {
    if (seeds_.is_empty(row)) return {};
    const NodeSubset::Shared excluded = excluded_for(row);
    TopRequest top = request_for(own);
    top.exclude = excluded.get();
    return top.rtol ? ranker_.top_uncached(own, query_of(row), top) : unproved_top(own, query_of(row), top);
  }

  void finish(Workspace& own, std::size_t row, Sparse ranking) {
    const std::size_t finished = rows_.add(row, std::move(ranking));
    own.interrupt.tick(tuning::kWorkOfAnyStep);
    if (&own == &space_ && request_.on_progress) request_.on_progress(finished);
  }

  Workspace& space_;
  const BatchRequest& request_;
  const SeedRows& seeds_;
  RowCollector rows_;
  Ranker ranker_;
  std::optional<LaneGraph> lane_graph_;
  std::optional<LaneBounds> lane_bounds_;
  std::size_t samples_ = 0;  // These rows, a step apart, are finished before the others start.
  std::size_t sample_step_ = 1;
  std::atomic<std::size_t> next_ = 0;
};

}  // namespace

Seeds SeedRows::operator[](std::size_t i) const {
  const std::span<const Id> own = row_of(nodes, offsets, i);
  return own.front() == kNoId ? Seeds(Seeds::Kind::kEveryNode) : Seeds(own, row_of(weights, offsets, i));
}

SparseMatrix rank_each(Workspace& space, const BatchRequest& request) {
  BatchRanker batch(space, request);
  if (request.top.rtol) batch.prepare_proofs();
  return batch.run();
}

}  // namespace dynppr
