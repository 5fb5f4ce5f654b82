// The rows that have yet to expire, and what each edge weighs because of them.
//
// An edge weighs its *base*, which is what it had before the first time, plus the amounts of its live
// rows, or 0 if that is negative. A row that sets the weight replaces the edge's earlier rows, and stands
// in for the base until it expires. Removing an edge forgets its rows and its base.
//
// The window never changes the graph. A batch makes its calls here, takes the net changes to the graph
// from `list_changes`, and ends with `commit` or `roll_back`. Until then rows are only appended, so
// undoing it takes just a copy of each record that it has touched.
#pragma once

#include <cstdint>
#include <span>
#include <unordered_map>
#include <vector>

#include "base/interrupt_check.hpp"
#include "base/memory.hpp"
#include "graph/graph.hpp"
#include "time/decay.hpp"
#include "time/edge_index.hpp"
#include "time/row_sum.hpp"

namespace dynppr {

class Window {
 public:
  // What a snapshot holds: the edges that have live rows, and those rows in order of arrival.
  struct Contents {
    struct SavedEdge {
      Edge edge;
      double base;
      bool is_set;  // Its first row set its weight.
    };
    struct SavedRow {
      std::uint32_t edge;  // A position in `edges`.
      double time;
      double weight;
    };

    std::vector<SavedEdge> edges;
    std::vector<SavedRow> rows;
  };

  static constexpr std::size_t kAhead = 8;  // How far prefetching leads.

  // Weights are given and kept as of their own time, and sums are in `decay`'s stored units.
  Window(const Graph& graph, const Decay& decay, double span) : graph_(graph), decay_(decay), span_(span) {}

  // The latest time that is `span` old at `now`, as decimals count: 0.1 is 0.2 old at 0.3.
  [[nodiscard]] static double cutoff(double now, double span);
  // As of the last `advance`.
  [[nodiscard]] bool has_expired(double time) const { return time <= progress_.cutoff; }
  // Whether a snapshot may hold a row of this time. Some were written with no regard for decimals.
  [[nodiscard]] bool may_hold(double time, double now) const {
    return time <= now && (now - time < span_ || time > cutoff(now, span_));
  }
  // Between batches: how many of the graph's edges will have lost all their rows at `now`, and have no base.
  [[nodiscard]] std::size_t count_due_edges(double now) const;

  // From now on, `advance` appends to `edges` each edge that an expiry may have ended. Null stops that.
  void report_expiries(BlockVector<Edge>* edges) { expired_edges_ = edges; }

  // Moves on to `now`, which is no earlier than before, and takes out the rows that are then due.
  void advance(double now, InterruptCheck& interrupt);
  // The row has not expired. base_of(edge) is asked if the edge has no live row, and `add` returns a handle
  // for `sum`. Only `add` takes a weight that is not positive.
  template <class Base>
  void set(Edge edge, double weight, double time, Base base_of) {
    const Position position = touch(edge, base_of);
    clear_rows(records_[position]);
    records_[position].is_set = true;
    append(position, weight, time);
  }
  template <class Base>
  std::uint32_t add(Edge edge, double amount, double time, Base base_of) {
    const Position position = touch(edge, base_of);
    append(position, amount, time);
    return position;
  }
  // Gives `to` the base and the live rows of `from` too, with their times. Returns a handle for `sum`.
  template <class Base>
  std::uint32_t add_rows_of(Edge from, Edge to, Base base_of, InterruptCheck& interrupt) {
    const Position source = touch(from, base_of);
    const Position target = touch(to, base_of);
    append_rows(source, target, interrupt);
    return target;
  }
  // Appends the edges at `u` whose live rows add up to nothing.
  void list_absent_edges(Id u, std::vector<Edge>& edges, InterruptCheck& interrupt) const;
  void remove(Edge edge);
  // The edge's base and live rows added up, which may be negative.
  double sum(std::uint32_t handle, InterruptCheck& interrupt);

  // Appends each edge that the batch has touched, with its new stored weight.
  void list_changes(BlockVector<Edge>& edges, BlockVector<double>& weights, InterruptCheck& interrupt);
  void commit() noexcept;
  void roll_back() noexcept;

