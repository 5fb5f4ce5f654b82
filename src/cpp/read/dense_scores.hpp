#pragma once

#include "read/score_view.hpp"
#include "vector/workspace.hpp"

namespace dynppr {

// The forward vector in a workspace's dense tables, as a source for selection.hpp.
class DenseScores {
 public:
  DenseScores(const Workspace& space, const Query& query, const Totals& totals)
      : space_(space), seeds_(query.seeds), view_({space.graph, space.scales}, query, totals) {}

  [[nodiscard]] std::size_t entries() const { return space_.residual.size(); }
  // The nodes that have pushed come first. They are few and have the best scores, so that the others can
  // mostly be passed over by their residual alone.
  template <class Selection>
  void scan(Selection& selection) const {
    space_.estimate.for_each([&](Id u, double estimate) {
      if (estimate != 0) selection.offer(u, view_.score(u, estimate, space_.residual.get(u)));
    });
    space_.residual.for_each([&](Id u, double residual) {
      const double score = view_.score(u, 0, residual);
      if (selection.wants(score) && space_.estimate.get(u) == 0) selection.offer(u, score);
    });
  }
  [[nodiscard]] double score(Id u) const {
    return view_.score(u, space_.estimate.get(u), space_.residual.get(u));
  }
  [[nodiscard]] std::uint64_t arrival(Id u) const { return space_.graph.arrival(u); }
  [[nodiscard]] bool is_seed_or_neighbor(Id u) const {
    return dynppr::is_seed_or_neighbor<ForwardPush>(space_.graph, seeds_, u);
  }

 private:
  const Workspace& space_;
  const Seeds& seeds_;
  ScoreView<ForwardPush> view_;
};

}  // namespace dynppr
