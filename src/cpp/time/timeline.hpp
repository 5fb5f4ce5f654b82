// A graph's clock, half-life and window. It turns a batch of timed rows into plain changes to the stored
// weights, which are all that the graph and its vectors ever see.
//
// Until the first time is given there is nothing for it to do. From then on every batch goes through
// `plan`, which finds any bad row before the graph changes, and ends with `commit` or `roll_back`.
#pragma once

#include <optional>
#include <span>

#include "containers/node_set.hpp"
#include "graph/batch.hpp"
#include "graph/node_merge.hpp"
#include "graph/rescaling.hpp"
#include "time/decay.hpp"
#include "time/window.hpp"

namespace dynppr {

// 0 stands for none.
struct Spans {
  double half_life = 0;
  double window = 0;

  [[nodiscard]] bool any() const { return half_life != 0 || window != 0; }
};

class Timeline {
 public:
  // The steps that apply a batch, in order. They are valid until it ends.
  struct Plan {
    std::span<const Edge> dropped;       // These edges are removed.
    std::optional<Rescaling> rescaling;  // All weights are rescaled.
    Batch changes;                       // In stored units, and without times.
    std::span<const double> peaks;       // None, or for each change the most that its edge has weighed.
    std::span<const Edge> expired;       // If they are reported: the edges that time may have ended.
  };

  // Where the clock stands, beside the decay's own state.
  struct Clock {
    double now;
    bool has_base;  // The graph had edges before the first time.
  };

  Timeline(const Graph& graph, const WeightSums& sums) : graph_(graph), sums_(sums) {}

  // Before the first batch.
  void set_spans(Spans spans);
  // Whether plans fill `expired`.
  void report_expiries(bool is_on) { reports_expiries_ = is_on; }
  // After `set_spans`, for the graph of a snapshot. The window is restored by itself, afterwards.
  void restore(Clock clock, const Decay::State& state, InterruptCheck& interrupt);

  [[nodiscard]] Spans spans() const { return spans_; }
  [[nodiscard]] const std::optional<Clock>& clock() const { return clock_; }
  [[nodiscard]] const Decay& decay() const { return decay_; }
  [[nodiscard]] const Window* window() const { return window_ ? &*window_ : nullptr; }
  Window* window() { return window_ ? &*window_ : nullptr; }
  // Under a half-life: every node that has an edge, and perhaps others.
  [[nodiscard]] const NodeSet& linked_nodes() const { return linked_nodes_; }

  [[nodiscard]] bool must_plan(const Batch& batch) const { return clock_ || !batch.times.empty(); }
  // Throws BadRow. `removed_nodes` leave the graph after the batch, which takes out their edges.
  Plan plan(const Batch& batch, InterruptCheck& interrupt, std::span<const Id> removed_nodes = {});
  // With or without a clock: the changes to edges, after which `other` leaves the graph. Throws BadRow.
  // `merge` must last until the batch ends.
  Batch plan_merge(const NodeMerge& merge, InterruptCheck& interrupt);
  void commit() noexcept;
  void roll_back() noexcept;

 private:
  Clock& start(double time, InterruptCheck& interrupt);
  void link_all_nodes(InterruptCheck& interrupt);
  void link_nodes(const Batch& batch);
  std::optional<Rescaling> move_decay(const Batch& batch, double now, InterruptCheck& interrupt);
  std::optional<Rescaling> rebase(double now, InterruptCheck& interrupt);
  Batch plan_decay(const Batch& batch, double now, const std::optional<Rescaling>& rescaling,
                   InterruptCheck& interrupt);
  void resolve_sums(const Batch& batch, const std::optional<Rescaling>& rescaling, InterruptCheck& interrupt);
  Batch plan_window(Window& window, const Batch& batch, Clock clock, const Decay& before,
                    InterruptCheck& interrupt);
  void list_expired_rows(const Batch& batch, double before, InterruptCheck& interrupt);
  void check_sum(std::size_t row, double amount, double sum) const;
  [[nodiscard]] double weight_in_graph(Edge edge) const;
  void clear_plan() noexcept;

  const Graph& graph_;
  const WeightSums& sums_;
  Spans spans_;
  bool reports_expiries_ = false;
  std::optional<Clock> clock_;
  Decay decay_{0};
  std::optional<Window> window_;
  NodeSet linked_nodes_;

  // As of the last commit.
  std::optional<Clock> committed_clock_;
  Decay committed_decay_{0};

  // The plan at hand.
  BlockVector<Edge> dropped_;
  BlockVector<Edge> edges_;
  BlockVector<double> weights_;
  BlockVector<double> peaks_;
  BlockVector<Edge> expired_;
};

}  // namespace dynppr