  // The batch removes the nodes and their edges. This also voids the rows of edges that they have lost
  // already. `nodes` must last until the batch ends.
  void remove_nodes(std::span<const Id> nodes);

  void prefetch(Edge edge) const { index_.prefetch(ordered(edge)); }

  // Between batches.
  [[nodiscard]] Contents contents() const;
  // For an empty window. Each edge has a row, and no row has expired. Returns false if an edge is there
  // twice.
  bool restore(const Contents& contents, double now, InterruptCheck& interrupt);

 private:
  using Position = std::uint32_t;  // In `rows_` or in `records_`.
  static constexpr Position kNone = EdgeIndex::kAbsent;
  static constexpr Position kMostPositions = (1U << 31U) - 1;

  struct Row {
    double time;
    double weight;
    Position record : 31;
    bool is_late : 1;   // An earlier row has a later time, so it expires by way of `late_`.
    Position previous;  // Of the same edge.
  };

  // One edge with live rows, in one cache line. A free record has none, and `last` links the free ones.
  struct alignas(kCacheLine) Record {
    Edge edge{};
    Position first = kNone;  // Any row before this has been replaced, or was another edge's.
    Position last = kNone;
    std::uint32_t rows = 0;
    std::uint16_t epoch = 0;     // Of `sum`.
    bool is_set : 1 = false;     // The row at `first` is live and stands in for the base.
    bool is_absent : 1 = false;  // The graph has no such edge, as the rows add up to nothing.
    bool is_touched : 1 = false;
    double base = 0;
    RowSum sum;  // Of the rows alone.
  };
  static_assert(sizeof(Record) == kCacheLine);

  struct LateRow {
    double time;
    Position row;

    // For a heap with the earliest on top.
    bool operator<(const LateRow& other) const {
      return time > other.time || (time == other.time && row > other.row);
    }
  };

  // What is not in the records, and a batch changes.
  struct Progress {
    double cutoff = -HUGE_VAL;      // Rows of this time or earlier have expired.
    double latest_row = -HUGE_VAL;  // The latest time in `rows_`.
    Position head = 0;              // Every row before this has expired.
    Position rows = 0;              // The size of `rows_`, as of the last commit.
  };

  [[nodiscard]] Edge ordered(Edge edge) const {
    return graph_.directed() || edge.u <= edge.v ? edge : Edge{edge.v, edge.u};
  }
  [[nodiscard]] Position find(Edge edge) const {
    return index_.find(
        edge, [&](Position at) { return records_[at].edge.u == edge.u && records_[at].edge.v == edge.v; });
  }
  template <class Base>
  Position touch(Edge edge, Base base_of) {
    edge = ordered(edge);
    Position position = find(edge);
    if (position != kNone) {
      touch(position);
    } else {
      position = create(edge);
      records_[position].base = base_of(edge);
    }
    return position;
  }
  void touch(Position position);
  Position create(Edge edge);
  void release(Position position) noexcept;
  void release_unused() noexcept;
  void clear_rows(Record& record) const noexcept;
  void append(Position position, double weight, double time);
  void append_rows(Position from, Position to, InterruptCheck& interrupt);
  void expire(Position at);
  void sum_afresh(Record& record, InterruptCheck& interrupt);
  [[nodiscard]] bool is_void(const Record& record) const;
  [[nodiscard]] bool is_live(Position at) const;
  void compact() noexcept;

  const Graph& graph_;
  const Decay& decay_;
  double span_;
  BlockVector<Edge>* expired_edges_ = nullptr;

  BlockVector<Row> rows_;      // In order of arrival, with expired and replaced ones until `compact`.
  BlockVector<LateRow> late_;  // A heap.
  BlockVector<Record> records_;
  EdgeIndex index_;
  Position free_ = kNone;
  std::size_t live_rows_ = 0;       // As of the last commit.
  bool has_negative_rows_ = false;  // Or has had since `compact`.
  // For each node removed since `compact`: how many rows there were then.
  std::unordered_map<Id, Position> removals_;
  Progress progress_;

  // What the batch in progress has done.
  Progress committed_;
  BlockVector<Position> touched_;
  BlockVector<Record> untouched_;  // Each of them as it was.
  std::vector<LateRow> expired_late_;
  std::span<const Id> removed_nodes_;
};

}  // namespace dynppr
