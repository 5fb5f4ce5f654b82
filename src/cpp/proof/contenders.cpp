#include "proof/contenders.hpp"

#include <algorithm>
#include <utility>

#include "read/score_view.hpp"
#include "read/selection.hpp"

namespace dynppr {
namespace {

// A scan runs through memory in order, so this many nodes count as one unit of work for InterruptCheck.
constexpr Id kRangesPerTick = 2;

// A window's scores, as a source for selection.hpp. It leaves out the nodes without an edge.
struct WindowScores {
  const Graph& graph;
  const Seeds& seeds;
  const WindowRanges& ranges;
  const NodeSubset* among;

  [[nodiscard]] std::size_t entries() const { return graph.id_limit(); }
  template <class Selection>
  void scan(Selection& selection) const {
    const WindowRanges in_registers = ranges;
    const Id end = graph.id_limit();
    const auto visit = [&](Id u) {
      if (u < end && selection.wants(in_registers.score(u))) [[unlikely]]
        selection.offer(u, in_registers.score(u));
    };
    if (among != nullptr) return among->for_each(visit);
    for (Id u = 0; u < end; ++u) visit(u);
  }
  [[nodiscard]] double score(Id u) const { return u < graph.id_limit() ? ranges.score(u) : 0; }
  [[nodiscard]] std::uint64_t arrival(Id u) const { return graph.arrival(u); }
  [[nodiscard]] bool is_seed_or_neighbor(Id u) const {
    return dynppr::is_seed_or_neighbor<ForwardPush>(graph, seeds, u);
  }
};

}  // namespace

void Contenders::choose_leaders(const WindowRanges& ranges, std::size_t count) {
  TopRequest deeper = request_;
  deeper.k = count;
  const WindowScores source{
      .graph = space_.graph, .seeds = query_.seeds, .ranges = ranges, .among = request_.among};
  const Sparse best = select_top(source, deeper);
  nodes_.clear();
  for (const Id u : best.nodes) add(u);
  leaders_ = nodes_.size();
  is_complete_ = false;
  space_.interrupt.tick(space_.graph.id_limit() / kRangesPerTick);
}

void Contenders::drop_disallowed() {
  std::erase_if(nodes_, [&](const NodeRange& node) { return !request_.allows(node.node); });
  leaders_ = std::min(leaders_, nodes_.size());
}

Proof Contenders::forecast(const WindowRanges& ranges) {
  for (NodeRange& node : nodes_) find_range(node, ranges, 0);
  return rank();
}

Proof Contenders::prove(const WindowRanges& ranges, int most_steps) {
  for (NodeRange& node : nodes_) find_range(node, ranges, 0);
  Proof proof = rank_with_steps(ranges, most_steps);
  if (!proof.holds() || is_complete_) return proof;
  // Too few leaders rule out only nodes that score 0. If many others are left, it is too early for a proof.
  const std::size_t most = has_enough_leaders() ? kMaxNodes : nodes_.size() + request_.k;
  is_complete_ = add_rivals(ranges, std::max(sure_value(), kAbsoluteSlack), most);
  if (!is_complete_) return {};
  proof = rank_with_steps(ranges, most_steps);
  std::erase_if(nodes_, [sure = sure_value()](const NodeRange& node) { return node.range.high < sure; });
  return proof;
}

// No score is over 1, so the penalty's factor is also the highest value.
void Contenders::add(Id u) { nodes_.push_back({.node = u, .highest = request_.penalty.factor(u)}); }

void Contenders::find_range(NodeRange& node, const WindowRanges& ranges, int steps) {
  std::uint64_t arcs = 0;
  const ScoreRange range = ranges.range(node.node, steps, arcs);
  node.range = penalized(range, request_.penalty.offset(node.node), node.highest);
  node.steps = steps;
  space_.interrupt.tick(arcs + 1);
}

Proof Contenders::rank() {
  std::ranges::sort(nodes_, [&](const NodeRange& a, const NodeRange& b) {
    space_.interrupt.tick(1);
    if (a.range.score != b.range.score) return a.range.score > b.range.score;
    return space_.graph.arrival(a.node) < space_.graph.arrival(b.node);
  });
  return prove_among(nodes_, request_);
}

Proof Contenders::rank_with_steps(const WindowRanges& ranges, int most_steps) {
  for (;;) {
    Proof proof = rank();
    bool has_narrowed = false;
    for (NodeRange& node : nodes_) {
      if (node.margin >= 1 || node.steps >= most_steps) continue;
      find_range(node, ranges, node.steps + 1);
      has_narrowed = true;
    }
    if (!has_narrowed) return proof;
  }
}

// At least k allowed nodes have this value or more, or it is 0.
double Contenders::sure_value() const {
  if (nodes_.size() < request_.k) return 0;
  double least = kUnbounded;
  for (const NodeRange& node : std::span(nodes_).first(request_.k)) least = std::min(least, node.range.low);
  return least;
}

// Adds each allowed node that may have this value. Returns false, and stops, if that makes over `most` in
// all.
bool Contenders::add_rivals(const WindowRanges& ranges, double value, std::size_t most) {
  const Graph& graph = space_.graph;
  std::ranges::sort(nodes_, {}, &NodeRange::node);
  const std::size_t known = nodes_.size();
  const double least = value * (1 - kPenaltyRounding);
  const auto consider = [&](Id u, double high) {
    if (!request_.allows(u) || request_.penalty.value(u, high * (1 + kPenaltyRounding)) < least) return;
    if (std::ranges::binary_search(std::span(nodes_).first(known), u, {}, &NodeRange::node)) return;
    if (request_.exclude_neighbors && is_seed_or_neighbor<ForwardPush>(graph, query_.seeds, u)) return;
    add(u);
    find_range(nodes_.back(), ranges, 0);
  };
  const double least_score = least / request_.penalty.largest_factor();
  const WindowRanges in_registers = ranges;
  space_.interrupt.tick(graph.id_limit() / kRangesPerTick);
  for (Id u = 0, end = graph.id_limit(); u < end; ++u) {
    if (const double high = in_registers.high(u); high >= least_score) [[unlikely]] {
      consider(u, high);
      if (nodes_.size() > most) return false;
    }
  }
  // Of the nodes without an edge, only seeds score.
  for (const Seeds::Seed& seed : query_.seeds.listed()) {
    if (graph.out(seed.node).empty()) consider(seed.node, 1);
  }
  return true;
}

}  // namespace dynppr
