#include "graph/history.hpp"

#include "base/sum.hpp"

namespace dynppr {

// A change that is listed twice, as a self-loop or after a failed call, does no harm.
void History::index(InterruptCheck& interrupt) {
  for (; indexed_ < changes_.size(); ++indexed_) {
    interrupt.tick(8);
    const Edge edge = changes_[indexed_].edge;
    for (const Id u : {edge.u, edge.v}) by_node_[u].push_back(indexed_);
  }
}

std::vector<History::Arc> History::changed_since(std::size_t moment, Id u) const {
  std::vector<Arc> arcs;
  const auto found = by_node_.find(u);
  if (found == by_node_.end()) return arcs;
  for (auto at = std::ranges::lower_bound(found->second, moment); at != found->second.end(); ++at) {
    const auto [edge, weight] = changes_[*at];
    arcs.push_back({.head = edge.u == u ? edge.v : edge.u, .weight = weight});
  }
  // An arc's first change has the weight that it had at that moment.
  std::ranges::stable_sort(arcs, {}, &Arc::head);
  const auto same_head = [](const Arc& a, const Arc& b) { return a.head == b.head; };
  arcs.erase(std::unique(arcs.begin(), arcs.end(), same_head), arcs.end());
  return arcs;
}

double PastGraph::total(Id u) const {
  if (history_.changed_since(moment_, u).empty()) return graph_.out(u).total();
  ExactSum sum{};
  for_each_arc(u, [&](Id /*v*/, double weight) { sum.add(weight); });
  return sum.value;
}

}  // namespace dynppr
