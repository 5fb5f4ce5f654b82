#include "lanes/lane_graph.hpp"

#include <algorithm>
#include <utility>

namespace dynppr {
namespace {

constexpr double kFloatRounding = 0x1p-24;
constexpr double kLeastGain = 1e-12;       // Times kLeastValue it is still a normal float.
constexpr std::uint64_t kArcsPerNode = 8;  // A node's own part of a sweep takes as long as so many arcs.
// Their values fill 8 MB. Beyond that, prefetching gained a third; for values in the cache it lost a fifth.
constexpr std::size_t kNodesInCache = 1U << 17U;
constexpr std::size_t kArcsBetweenTicks = 1U << 16U;

std::uint32_t groups_of(std::size_t arcs) {
  return static_cast<std::uint32_t>((arcs + kArcsPerGroup - 1) / kArcsPerGroup);
}

// No term of T is negative, so its relative error is at most the roundings in its longest chain: a weight
// and its product (2), a group (2), the sum of a part and that of the parts, the factor and its product (2),
// and the source (2). The relaxed step adds 4 of T, and 4 of e, which lane_bounds.hpp counts. The last
// factor covers the terms of higher order, of which there are under an eighth even with 2^29 groups.
double rounding_of(std::uint32_t groups) {
  const std::uint32_t whole_sums = groups / kGroupsPerSum;
  const double chain = 12 + std::min(groups, kGroupsPerSum) + whole_sums;
  return chain * kFloatRounding * (1 + (2 * chain * kFloatRounding));
}

float rounded_up(double value) { return static_cast<float>(value * (1 + (2 * kFloatRounding))); }

// By id, whether a node is in the main part.
std::vector<std::uint8_t> find_main_part(const Graph& graph, InterruptCheck& interrupt) {
  std::vector<std::uint8_t> is_main(graph.id_limit());
  Id hub = 0;
  for (Id u = 0; u < graph.id_limit(); ++u) {
    is_main[u] = graph.directed() && !graph.out(u).empty() ? 1 : 0;
    if (graph.out(u).size() > graph.out(hub).size()) hub = u;
  }
  if (graph.directed() || is_main.empty()) return is_main;
  std::vector<Id> found{hub};
  is_main[hub] = 1;
  for (std::size_t next = 0; next < found.size() && found.size() < graph.num_nodes(); ++next) {
    const std::span<const Id> neighbors = graph.out(found[next]).ids();
    for (const Id v : neighbors) {
      if (std::exchange(is_main[v], 1) == 0) found.push_back(v);
    }
    interrupt.tick(neighbors.size());
  }
  return is_main;
}

}  // namespace

LaneGraph::LaneGraph(const Graph& graph, double teleport, const TopRequest& request,
                     InterruptCheck& interrupt)
    : is_directed_(graph.directed()), teleport_(teleport), positions_(graph.id_limit(), kNoId) {
  order_nodes(graph, interrupt);
  describe_nodes(graph, request, interrupt);
  copy_arcs(graph, interrupt);
}

std::uint64_t LaneGraph::sweep_work(const Graph& graph) {
  return graph.num_arcs() + (kArcsPerNode * graph.num_nodes());
}

// Hubs then share the processor's cache, and loops over arcs have lengths that it can predict.
void LaneGraph::order_nodes(const Graph& graph, InterruptCheck& interrupt) {
  const std::vector<std::uint8_t> is_main = find_main_part(graph, interrupt);
  for (const bool wants_main : {true, false}) {
    std::vector<std::uint64_t> order;  // The number of groups, inverted, and then the id.
    for (Id u = 0; u < graph.id_limit(); ++u) {
      is_weighted_ |= graph.out(u).weights() != nullptr;
      if (graph.in(u).empty() || (is_main[u] != 0) != wants_main) continue;
      order.push_back((std::uint64_t{~groups_of(graph.in(u).size())} << 32U) | u);
    }
    interrupt.tick(graph.id_limit());
    std::ranges::sort(order);
    for (const std::uint64_t key : order) {
      const auto u = static_cast<Id>(key);
      positions_[u] = static_cast<Id>(ids_.size());
      ids_.push_back(u);
    }
    if (wants_main) main_size_ = ids_.size();
    ids_.resize((ids_.size() + kNodesPerChunk - 1) / kNodesPerChunk * kNodesPerChunk, kNoId);
    if (wants_main) main_chunks_ = static_cast<std::uint32_t>(ids_.size() / kNodesPerChunk);
    interrupt.tick(graph.id_limit());
  }
}

void LaneGraph::describe_nodes(const Graph& graph, const TopRequest& request, InterruptCheck& interrupt) {
  double mean_weight = 0;
  for (Id u = 0; is_weighted_ && u < graph.id_limit(); ++u)
    mean_weight += graph.out(u).total() / static_cast<double>(graph.num_arcs());
  nodes_.resize(ids_.size());
  scales_.resize(ids_.size());
  for (Id position = 0; position < ids_.size(); ++position, interrupt.tick(4)) {
    const Id t = ids_[position];
    if (t == kNoId) continue;
    const Adjacency& out = graph.out(t);
    const double scale = !is_weighted_  ? std::max(out.size(), 1U)
                         : is_directed_ ? 1
                                        : out.total() / mean_weight;
    const double gain = std::max(scale * request.penalty.factor(t), kLeastGain);
    scales_[position] = scale;
    total_scale_ += scale;
    if (position < main_size_) main_scale_ += scale;
    nodes_[position] = {.factor = static_cast<float>((1 - teleport_) / (is_weighted_ ? 1 : scale)),
                        .scale = static_cast<float>(std::max(scale, kLeastGain)),
                        .gain = request.allows(t) ? rounded_up(gain) : 0};
  }
}

void LaneGraph::copy_arcs(const Graph& graph, InterruptCheck& interrupt) {
  const auto padding = static_cast<std::uint32_t>(size());
  std::size_t most = 0;
  for (const Id t : ids_) most += t == kNoId ? 0 : std::size_t{kArcsPerGroup} * groups_of(graph.in(t).size());
  tails_.resize(most + kArcsAhead + 1);
  weights_.resize(is_weighted_ ? most + 1 : 0);
  std::size_t end = 0;
  for (Id position = 0; position < size(); ++position) {
    if (position % kNodesPerChunk == 0) first_arcs_.push_back(end);
    if (const Id t = ids_[position]; t != kNoId) {
      const Adjacency& arcs = graph.in(t);
      const std::size_t first = end;
      arcs.for_each([&](Id u, double weight) {
        if (is_weighted_) {
          const double share = weight / (is_directed_ ? graph.out(u) : arcs).total();
          weights_[end] = share < kLeastWeight ? 0 : static_cast<float>(share);
        }
        tails_[end] = positions_[u];
        end += tails_[end] != kNoId ? 1 : 0;
      });
      nodes_[position].groups = groups_of(end - first);
      for (; end % kArcsPerGroup != 0; ++end) tails_[end] = padding;
      interrupt.tick(arcs.size());
    }
    largest_rounding_ = std::max(largest_rounding_, rounding_of(nodes_[position].groups));
    set_share(position, 1);
  }
  first_arcs_.push_back(end);
}

bool LaneGraph::set_shares_from(const LaneTables& tables) {
  std::size_t arc = 0;
  for (Id t = 0; t < size(); ++t) {
    double sum = 0;
    for (const std::size_t end = arc + (std::size_t{kArcsPerGroup} * nodes_[t].groups); arc < end; ++arc) {
      sum += (is_weighted_ ? weights_[arc] + kLeastWeight : 1) * tables.values[tails_[arc]].of[0];
    }
    if (ids_[t] == kNoId) continue;
    // The factor and the weights were rounded to floats.
    const double share = tables.values[t].of[0] - (nodes_[t].factor * sum * (1 + (8 * kFloatRounding)));
    if (!(share >= 0x1p-32)) return false;
    set_share(t, share);
    least_share_ = std::min(least_share_, share);
  }
  return true;
}

void LaneGraph::set_share(Id position, double share) {
  SweptNode& node = nodes_[position];
  node.per_share = rounded_up(1 / share);
  node.rounding = rounded_up(rounding_of(node.groups) / share);
}

void LaneGraph::sweep(LaneTables& tables, const LaneValues& relaxation, Swept& swept,
                      InterruptCheck& interrupt) const {
  const LaneKernels& kernels = lane_kernels();
  swept = {};
  const auto sweep_chunks = [&](std::uint32_t first, std::uint32_t end) {
    for (std::uint32_t last = first; first < end; first = last) {
      const std::size_t arcs = first_arcs_[first];
      while (last < end && first_arcs_[last] - arcs < kArcsBetweenTicks) ++last;
      kernels.sweep({.first_chunk = first,
                     .last_chunk = last,
                     .is_directed = is_directed_,
                     .prefetches = size() > kNodesInCache,
                     .nodes = nodes_.data(),
                     .tails = tails_.data() + arcs,
                     .weights = is_weighted_ ? weights_.data() + arcs : nullptr,
                     .relaxation = &relaxation,
                     .sources = tables.sources.data(),
                     .values = tables.values.data(),
                     .best = tables.best.data()},
                    swept.totals);
      interrupt.tick(first_arcs_[last] - arcs);
    }
  };
  sweep_chunks(0, main_chunks_);
  std::ranges::copy(swept.totals.mass, swept.main_mass);
  sweep_chunks(main_chunks_, static_cast<std::uint32_t>(size() / kNodesPerChunk));
}

}  // namespace dynppr
