// The degree PageRank of bounds/error_model.hpp, on graphs where it has no closed form.
//
// It is a rough forward vector with every node as a seed, one for each teleport. A proof can do
// without it, by pushing further. So it is computed, or brought up to date, only once proofs have
// spent as much work without it as that will take.
#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "bounds/error_model.hpp"
#include "vector/workspace.hpp"
#include "view/replay_log.hpp"

namespace dynppr {

// Any number of threads may call `get`, while none changes the graph.
class DegreePageRanks {
 public:
  struct Entry;
  // The bound is valid until the graph changes, for as long as this lives.
  struct Held {
    DegreeBound bound;
    std::shared_ptr<const Entry> entry = nullptr;
  };

  explicit DegreePageRanks(ReplayLog& log) : log_(log) {}

  // `work` is what the caller expects to spend next if the bound stays unknown.
  Held get(Workspace& space, double teleport, std::uint64_t work);
  // `get` answers from now on as it does here, so neither the graph nor the teleport may change.
  void freeze(Workspace& space, double teleport, std::uint64_t work) { frozen_ = get(space, teleport, work); }

 private:
  std::shared_ptr<Entry> entry_if_worthwhile(const Workspace& space, double teleport, std::uint64_t work);

  ReplayLog& log_;
  std::optional<Held> frozen_;
  std::mutex lock_;
  std::vector<std::shared_ptr<Entry>> entries_;  // The one that was last asked for comes last.
};

}  // namespace dynppr
