// A graph and its weight sums in a snapshot. Adjacencies are stored whole and in order, each edge at both its
// ends, so that loading fills memory from front to back.
#include <algorithm>
#include <bit>
#include <random>
#include <vector>

#include "base/bits.hpp"
#include "snapshot/sections.hpp"

namespace dynppr {
namespace {

constexpr std::size_t kLeastAdjacencyBytes = 5;

void save_adjacency(ByteWriter& out, const Adjacency& arcs, SavedIds saved_ids) {
  const bool weighted = arcs.weights() != nullptr && !arcs.empty();
  out.u32(arcs.size());
  out.flag(weighted);
  arcs.for_each([&](Id v, double weight) {
    out.u32(saved_ids[v]);
    if (weighted) out.f64(weight);
  });
}

// Tells whether the arcs listed at their tails are those listed at their heads, with no look-up.
// Its key is random, so no file can be made to cancel out.
class ArcBalance {
 public:
  ArcBalance() {
    std::random_device entropy;
    key_ = (std::uint64_t{entropy()} << 32U) | entropy();
  }

  void at_tail(Edge arc, double weight) { sum_ += hash(arc, weight); }
  void at_head(Edge arc, double weight) { sum_ -= hash(arc, weight); }
  [[nodiscard]] bool is_even() const { return sum_ == 0; }

 private:
  [[nodiscard]] std::uint64_t hash(Edge arc, double weight) const {
    const std::uint64_t of_ends = mix(((std::uint64_t{arc.u} << 32U) | arc.v) + key_);
    return weight == 1 ? of_ends : mix(of_ends ^ std::bit_cast<std::uint64_t>(weight));
  }

  std::uint64_t key_;
  std::uint64_t sum_ = 0;
};

// Calls visit(node, neighbour, weight) for each entry.
template <class Visit>
void load_adjacencies(ByteReader& in, GrowingArray<Adjacency>& lists, Visit visit) {
  const auto limit = static_cast<Id>(lists.size());
  std::vector<std::uint64_t> listed((limit / 64) + 1);  // A bit for each node in the adjacency at hand.
  for (Id u = 0; u < limit; ++u) {
    const std::uint32_t size = in.u32();
    const bool weighted = in.flag();
    require(size <= limit, "a node has more neighbours than there are nodes");
    in.expect(size, sizeof(Id));
    if (size != 0) lists[u].reserve(size, weighted);
    for (std::uint32_t i = 0; i < size; ++i) {
      const Id v = in.node(limit);
      const double weight = weighted ? in.f64() : 1;
      require(is_storable_weight(weight), "an edge's weight is out of range");
      require(mark(listed.data(), v), "an edge is listed twice");
      lists[u].append(v, weight);
      visit(u, v, weight);
    }
    for (const Id v : lists[u].ids()) listed[v / 64] = 0;
  }
}

}  // namespace

void save_graph(ByteWriter& out, const Graph& graph, std::span<const Id> nodes, SavedIds saved_ids) {
  out.flag(graph.directed());
  out.count(nodes.size());
  for (const Id u : nodes) save_adjacency(out, graph.out(u), saved_ids);
  if (!graph.directed()) return;
  for (const Id u : nodes) save_adjacency(out, graph.in(u), saved_ids);
}

LoadedGraph load_graph(ByteReader& in) {
  const bool directed = in.flag();
  const std::size_t nodes = in.count(kLeastAdjacencyBytes);
  require(nodes <= kMaxNodes, "a graph can have at most 2,147,483,647 nodes");
  GrowingArray<Adjacency> out_arcs(nodes);
  GrowingArray<Adjacency> in_arcs(directed ? nodes : 0);

  ArcBalance balance;
  std::size_t edges = 0;
  bool needs_half_life = false;
  load_adjacencies(in, out_arcs, [&](Id u, Id v, double weight) {
    needs_half_life |= !is_valid_weight(weight);
    balance.at_tail({u, v}, weight);
    if (!directed) balance.at_head({v, u}, weight);
    edges += directed || u <= v ? 1 : 0;
  });
  load_adjacencies(in, in_arcs, [&](Id v, Id u, double weight) { balance.at_head({u, v}, weight); });
  require(balance.is_even(), "an edge differs between its two ends");
  return {.graph = {directed, std::move(out_arcs), std::move(in_arcs), edges},
          .needs_half_life = needs_half_life};
}

void save_weight_sums(ByteWriter& out, const WeightSums& sums, const Graph& graph, SavedIds saved_ids) {
  std::vector<std::pair<Edge, WeightSums::Sum>> current;
  sums.for_each_inexact([&](std::uint64_t key, const WeightSums::Sum& running) {
    const auto [u, v] = WeightSums::edge_of(key);
    const bool is_current = graph.contains(u) && graph.contains(v) && graph.weight(u, v) == running.sum.value;
    if (is_current && running.sum.value != 0)
      current.emplace_back(WeightSums::edge_of(WeightSums::key(graph, {saved_ids[u], saved_ids[v]})),
                           running);
  });
  out.count(current.size());
  for (const auto& [edge, running] : current) {
    out.u32(edge.u);
    out.u32(edge.v);
    out.f64(running.sum.remainder);
    out.f64(running.peak);
  }
}

WeightSums load_weight_sums(ByteReader& in, const Graph& graph) {
  WeightSums sums;
  for (std::size_t left = in.count(24); left != 0; --left) {
    const Edge edge{in.node(graph.id_limit()), in.node(graph.id_limit())};
    const double weight = graph.weight(edge.u, edge.v);
    const WeightSums::Sum running{.sum = {.value = weight, .remainder = in.f64()}, .peak = in.f64()};
    require(weight != 0 && weight + running.sum.remainder == weight && running.peak >= weight,
            "an accumulated sum does not fit its edge");
    sums.keep(WeightSums::key(graph, edge), running);
  }
  return sums;
}

}  // namespace dynppr
