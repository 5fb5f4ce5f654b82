// A graph and its vectors. One call changes both, so they can't disagree.
//
// An update changes the graph at once and queues events for the vectors that it concerns, which they
// apply when they are next settled. An update that throws has changed nothing: a bad row is found
// before the first is applied, and after an interrupt or a lack of memory the rows applied so far
// are rolled back. That may be long, so it is left to `recover`, with which every call starts.
//
// Under a half-life the graph holds weights at a scale of its own, which `timeline().decay()` undoes.
//
// reader.hpp says how several threads share it.
#pragma once

#include <atomic>
#include <cstddef>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "base/interruptible_mutex.hpp"
#include "engine/deferred_cuts.hpp"
#include "engine/event_queues.hpp"
#include "engine/event_router.hpp"
#include "engine/tracker.hpp"
#include "graph/batch.hpp"
#include "graph/graph.hpp"
#include "ranking/ranker.hpp"
#include "time/timeline.hpp"
#include "vector/threshold_scales.hpp"

namespace dynppr {

class Engine {
 public:
  // `on_interrupt_check` runs on the calling thread during long calls, and may throw to stop them.
  explicit Engine(bool directed, std::function<void()> on_interrupt_check = {});

  // For a new engine. Only with a span may a batch have times.
  void set_spans(Spans spans) { timeline_.set_spans(spans); }

  // With `settle_every` N, settles the vectors after each N rows and after the last.
  void update(const Batch& batch, std::size_t settle_every = 0);
  // A batch of one, with a valid weight. Ends that are free ids become nodes.
  void set_edge(Edge edge, double weight, std::optional<double> time = std::nullopt);
  // For distinct nodes.
  void remove_nodes(std::span<const Id> nodes);
  // For two distinct nodes. Throws BadRow if two weights add up to too much.
  void merge_nodes(NodeMerge merge);

  // After `timeline().report_expiries`, updates list the *expired* nodes: those that time has left without
  // an edge. Removing them is a change of its own, so that a log or a replica can be told which they were.
  [[nodiscard]] bool has_expired_nodes() const { return !expired_nodes_.empty(); }
  // Ascending, and without those that have an edge again or are a vector's seed.
  std::vector<Id> removable_expired_nodes();
  void forget_expired_nodes() noexcept { clear_scratch(expired_nodes_); }

  // Gives a new engine the graph of a snapshot, and its direction.
  void restore(Graph graph, WeightSums weight_sums);

  const Graph& graph() {
    recover();
    return graph_;
  }
  const WeightSums& weight_sums() {
    recover();
    return weight_sums_;
  }
  Timeline& timeline() {
    recover();
    return timeline_;
  }
  Tracker& tracker() {
    recover();
    return tracker_;
  }
  DeferredCuts& cuts() {
    recover();
    return cuts_;
  }

  // Grows with each change to an edge.
  std::uint64_t edge_changes() {
    recover();
    return edge_changes_;
  }

  Ranker& ranker() {
    recover();
    return ranker_;
  }
  const ThresholdScales& scales() {
    recover();
    return scales_;
  }

  [[nodiscard]] bool must_recover() const { return !undo_.empty() || !undo_arrivals_.empty(); }
  void recover() {
    if (must_recover()) roll_back();
  }

  // These can't fail, and need no recovery first.
  void close(Serial group, Serial member = 0) noexcept { tracker_.close(group, member); }
  [[nodiscard]] bool is_open(Serial group, Serial member) const { return tracker_.is_open(group, member); }
  InterruptCheck& interrupt() { return tracker_.workspace().interrupt; }

  // For reader.hpp.
  [[nodiscard]] std::size_t threads() const { return tracker_.threads(); }
  struct Sharing {
    std::function<void()> on_interrupt_check;
    InterruptibleMutex tracker;
    std::atomic<bool> must_recover = false;  // As of the end of the last call that held `tracker`.
    std::atomic<std::size_t> readers = 0;
    std::mutex idle_lock;
    std::vector<std::unique_ptr<Workspace>> idle_workspaces;
  } sharing;

 private:
  // With kNoId for an edge's ends, it stands for a rescaling, and `weight` is the exponent.
  struct Undo {
    Edge edge;
    double weight;
  };

  struct ExpiredNode {
    Id id;
    std::uint64_t arrival;  // Tells it from a later node with its id.
  };

  void roll_back();
  void commit() noexcept;

  void apply_timed(const Batch& batch, std::size_t settle_every, std::span<const Id> removed_nodes = {});
  void keep_peaks(const Timeline::Plan& plan);
  void list_expired_nodes(std::span<const Edge> expired);
  [[nodiscard]] bool is_isolated(Id u) const { return graph_.out(u).empty() && graph_.in(u).empty(); }
  void rescale_weights(Rescaling rescaling);
  void add_nodes(std::span<const Id> arrivals);
  void apply_rows(const Batch& batch, std::size_t settle_every);
  void apply_row(const Batch& batch, std::size_t row);
  void prefetch_ends(Edge edge) const;
  void look_ahead(std::span<const Edge> edges, std::size_t row) const;
  void change_edge(Edge edge, double before, double after);
  void drop_nodes(std::span<const Id> nodes, Id heir = kNoId);

  Graph graph_;
  ThresholdScales scales_;
  WeightSums weight_sums_;
  Timeline timeline_{graph_, weight_sums_};
  EventQueues queues_;
  EventRouter router_{graph_, queues_};
  Tracker tracker_{graph_, scales_, timeline_.decay(), queues_};
  DeferredCuts cuts_{graph_};
  Ranker ranker_;
  std::uint64_t edge_changes_ = 0;
  std::vector<ExpiredNode> expired_nodes_;

  // What the call in progress, or one that failed, has done.
  BlockVector<Undo> undo_;
  std::vector<Id> undo_arrivals_;
};

}  // namespace dynppr
