#include "read/sweep_cut.hpp"

#include <algorithm>
#include <limits>

#include "base/sum.hpp"
#include "containers/node_table.hpp"

namespace dynppr {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

struct Member {
  Id node;
  double volume;
  double density;          // Score over volume.
  double volume_left = 0;  // Of the nodes that come later or not at all.
};

std::vector<Member> rank_by_density(Scores& scores, const PastGraph& graph, InterruptCheck& interrupt) {
  TopRequest all;
  all.k = kMaxNodes;
  all.interrupt = &interrupt;
  const Sparse ranking = scores.top(all);
  std::vector<Member> members;
  members.reserve(ranking.nodes.size());
  for (std::size_t i = 0; i < ranking.nodes.size(); ++i) {
    const double volume = graph.total(ranking.nodes[i]);
    const double density = volume > 0 ? ranking.values[i] / volume : kInfinity;
    members.push_back({.node = ranking.nodes[i], .volume = volume, .density = density});
    interrupt.tick(8);
  }
  std::ranges::stable_sort(members, [&](const Member& a, const Member& b) {
    interrupt.tick(1);
    return a.density > b.density;
  });
  return members;
}

// The rest of the graph is counted only until it outweighs the members, which keeps the work local.
void count_volume_left(std::vector<Member>& members, const NodeTable& ranks, const PastGraph& graph,
                       InterruptCheck& interrupt) {
  double inside = 0;
  for (const Member& member : members) inside += member.volume;
  ExactSum left{};
  for (Id u = 0; u < graph.id_limit() && left.value <= 1.01 * inside; ++u) {
    if (ranks.get(u) == 0) left.add(graph.total(u));
    interrupt.tick(1);
  }
  for (auto member = members.rbegin(); member != members.rend(); ++member) {
    member->volume_left = left.value;
    left.add(member->volume);
  }
}

}  // namespace

Community sweep_cut(Scores& scores, const PastGraph& graph, InterruptCheck& interrupt) {
  std::vector<Member> members = rank_by_density(scores, graph, interrupt);
  NodeTable ranks(members.size());  // From 1.
  for (std::size_t i = 0; i < members.size(); ++i) {
    ranks[members[i].node] = static_cast<double>(i + 1);
    interrupt.tick(1);
  }
  count_volume_left(members, ranks, graph, interrupt);

  std::size_t best_size = members.size();
  double least = kInfinity;
  ExactSum volume{};
  ExactSum cut{};
  std::int64_t cut_edges = 0;
  for (std::size_t size = 1; size <= members.size(); ++size) {
    const Member& member = members[size - 1];
    graph.for_each_arc(member.node, [&](Id v, double weight) {
      interrupt.tick(1);
      if (v == member.node) return;
      const double rank = ranks.get(v);
      const bool is_inside = rank != 0 && rank < static_cast<double>(size);
      cut.add(is_inside ? -weight : weight);
      cut_edges += is_inside ? -1 : 1;
    });
    if (cut_edges == 0) cut = {};
    volume.add(member.volume);
    const double smaller = std::min(volume.value, member.volume_left);
    // With weights 1e30 apart, rounding can swallow the cut.
    const bool is_known = smaller > 0 && (cut_edges == 0 || cut.value > 0);
    if (!is_known || cut.value / smaller >= least) continue;
    least = cut.value / smaller;
    best_size = size;
  }

  Community community{.nodes = {}, .conductance = least == kInfinity ? 0 : std::min(least, 1.0)};
  community.nodes.reserve(best_size);
  for (std::size_t i = 0; i < best_size; ++i) community.nodes.push_back(members[i].node);
  return community;
}

}  // namespace dynppr
