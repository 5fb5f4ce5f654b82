// From what a vector stores to what a user sees.
#pragma once

#include <algorithm>

#include "bounds/error_model.hpp"
#include "push/forward_push.hpp"
#include "push/reverse_push.hpp"
#include "vector/live_vector.hpp"
#include "vector/scores.hpp"

namespace dynppr {

// Each takes a node with its stored estimate and residual. `ceiling` is for TopKCache: the
// score is at most `factor` times it.
template <class Push>
class ScoreView;

template <>
class ScoreView<ForwardPush> {
 public:
  ScoreView(const VectorContext& context, const Query& query, const Totals& totals)
      : graph_(context.graph),
        query_(query),
        totals_(totals),
        factor_(1 / ForwardAccuracy::normalizer(query, totals, graph_)) {}

  [[nodiscard]] double ceiling(Id u, double estimate, double residual) const {
    const double teleport = query_.options.teleport;
    if (estimate == 0) return teleport * residual;
    return (out_weight(graph_.out(u)) * estimate) + (teleport * residual);
  }
  [[nodiscard]] double factor() const { return factor_; }

  [[nodiscard]] double score(Id u, double estimate, double residual) const {
    return std::max(0.0, ceiling(u, estimate, residual) * factor_);
  }
  [[nodiscard]] double paper_estimate(Id u, double estimate) const {
    return out_weight(graph_.out(u)) * estimate * factor_;
  }
  [[nodiscard]] double paper_residual(Id /*u*/, double residual) const { return residual * factor_; }
  template <class ScoreOf>
  [[nodiscard]] double error_bound(ScoreOf /*score_of*/) const {
    return ForwardAccuracy::error_bound(query_, totals_, graph_);
  }

 private:
  const Graph& graph_;
  const Query& query_;
  const Totals& totals_;
  double factor_;
};

template <>
class ScoreView<ReversePush> {
 public:
  ScoreView(const VectorContext& context, const Query& query, const Totals& totals)
      : graph_(context.graph),
        scales_(context.scales),
        query_(query),
        totals_(totals),
        dead_ends_(context.dead_ends) {}

  // Where the vector has no estimate, W(u) can change without its being told, but stays above the
  // threshold scale. The ceiling also rises when the dead-end vector touches the node.
  [[nodiscard]] double ceiling(Id u, double estimate, double residual) const {
    if (query_.seeds.find(u) != nullptr) return 1;
    if (estimate != 0) return score(u, estimate, residual);
    return under_rule(u, teleport() * residual / scales_.weight(u));
  }
  [[nodiscard]] static double factor() { return 1; }

  [[nodiscard]] double score(Id u, double estimate, double residual) const {
    const Adjacency& out = graph_.out(u);
    if (out.empty()) return ReversePush::seed_term(query_, graph_, u) * (restarts() ? 1 : teleport());
    return under_rule(u, estimate + (teleport() * residual / out.total()));
  }
  [[nodiscard]] double paper_estimate(Id /*u*/, double estimate) const { return estimate; }
  [[nodiscard]] double paper_residual(Id u, double residual) const {
    return residual / out_weight(graph_.out(u));
  }

  // Both vectors' errors are in proportion to z(u), so dividing by it does not magnify them. That of
  // z(u) itself counts only in proportion to the score. `score_of(u)` is the vector's score for u.
  template <class ScoreOf>
  [[nodiscard]] double error_bound(ScoreOf score_of) const {
    const double own = ReverseAccuracy::error_bound(query_, totals_, graph_);
    if (dead_ends_ == nullptr) return own;
    const double of_z = dead_ends_->error_bound();
    if (of_z >= 1) return 1;
    const auto bound_for = [&](double largest_score) { return (own + (largest_score * of_z)) / (1 - of_z); };
    const std::span<const Seeds::Seed> targets = query_.seeds.listed();
    if (targets.size() != 1) return bound_for(1);

    // No node scores more than the target. If that is a dead end its own score is exact, and a walk from
    // another node, which reaches it with chance h <= 1 - a, gives at most h / (1 + h).
    const Id target = targets.front().node;
    if (graph_.out(target).empty()) return bound_for((1 - teleport()) / (2 - teleport()));
    return bound_for(std::min(score_of(target) + bound_for(1), 1.0));
  }
  [[nodiscard]] ErrorModel error_model() const {
    return ErrorModel::reverse(ReverseAccuracy::error_bound(query_, totals_, graph_),
                               dead_ends_ != nullptr ? dead_ends_->error_bound() : 0);
  }

 private:
  [[nodiscard]] double teleport() const { return query_.options.teleport; }
  [[nodiscard]] bool restarts() const { return query_.options.dangling == Dangling::kRestart; }

  // A score under the vector's rule for dead ends.
  [[nodiscard]] double under_rule(Id u, double under_sink) const {
    if (under_sink <= 0) return 0;
    const double z = dead_ends_ != nullptr ? std::max(1 - dead_ends_->score(u), teleport()) : 1;
    return std::min(under_sink / z, 1.0);
  }

  const Graph& graph_;
  const ThresholdScales& scales_;
  const Query& query_;
  const Totals& totals_;
  const PushScores* dead_ends_;
};

// Whether `u` is a seed or a successor of one.
template <class Push>
bool is_seed_or_neighbor(const Graph& graph, const Seeds& seeds, Id u) {
  if (seeds.is_global() || seeds.find(u) != nullptr) return true;
  const Adjacency& predecessors = Push::predecessors(graph, u);
  if (predecessors.size() < seeds.listed().size()) {
    return std::ranges::any_of(predecessors.ids(), [&](Id x) { return seeds.find(x) != nullptr; });
  }
  return std::ranges::any_of(seeds.listed(), [&](const Seeds::Seed& seed) {
    return predecessors.find(seed.node) != Adjacency::kAbsent;
  });
}

}  // namespace dynppr
