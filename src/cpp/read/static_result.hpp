#pragma once

#include <vector>

#include "base/memory.hpp"
#include "vector/query.hpp"
#include "vector/scores.hpp"
#include "vector/workspace.hpp"

namespace dynppr {

// The result of a one-off request. It holds all that its read calls need, so later changes to the
// graph don't reach it.
class StaticResult final : public PushScores {
 public:
  // `dead_ends` is as in VectorContext.
  StaticResult(Workspace& space, const Query& query, const PushScores* dead_ends);

  [[nodiscard]] double score(Id u) const override;
  [[nodiscard]] Sparse positive() const override;
  Sparse top(const TopRequest& request) override;
  [[nodiscard]] Sparse estimates() const override;
  [[nodiscard]] Sparse residuals() const override;
  [[nodiscard]] double error_bound() const override { return error_bound_; }
  [[nodiscard]] Stats stats() const override { return stats_; }

 private:
  struct Entry {
    Id node;
    double score;
    double estimate;
    double residual;
  };

  template <class Push>
  void compute(Workspace& space, const Query& query, const PushScores* dead_ends);

  [[nodiscard]] const Entry* find(Id u) const;
  [[nodiscard]] Sparse nonzero(double Entry::* field) const;

  BlockVector<Entry> entries_;           // By ascending id.
  BlockVector<std::uint64_t> arrivals_;  // Of the entries; empty if their ids are in that order.
  std::vector<Id> seeds_and_neighbors_;  // Sorted when first needed.
  bool neighbors_sorted_ = false;
  bool every_node_is_seed_ = false;
  double error_bound_ = 0;
  Stats stats_;
};

}  // namespace dynppr
