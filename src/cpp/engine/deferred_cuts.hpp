// A one-off result's community is that of the graph as it was, yet few results are ever asked for
// theirs. So the cut is deferred, and while any is, changes to the graph are recorded. Once that
// history takes as much memory as the graph and those results, the cuts are made and it is dropped.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "graph/history.hpp"
#include "read/sweep_cut.hpp"

namespace dynppr {

// A result whose community can still be asked for. It is forgotten with its last reference.
struct DeferredCut {
  std::shared_ptr<Scores> scores;
  std::size_t moment = 0;
  std::optional<Community> community;
};

class DeferredCuts {
 public:
  explicit DeferredCuts(const Graph& graph) : graph_(graph) {}

  // `scores` are for the graph as it is now, and never change.
  std::shared_ptr<DeferredCut> defer(std::shared_ptr<Scores> scores);
  const Community& compute(DeferredCut& cut, InterruptCheck& interrupt);

  // Call just before an edge changes.
  void record(Edge edge, double weight, InterruptCheck& interrupt) {
    if (deferred_.empty()) return;
    if (history_.now() >= next_review_) review(interrupt);
    if (!deferred_.empty()) history_.record(edge, weight);
  }

 private:
  std::size_t drop_finished();
  void review(InterruptCheck& interrupt);

  const Graph& graph_;
  History history_;
  std::vector<std::weak_ptr<DeferredCut>> deferred_;
  std::size_t next_review_ = 0;  // A moment.
};

}  // namespace dynppr
