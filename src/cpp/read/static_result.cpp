#include "read/static_result.hpp"

#include <algorithm>

#include "read/score_view.hpp"
#include "read/selection.hpp"

namespace dynppr {

template <class Push>
void StaticResult::copy(Workspace& space, const Query& query, const Totals& totals,
                        const PushScores* dead_ends) {
  const Graph& graph = space.graph;
  const ScoreView<Push> view({graph, space.scales, dead_ends}, query, totals);
  space.residual.sort();
  entries_.reserve(space.residual.size());
  space.residual.for_each([&](Id u, double residual) {
    const double estimate = space.estimate.get(u);
    if (estimate == 0 && residual == 0) return;
    entries_.push_back({.node = u,
                        .degree = estimate != 0 ? graph.out(u).size() : 0,
                        .score = view.score(u, estimate, residual),
                        .estimate = estimate == 0 ? 0 : view.paper_estimate(u, estimate),
                        .residual = view.paper_residual(u, residual)});
  });
  if (!graph.ids_follow_arrival()) {
    arrivals_.reserve(entries_.size());
    for (const Entry& entry : entries_) arrivals_.push_back(graph.arrival(entry.node));
  }

  every_node_is_seed_ = query.seeds.is_global();
  for (const Seeds::Seed& seed : query.seeds.listed()) {
    const std::span<const Id> neighbors = Push::successors(graph, seed.node).ids();
    seeds_and_neighbors_.push_back(seed.node);
    seeds_and_neighbors_.insert(seeds_and_neighbors_.end(), neighbors.begin(), neighbors.end());
  }
  error_bound_ = view.error_bound([this](Id u) { return score(u); });
  if constexpr (Push::kDirection == Direction::kReverse) {
    error_model_ = view.error_model();
  } else {
    error_model_ = ErrorModel::forward(query, totals, graph, {});
    if (DegreeBound::has_closed_form(graph, space.scales))
      degree_pagerank_per_arc_ = 1 - query.options.teleport;
    largest_degree_ = graph.degree_limit();
  }
  stats_ = {.residual_updates = totals.residual_updates, .pushes = totals.pushes, .entries = entries_.size()};
}

StaticResult::StaticResult(Workspace& space, const Query& query, const Totals& totals,
                           const PushScores* dead_ends) {
  if (query.options.is_reverse()) {
    copy<ReversePush>(space, query, totals, dead_ends);
  } else {
    copy<ForwardPush>(space, query, totals, dead_ends);
  }
}

const StaticResult::Entry* StaticResult::find(Id u) const {
  const auto found = std::ranges::lower_bound(entries_, u, {}, &Entry::node);
  return found != entries_.end() && found->node == u ? &*found : nullptr;
}

double StaticResult::score(Id u) const {
  const Entry* entry = find(u);
  return entry != nullptr ? entry->score : 0;
}

Sparse StaticResult::nonzero_in(double Entry::* field) const {
  Sparse sparse;
  sparse.nodes.reserve(entries_.size());
  sparse.values.reserve(entries_.size());
  for (const Entry& entry : entries_) {
    if (entry.*field != 0) sparse.push_back(entry.node, entry.*field);
  }
  return sparse;
}

Sparse StaticResult::nonzero() const { return nonzero_in(&Entry::score); }
Sparse StaticResult::estimates() const { return nonzero_in(&Entry::estimate); }
Sparse StaticResult::residuals() const { return nonzero_in(&Entry::residual); }

DegreeBound StaticResult::degree_bound() const {
  if (degree_pagerank_per_arc_ == 0) return {};
  const auto at = [this](Id u) {
    const Entry* entry = find(u);
    return degree_pagerank_per_arc_ *
           (entry != nullptr && entry->degree != 0 ? entry->degree : largest_degree_);
  };
  return {.at = at, .others = degree_pagerank_per_arc_ * largest_degree_};
}

std::uint64_t StaticResult::arrival(Id u) const {
  return arrivals_.empty() ? u : arrivals_[static_cast<std::size_t>(find(u) - entries_.data())];
}

bool StaticResult::is_seed_or_neighbor(Id u) {
  if (!std::exchange(neighbors_sorted_, true)) std::ranges::sort(seeds_and_neighbors_);
  return every_node_is_seed_ || std::ranges::binary_search(seeds_and_neighbors_, u);
}

Sparse StaticResult::top(const TopRequest& request) {
  if (request.exclude_neighbors && every_node_is_seed_) return {};
  return select_top(*this, request);
}

}  // namespace dynppr
