#include "graph/history.hpp"

#include <utility>

#include "base/sum.hpp"

namespace dynppr {

// A change that is listed twice, as a self-loop or after a failed call, does no harm.
void History::record(const Graph& graph, Edge edge, double weight, const IsWanted& is_wanted) {
  constexpr std::size_t kShortest = 4;
  for (const Edge arc : {edge, Edge{edge.v, edge.u}}) {
    NodeChanges& of = changes_of(arc.u);
    std::vector<Change>& changes = of.changes;
    if (changes.size() == changes.capacity()) {
      drop_unwanted(graph, of, is_wanted);
      std::vector<Change> roomy;
      roomy.reserve(std::max(2 * changes.size(), kShortest));
      roomy.assign(changes.begin(), changes.end());
      changes = std::move(roomy);
    }
    changes.push_back({.head = arc.v, .weight = weight, .moment = now_});
    ++size_;
  }
  ++now_;
}

History::NodeChanges& History::changes_of(Id u) {
  places_.grow_to(std::size_t{u} + 1);
  std::uint32_t& place = places_[u];
  if (place == 0) {
    nodes_.push_back({.node = u, .changes = {}});
    place = static_cast<std::uint32_t>(nodes_.size());
  }
  return nodes_[place - 1];
}

// A moment needs an arc's first change after it, unless the weight has been the same at each later one.
void History::drop_unwanted(const Graph& graph, NodeChanges& of, const IsWanted& is_wanted) {
  std::vector<Change>& changes = of.changes;
  std::ranges::sort(changes, {}, [](const Change& change) { return std::pair(change.head, change.moment); });
  double later_weight = 0;
  Id head = kNoId;
  for (std::size_t i = changes.size(); i-- > 0;) {
    Change& change = changes[i];
    if (std::exchange(head, change.head) != change.head) later_weight = graph.weight(of.node, head);
    const Moment first = i != 0 && changes[i - 1].head == head ? changes[i - 1].moment + 1 : 0;
    if (change.weight != later_weight && is_wanted(first, change.moment)) {
      later_weight = change.weight;
    } else {
      change.head = kNoId;
    }
  }
  size_ -= std::erase_if(changes, [](const Change& change) { return change.head == kNoId; });
  std::ranges::sort(changes, {}, &Change::moment);
}

void History::shrink() noexcept {
  constexpr int kNodesAtOnce = 64;
  for (int left = kNodesAtOnce; left > 0 && !nodes_.empty(); --left) {
    size_ -= nodes_.back().changes.size();
    places_[nodes_.back().node] = 0;
    nodes_.pop_back();
  }
}

std::vector<History::Arc> History::changed_since(Moment moment, Id u) const {
  std::vector<Arc> arcs;
  const std::uint32_t place = u < places_.size() ? places_[u] : 0;
  if (place == 0) return arcs;
  const std::vector<Change>& changes = nodes_[place - 1].changes;
  for (auto at = std::ranges::lower_bound(changes, moment, {}, &Change::moment); at != changes.end(); ++at)
    arcs.push_back({.head = at->head, .weight = at->weight});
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
