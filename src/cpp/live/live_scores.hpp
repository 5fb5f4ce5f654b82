#pragma once

#include <span>
#include <vector>

#include "live/push_state.hpp"
#include "read/score_view.hpp"
#include "vector/live_vector.hpp"

namespace dynppr {

// The read calls of a live push vector.
template <class Push>
class LiveScores final : public PushScores {
 public:
  LiveScores(PushState& state, const VectorContext& context) : state_(state), context_(context) {}

  [[nodiscard]] double score(Id u) const override;
  [[nodiscard]] Sparse nonzero() const override;
  Sparse top(const TopRequest& request) override;
  [[nodiscard]] Sparse estimates() const override;
  [[nodiscard]] Sparse residuals() const override;
  [[nodiscard]] double error_bound() const override {
    return view().error_bound([this](Id u) { return score(u); });
  }
  [[nodiscard]] Stats stats() const override {
    return {.residual_updates = state_.totals.residual_updates,
            .pushes = state_.totals.pushes,
            .entries = state_.residual.size()};
  }

  [[nodiscard]] const VectorContext& context() const { return context_; }
  [[nodiscard]] const PushState& state() const { return state_; }
  [[nodiscard]] ScoreView<Push> view() const { return {context_, state_.query, state_.totals}; }

 private:
  class Source;  // For selection.hpp.

  template <class Wanted, class Visit>
  void scan(const ScoreView<Push>& scores, Wanted wanted, Visit visit) const;
  bool rank_from_cache(const TopRequest& request, Sparse& ranking);
  bool rank_candidates(const TopRequest& request, std::size_t count, Sparse& ranking) const;
  bool update_cache(TopKCache& cache) const;
  void fill_cache(std::size_t depth, bool allows_slack);
  [[nodiscard]] std::vector<Ranked> best_ceilings(std::size_t count, bool has_slack) const;
  [[nodiscard]] double slack() const;
  void mark_touched(TopKCache& cache) const;
  [[nodiscard]] TouchedNodes::Mark mark_touched() const;

  DYNPPR_INLINE void prefetch_node(Id u) const {
    state_.estimate.prefetch(u);
    state_.residual.prefetch(u);
    prefetch(&context_.graph.out(u));
  }

  // Null without one. It is a live vector too.
  [[nodiscard]] const LiveScores* dead_ends() const {
    return static_cast<const LiveScores*>(context_.dead_ends);
  }

  PushState& state_;
  VectorContext context_;
};

extern template class LiveScores<ForwardPush>;
extern template class LiveScores<ReversePush>;

}  // namespace dynppr
