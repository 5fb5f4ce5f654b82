#pragma once

#include <vector>

#include "base/memory.hpp"
#include "bounds/error_model.hpp"
#include "vector/query.hpp"
#include "vector/scores.hpp"
#include "vector/workspace.hpp"

namespace dynppr {

// The result of a one-off request. It holds all that its read calls need, so later changes to the
// graph don't reach it.
class StaticResult final : public PushScores {
 public:
  // Takes the vector in the workspace's dense tables. `dead_ends` is as in VectorContext.
  StaticResult(Workspace& space, const Query& query, const Totals& totals, const PushScores* dead_ends);

  [[nodiscard]] double score(Id u) const override;
  [[nodiscard]] Sparse nonzero() const override;
  Sparse top(const TopRequest& request) override;
  [[nodiscard]] Sparse estimates() const override;
  [[nodiscard]] Sparse residuals() const override;
  [[nodiscard]] double error_bound() const override { return error_bound_; }
  [[nodiscard]] Stats stats() const override { return stats_; }

  [[nodiscard]] const ErrorModel& error_model() const { return error_model_; }
  [[nodiscard]] DegreeBound degree_bound() const;
  [[nodiscard]] bool has_every_node_as_seed() const { return every_node_is_seed_; }

  // As a source for selection.hpp.
  [[nodiscard]] std::size_t entries() const { return entries_.size(); }
  template <class Selection>
  void scan(Selection& selection) const {
    for (const Entry& entry : entries_) selection.offer(entry.node, entry.score);
  }
  [[nodiscard]] std::uint64_t arrival(Id u) const;
  bool is_seed_or_neighbor(Id u);

 private:
  struct Entry {
    Id node;
    std::uint32_t degree;  // 0 where it is not known.
    double score;
    double estimate;
    double residual;
  };

  template <class Push>
  void copy(Workspace& space, const Query& query, const Totals& totals, const PushScores* dead_ends);

  [[nodiscard]] const Entry* find(Id u) const;
  [[nodiscard]] Sparse nonzero_in(double Entry::* field) const;

  BlockVector<Entry> entries_;           // By ascending id.
  BlockVector<std::uint64_t> arrivals_;  // Of the entries; empty if their ids are in that order.
  std::vector<Id> seeds_and_neighbors_;  // Sorted when first needed.
  bool neighbors_sorted_ = false;
  bool every_node_is_seed_ = false;
  double error_bound_ = 0;
  ErrorModel error_model_;
  double degree_pagerank_per_arc_ = 0;  // 0 where the degree PageRank has no closed form.
  std::uint32_t largest_degree_ = 0;
  Stats stats_;
};

}  // namespace dynppr
