#pragma once

#include <memory>
#include <vector>

#include "push/ledger.hpp"
#include "push/live_vector.hpp"
#include "push/ranking.hpp"
#include "push/reading.hpp"
#include "push/table.hpp"

namespace dynppr {

// A forward or reverse vector that is kept current by local push.
template <class Rule>
class PushVector final : public LiveVector {
 public:
  // `losses` is as for Reading<Reverse>, and must be settled whenever this vector is read.
  PushVector(const Graph& graph, const Levels& levels, Problem problem, const Scores* losses)
      : problem_(std::move(problem)), graph_(graph), levels_(levels), losses_(losses) {}

  void rebuild(Workspace& space) override;
  void save(ByteWriter& out, Places places) const override;
  void load(Workspace& space, ByteReader& in) override;
  void prefetch(const Mail& mail) const override;
  Outcome repair(Workspace& space, const Mail& mail) override;
  Outcome push(Workspace& space, std::span<const NodeValue> crossed, bool finishes) override;

  [[nodiscard]] std::size_t mail_limit() const override;
  [[nodiscard]] bool is_junk(const Mail& mail) const override;
  [[nodiscard]] bool has_residual(Id u) const override { return residual_.get(u) != 0; }
  [[nodiscard]] const Problem& problem() const override { return problem_; }
  void remove_seed(Id u) noexcept override { problem_.seeds.remove(u); }

  [[nodiscard]] double score(Id u) const override;
  [[nodiscard]] Sparse positive() const override;
  Sparse top(const TopQuery& query) override;
  [[nodiscard]] Sparse estimates() const override;
  [[nodiscard]] Sparse residuals() const override;
  [[nodiscard]] double error_bound() const override { return reading().error_bound(); }
  [[nodiscard]] Stats stats() const override {
    return {
        .residual_updates = ledger_.residual_updates, .pushes = ledger_.pushes, .entries = residual_.size()};
  }

 private:
  // The vector as it was when last computed from scratch, for telling when to do so again.
  struct Baseline {
    std::uint64_t work = 0;
    std::uint32_t entries = 0;
    std::uint32_t solid = 0;
    std::uint64_t next_census = 0;  // In residual updates.
  };

  VectorParts<NodeTable> parts() { return {problem_, ledger_, estimate_, residual_, board_.get()}; }
  [[nodiscard]] Reading<Rule> reading() const { return {graph_, levels_, problem_, ledger_, losses_}; }

  DYNPPR_INLINE Outcome end_round(Pusher<Rule, NodeTable>& vector);
  Outcome settle(Pusher<Rule, NodeTable>& vector);
  [[nodiscard]] std::uint32_t count_solid() const;
  bool has_piled_up();

  template <class Wanted, class Visit>
  void scan(const Reading<Rule>& view, Wanted wanted, Visit visit) const;
  void consider(Best& best, const TopQuery& query, Id u, double score) const;
  [[nodiscard]] std::vector<Ranked> rank(std::span<const Id> nodes, const TopQuery& query) const;
  bool rank_by_leaderboard(const TopQuery& query, std::vector<Ranked>& ranking);
  void make_leaderboard(std::size_t depth);

  // In the order in which an update needs them.
  NodeTable estimate_;
  NodeTable residual_;  // Has an entry wherever the estimates do.
  std::unique_ptr<Leaderboard> board_;
  Ledger ledger_;
  bool moved_ = false;     // By the repair that is being settled.
  bool withdrew_ = false;  // Since the last census.
  Problem problem_;
  Baseline baseline_;
  const Graph& graph_;
  const Levels& levels_;
  const Scores* losses_;
};

extern template class PushVector<Forward>;
extern template class PushVector<Reverse>;

}  // namespace dynppr
