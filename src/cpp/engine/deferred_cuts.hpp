// A one-off result's community is that of the graph as it was, yet few results are ever asked for
// theirs. So the cut is deferred, and while any is, changes to the graph are recorded.
//
// Results of one moment share a history no larger than the graph then and now. Only results of many
// moments, far apart, can need much more. Then the oldest cuts are made after all, one at a time.
#pragma once

#include <atomic>
#include <map>
#include <memory>
#include <mutex>

#include "graph/history.hpp"
#include "read/sweep_cut.hpp"

namespace dynppr {

// A result whose community can still be asked for. It is forgotten with its last reference.
class DeferredCut;

class DeferredCuts {
 public:
  explicit DeferredCuts(const Graph& graph) : graph_(graph) {}

  // `scores` are for the graph as it is now, and never change. Threads that only read the graph may
  // call this side by side, and any thread may drop a cut at any time.
  std::shared_ptr<DeferredCut> defer(std::shared_ptr<Scores> scores);
  const Community& compute(DeferredCut& cut, InterruptCheck& interrupt);

  // Makes every deferred cut, after which no history is needed.
  void compute_all(InterruptCheck& interrupt);

  // Call just before an edge changes.
  void record(Edge edge, double weight, InterruptCheck& interrupt) {
    if (waiting_->entries != 0) {
      record_for_waiting(edge, weight, interrupt);
    } else if (history_.size() != 0) {
      history_.shrink();
    }
  }

 private:
  friend class DeferredCut;

  // The cuts that have not been made. They may outlive the graph, so they share this with it.
  struct Waiting {
    using ByMoment = std::multimap<Moment, std::weak_ptr<DeferredCut>>;

    std::mutex lock;
    ByMoment by_moment;
    std::atomic<std::size_t> entries = 0;  // Of their results, and one more for each.
  };

  void record_for_waiting(Edge edge, double weight, InterruptCheck& interrupt);
  [[nodiscard]] std::shared_ptr<DeferredCut> oldest() const;

  const Graph& graph_;
  History history_;
  std::shared_ptr<Waiting> waiting_ = std::make_shared<Waiting>();
  std::size_t most_arcs_ = 0;         // That the graph has had while recording.
  std::size_t size_at_last_cut_ = 0;  // Of the history, when it last forced a cut.
};

}  // namespace dynppr
