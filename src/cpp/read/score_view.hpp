// From what a vector stores to what a user sees.
#pragma once

#include <algorithm>
#include <cmath>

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
  // threshold scale. The ceiling also rises when the dead-end vector touches the node. It does not
  // depend on the other targets' weights, so it is not cut back to the range of scores.
  [[nodiscard]] double ceiling(Id u, double estimate, double residual) const {
    if (estimate != 0 || query_.seeds.find(u) != nullptr) return unclamped(u, estimate, residual);
    return under_rule(u, teleport() * residual / scales_.weight(u));
  }
  [[nodiscard]] static double factor() { return 1; }

  [[nodiscard]] double score(Id u, double estimate, double residual) const {
    const double value = unclamped(u, estimate, residual);
    return value == 0 ? 0 : std::clamp(value, query_.seeds.lowest_score(), query_.seeds.highest_score());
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
    const Seeds& seeds = query_.seeds;
    if (of_z >= 1) return seeds.highest_score() - seeds.lowest_score();
    const auto bound_for = [&](double largest_score) { return (own + (largest_score * of_z)) / (1 - of_z); };
    const std::span<const Seeds::Seed> targets = seeds.listed();
    const double weight = std::max(seeds.highest_score(), -seeds.lowest_score());
    if (targets.size() != 1) return bound_for(weight);

    // No node scores more than the target. If that is a dead end its own score is exact, and a walk from
    // another node, which reaches it with chance h <= 1 - a, gives at most h / (1 + h).
    const Id target = targets.front().node;
    if (graph_.out(target).empty()) return bound_for(weight * (1 - teleport()) / (2 - teleport()));
    return bound_for(std::min(std::abs(score_of(target)) + bound_for(weight), weight));
  }
  [[nodiscard]] ErrorModel error_model() const {
    return ErrorModel::reverse(query_.seeds, ReverseAccuracy::error_bound(query_, totals_, graph_),
                               dead_ends_ != nullptr ? dead_ends_->error_bound() : 0);
  }

 private:
  [[nodiscard]] double teleport() const { return query_.options.teleport; }
  [[nodiscard]] bool restarts() const { return query_.options.dangling == Dangling::kRestart; }

  [[nodiscard]] double unclamped(Id u, double estimate, double residual) const {
    const Adjacency& out = graph_.out(u);
    if (out.empty()) return ReversePush::seed_term(query_, graph_, u) * (restarts() ? 1 : teleport());
    return under_rule(u, estimate + (teleport() * residual / out.total()));
  }

  // A score under the vector's rule for dead ends.
  [[nodiscard]] double under_rule(Id u, double under_sink) const {
    if (under_sink == 0 || dead_ends_ == nullptr) return under_sink;
    return under_sink / std::max(1 - dead_ends_->score(u), teleport());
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
  // One seed's arcs are in the processor's cache after the first call, and u's seldom are.
  if (seeds.listed().size() == 1)
    return Push::successors(graph, seeds.listed().front().node).find(u) != Adjacency::kAbsent;
  const Adjacency& predecessors = Push::predecessors(graph, u);
  if (predecessors.size() < seeds.listed().size()) {
    return std::ranges::any_of(predecessors.ids(), [&](Id x) { return seeds.find(x) != nullptr; });
  }
  return std::ranges::any_of(seeds.listed(), [&](const Seeds::Seed& seed) {
    return predecessors.find(seed.node) != Adjacency::kAbsent;
  });
}

}  // namespace dynppr
