// A weighted graph that changes one edge at a time, each in expected constant time.
// An undirected edge is two arcs, except that a self-loop is one.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "base/growing_array.hpp"
#include "base/interrupt_check.hpp"
#include "base/memory.hpp"
#include "base/types.hpp"
#include "graph/adjacency.hpp"
#include "graph/hubs.hpp"

namespace dynppr {

// A positive weight lies in this range, so that sums and quotients of weights keep full precision.
constexpr double kMinWeight = 1e-280;
constexpr double kMaxWeight = 1e280;

inline bool is_valid_weight(double weight) {
  return weight == 0 || (weight >= kMinWeight && weight <= kMaxWeight);
}

// Under a half-life weights are stored at another scale, which needs a little more room.
constexpr double kMinStoredWeight = 0x1p-960;
constexpr double kMaxStoredWeight = 0x1p960;

inline bool is_storable_weight(double weight) {
  return weight >= kMinStoredWeight && weight <= kMaxStoredWeight;
}

struct Edge {
  Id u;
  Id v;
};

class Graph {
 public:
  explicit Graph(bool directed) : directed_(directed) {}
  // `in` is empty if undirected, and the two ends of each edge agree. It has no nodes until they are added.
  Graph(bool directed, GrowingArray<Adjacency> out, GrowingArray<Adjacency> in, std::size_t edges);

  [[nodiscard]] bool directed() const { return directed_; }
  [[nodiscard]] std::size_t num_nodes() const { return num_nodes_; }
  [[nodiscard]] std::size_t num_edges() const { return num_edges_; }
  [[nodiscard]] std::size_t num_arcs() const { return num_arcs_; }

  // Every id in use is below this.
  [[nodiscard]] Id id_limit() const { return static_cast<Id>(arrival_.size()); }
  [[nodiscard]] bool contains(Id u) const { return u < id_limit() && arrival_[u] != 0; }

  // Grows with each node that is added, so it orders the nodes even when ids are reused.
  [[nodiscard]] std::uint64_t arrival(Id u) const { return arrival_[u]; }
  [[nodiscard]] bool ids_follow_arrival() const { return ids_follow_arrival_; }
  [[nodiscard]] std::vector<Id> nodes_by_arrival() const;

  [[nodiscard]] const Adjacency& out(Id u) const { return out_[u]; }
  [[nodiscard]] const Adjacency& in(Id u) const { return directed_ ? in_[u] : out_[u]; }

  [[nodiscard]] const Hubs& hubs() const { return hubs_; }
  // At least 1, and no out-degree is more.
  [[nodiscard]] std::uint32_t degree_limit() const { return hubs_.degree_limit(out_); }
  // No in-degree is more.
  [[nodiscard]] std::uint32_t in_degree_limit() const {
    return directed_ ? largest_in_degree_ : degree_limit();
  }

  // 0 if there is no such edge.
  [[nodiscard]] double weight(Id u, Id v) const {
    const bool from_u = out(u).size() <= in(v).size();
    const Adjacency& arcs = from_u ? out(u) : in(v);
    const std::uint32_t position = arcs.find(from_u ? v : u);
    return position == Adjacency::kAbsent ? 0 : arcs.weight_at(position);
  }

  // Each of these either succeeds or changes nothing.
  void reserve_ids(Id limit);
  void add_node(Id u) noexcept;     // Its id is reserved and free.
  void remove_node(Id u) noexcept;  // It has no edges.
  void change_edge(Edge edge, double before, double after);

  // Rescales the weights at one node, once `prepare_rescaling` has made room for them.
  void prepare_rescaling(Id u);
  void rescale(Id u, Rescaling rescaling) noexcept;

  // Allocates room for these in a graph without edges, in id order, which is how whole passes read them.
  void reserve_edges(std::span<const Edge> edges, bool weighted, InterruptCheck& interrupt);

  // Two steps of prefetching for an edge that is about to change. The second reads what the first loads.
  void prefetch_records(Edge edge) const {
    prefetch(&out(edge.u));
    prefetch(&in(edge.v));
  }
  void prefetch_change(Edge edge) const {
    out(edge.u).prefetch_change(edge.v);
    in(edge.v).prefetch_change(edge.u);
  }

 private:
  bool directed_;
  bool ids_follow_arrival_ = true;
  Id newest_ = 0;
  std::uint32_t largest_in_degree_ = 0;  // That a directed graph has had.
  std::size_t num_nodes_ = 0;
  std::size_t num_edges_ = 0;
  std::size_t num_arcs_ = 0;
  std::uint64_t arrivals_ = 0;
  Hubs hubs_;
  GrowingArray<Adjacency> out_;
  GrowingArray<Adjacency> in_;           // Empty if undirected.
  GrowingArray<std::uint64_t> arrival_;  // 0 for a free id.
};

}  // namespace dynppr
