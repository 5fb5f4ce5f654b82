// A graph and its tallies in a snapshot. Rows are stored whole and in order, each edge at both its
// ends, so that loading fills memory from front to back.
#include <algorithm>
#include <bit>
#include <random>
#include <vector>

#include "base/bits.hpp"
#include "base/bytes.hpp"
#include "graph/batch.hpp"
#include "graph/graph.hpp"

namespace dynppr {
namespace {

constexpr std::size_t kLeastRowBytes = 5;

void save_row(ByteWriter& out, const Row& row, Places places) {
  const bool weighted = row.weights() != nullptr && !row.empty();
  out.u32(row.size());
  out.flag(weighted);
  row.for_each([&](Id v, double weight) {
    out.u32(places[v]);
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
void load_rows(ByteReader& in, BlockVector<Row>& rows, Visit visit) {
  const auto limit = static_cast<Id>(rows.size());
  std::vector<std::uint64_t> listed((limit / 64) + 1);  // A bit for each node in the row at hand.
  for (Id u = 0; u < limit; ++u) {
    const std::uint32_t size = in.u32();
    const bool weighted = in.flag();
    demand(size <= limit, "a node has more neighbours than there are nodes");
    in.expect(size, sizeof(Id));
    if (size != 0) rows[u].reserve(size, weighted);
    for (std::uint32_t i = 0; i < size; ++i) {
      const Id v = in.node(limit);
      const double weight = weighted ? in.f64() : 1;
      demand(weight != 0 && is_valid_weight(weight), "an edge's weight is out of range");
      demand(mark(listed.data(), v), "an edge is listed twice");
      rows[u].append(v, weight);
      visit(u, v, weight);
    }
    for (const Id v : rows[u].ids()) listed[v / 64] = 0;
  }
}

}  // namespace

void Graph::save(ByteWriter& out, std::span<const Id> nodes, Places places) const {
  out.flag(directed_);
  out.count(nodes.size());
  for (const Id u : nodes) save_row(out, out_[u], places);
  if (!directed_) return;
  for (const Id u : nodes) save_row(out, in_[u], places);
}

void Graph::load(ByteReader& in) {
  directed_ = in.flag();
  const std::size_t nodes = in.count(kLeastRowBytes);
  demand(nodes <= kMaxNodes, "a graph can have at most 2,147,483,647 nodes");
  reserve_ids(static_cast<Id>(nodes));
  for (Id u = 0; u < nodes; ++u) add_node(u);

  ArcBalance balance;
  load_rows(in, out_, [&](Id u, Id v, double weight) {
    balance.at_tail({u, v}, weight);
    if (!directed_) balance.at_head({v, u}, weight);
    num_edges_ += directed_ || u <= v ? 1 : 0;
    ++num_arcs_;
  });
  load_rows(in, in_, [&](Id v, Id u, double weight) { balance.at_head({u, v}, weight); });
  demand(balance.is_even(), "an edge differs between its two ends");
}

void Tallies::save(ByteWriter& out, const Graph& graph, Places places) const {
  std::vector<std::pair<std::uint64_t, Tally>> current;
  for (const auto& [old_key, tally] : notes_) {
    const Edge edge{static_cast<Id>(old_key >> 32U), static_cast<Id>(old_key)};
    const bool stands =
        graph.contains(edge.u) && graph.contains(edge.v) && graph.weight(edge.u, edge.v) == tally.sum.value;
    if (stands && tally.sum.value != 0)
      current.emplace_back(key(graph, {places[edge.u], places[edge.v]}), tally);
  }
  out.count(current.size());
  for (const auto& [ends, tally] : current) {
    out.u32(static_cast<Id>(ends >> 32U));
    out.u32(static_cast<Id>(ends));
    out.f64(tally.sum.remainder);
    out.f64(tally.peak);
  }
}

void Tallies::load(ByteReader& in, const Graph& graph) {
  const std::size_t count = in.count(24);
  notes_.reserve(count);
  for (std::size_t i = 0; i < count; ++i) {
    const Edge edge{in.node(graph.id_limit()), in.node(graph.id_limit())};
    const double weight = graph.weight(edge.u, edge.v);
    const Tally tally{.sum = {.value = weight, .remainder = in.f64()}, .peak = in.f64()};
    demand(weight != 0 && weight + tally.sum.remainder == weight && tally.peak >= weight,
           "a tally does not fit its edge");
    put(key(graph, edge), tally);
  }
}

}  // namespace dynppr
