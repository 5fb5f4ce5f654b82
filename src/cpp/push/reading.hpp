// From what a vector stores to what a user sees.
#pragma once

#include <algorithm>

#include "push/forward.hpp"
#include "push/reverse.hpp"
#include "push/scores.hpp"

namespace dynppr {

// Each takes a node with its stored estimate and residual. `potential` is for the leaderboard: the
// score is at most `factor` times it.
template <class Rule>
class Reading;

template <>
class Reading<Forward> {
 public:
  Reading(const Graph& graph, const Levels& /*levels*/, const Problem& problem, const Ledger& ledger,
          const Scores* /*losses*/)
      : graph_(graph),
        problem_(problem),
        ledger_(ledger),
        factor_(1 / Forward::scale(problem, ledger, graph)) {}

  [[nodiscard]] double potential(Id u, double estimate, double residual) const {
    const double teleport = problem_.options.teleport;
    if (estimate == 0) return teleport * residual;
    return (out_weight(graph_.out(u)) * estimate) + (teleport * residual);
  }
  [[nodiscard]] double factor() const { return factor_; }

  [[nodiscard]] double score(Id u, double estimate, double residual) const {
    return std::max(0.0, potential(u, estimate, residual) * factor_);
  }
  [[nodiscard]] double paper_estimate(Id u, double estimate) const {
    return out_weight(graph_.out(u)) * estimate * factor_;
  }
  [[nodiscard]] double paper_residual(Id /*u*/, double residual) const { return residual * factor_; }
  [[nodiscard]] double error_bound() const { return Forward::error_bound(problem_, ledger_, graph_); }

 private:
  const Graph& graph_;
  const Problem& problem_;
  const Ledger& ledger_;
  double factor_;
};

template <>
class Reading<Reverse> {
 public:
  // `losses` scores 1 - z. It is null where z is 1 at all nodes but dead ends, or is not wanted.
  Reading(const Graph& graph, const Levels& levels, const Problem& problem, const Ledger& ledger,
          const Scores* losses)
      : graph_(graph), levels_(levels), problem_(problem), ledger_(ledger), losses_(losses) {}

  // W(u) can fall a little without the vector being told, but not below the level.
  [[nodiscard]] double potential(Id u, double estimate, double residual) const {
    if (problem_.seeds.find(u) != nullptr) return 1;
    return estimate + (teleport() * std::max(residual, 0.0) / levels_.weight(u));
  }
  [[nodiscard]] double factor() const { return losses_ != nullptr ? (1 + 1e-9) / teleport() : 1; }

  [[nodiscard]] double score(Id u, double estimate, double residual) const {
    const Row& out = graph_.out(u);
    if (out.empty()) return Reverse::source(problem_, graph_, u) * (restarts() ? 1 : teleport());
    const double dropping = estimate + (teleport() * residual / out.total());
    if (dropping <= 0) return 0;
    const double z = losses_ != nullptr ? std::max(1 - losses_->score(u), teleport()) : 1;
    return std::min(dropping / z, 1.0);
  }
  [[nodiscard]] double paper_estimate(Id /*u*/, double estimate) const { return estimate; }
  [[nodiscard]] double paper_residual(Id u, double residual) const {
    return residual / out_weight(graph_.out(u));
  }

  // Both vectors' errors are in proportion to z(u), so dividing by it does not magnify them.
  [[nodiscard]] double error_bound() const {
    const double own = Reverse::error_bound(problem_, ledger_, graph_);
    if (losses_ == nullptr) return own;
    const double of_z = losses_->error_bound();
    return of_z < 1 ? (own + of_z) / (1 - of_z) : 1;
  }

 private:
  [[nodiscard]] double teleport() const { return problem_.options.teleport; }
  [[nodiscard]] bool restarts() const { return problem_.options.dangling == Dangling::kRestart; }

  const Graph& graph_;
  const Levels& levels_;
  const Problem& problem_;
  const Ledger& ledger_;
  const Scores* losses_;
};

// Whether `u` is a seed or gets a seed's pushes.
template <class Rule>
bool is_seed_or_neighbor(const Graph& graph, const Seeds& seeds, Id u) {
  if (seeds.is_global() || seeds.find(u) != nullptr) return true;
  const Row& feeders = Rule::feeders(graph, u);
  if (feeders.size() < seeds.listed().size()) {
    return std::ranges::any_of(feeders.ids(), [&](Id x) { return seeds.find(x) != nullptr; });
  }
  return std::ranges::any_of(
      seeds.listed(), [&](const Seeds::Seed& seed) { return feeders.find(seed.node) != Row::kAbsent; });
}

}  // namespace dynppr
