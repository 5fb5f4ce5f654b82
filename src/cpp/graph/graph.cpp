#include "graph/graph.hpp"

#include <algorithm>

namespace dynppr {

Graph::Graph(bool directed, GrowingArray<Adjacency> out, GrowingArray<Adjacency> in, std::size_t edges)
    : directed_(directed),
      num_edges_(edges),
      out_(std::move(out)),
      in_(std::move(in)),
      arrival_(out_.size()) {
  for (Id u = 0; u < id_limit(); ++u) {
    num_arcs_ += out_[u].size();
    if (directed_) largest_in_degree_ = std::max(largest_in_degree_, in_[u].size());
    if (out_[u].size() > hubs_.cutoff()) hubs_.add(u, out_);
  }
}

std::vector<Id> Graph::nodes_by_arrival() const {
  std::vector<Id> nodes;
  nodes.reserve(num_nodes_);
  for (Id u = 0; u < id_limit(); ++u) {
    if (contains(u)) nodes.push_back(u);
  }
  if (!ids_follow_arrival_) std::ranges::sort(nodes, {}, [&](Id u) { return arrival_[u]; });
  return nodes;
}

void Graph::reserve_ids(Id limit) {
  if (limit <= id_limit()) return;
  out_.grow_to(limit);
  if (directed_) in_.grow_to(limit);
  arrival_.grow_to(limit);
}

void Graph::add_node(Id u) noexcept {
  if (u < newest_) ids_follow_arrival_ = false;
  newest_ = u;
  arrival_[u] = ++arrivals_;
  ++num_nodes_;
}

void Graph::remove_node(Id u) noexcept {
  arrival_[u] = 0;
  --num_nodes_;
}

void Graph::change_edge(Edge edge, double before, double after) {
  Adjacency& forth = out_[edge.u];
  Adjacency& back = directed_ ? in_[edge.v] : out_[edge.v];
  const bool two_lists = &forth != &back;
  const std::size_t arcs = two_lists && !directed_ ? 2 : 1;

  if (after == 0) {
    forth.erase(forth.find(edge.v));
    if (two_lists) back.erase(back.find(edge.u));
    --num_edges_;
    num_arcs_ -= arcs;
    return;
  }
  const std::uint32_t growth = before == 0 ? 1 : 0;
  forth.reserve(forth.size() + growth, after != 1);
  back.reserve(back.size() + growth, after != 1);
  if (before == 0) {
    forth.append(edge.v, after);
    if (two_lists) back.append(edge.u, after);
    if (forth.size() == hubs_.cutoff() + 1) hubs_.add(edge.u, out_);
    if (!directed_ && back.size() == hubs_.cutoff() + 1) hubs_.add(edge.v, out_);
    largest_in_degree_ = std::max(largest_in_degree_, back.size());
    ++num_edges_;
    num_arcs_ += arcs;
  } else {
    forth.reweight(forth.find(edge.v), after);
    if (two_lists) back.reweight(back.find(edge.u), after);
  }
}

void Graph::prepare_rescaling(Id u) {
  if (!out_[u].empty()) out_[u].reserve(out_[u].size(), true);
  if (directed_ && !in_[u].empty()) in_[u].reserve(in_[u].size(), true);
}

void Graph::rescale(Id u, Rescaling rescaling) noexcept {
  out_[u].rescale(rescaling);
  if (directed_) in_[u].rescale(rescaling);
}

void Graph::reserve_edges(std::span<const Edge> edges, bool weighted, InterruptCheck& interrupt) {
  BlockVector<std::uint32_t> sizes(id_limit());
  const auto reserve = [&](GrowingArray<Adjacency>& lists, bool sources, bool targets) {
    for (const Edge edge : edges) {
      if (sources) ++sizes[edge.u];
      if (targets) ++sizes[edge.v];
      interrupt.tick(1);
    }
    for (Id u = 0; u < id_limit(); ++u) {
      // Repeated rows may count more neighbours than there are nodes.
      if (sizes[u] != 0) lists[u].reserve(std::min(std::exchange(sizes[u], 0), id_limit()), weighted);
      interrupt.tick(1);
    }
  };
  reserve(out_, true, !directed_);
  if (directed_) reserve(in_, false, true);
}

}  // namespace dynppr
