#pragma once

#include <bit>
#include <cstdint>
#include <memory>

#include "base/bytes.hpp"
#include "push/residual_updater.hpp"
#include "read/top_k_cache.hpp"

namespace dynppr {

// What a live push vector stores, in the order in which an update needs it.
struct PushState {
  // The vector as it was when last computed from scratch, for telling when to do so again.
  struct Baseline {
    std::uint64_t work = 0;
    std::uint32_t entries = 0;
    std::uint32_t support = 0;     // See support_size in rebuild_policy.hpp.
    std::uint64_t next_check = 0;  // Of the support, in residual updates.
  };

  explicit PushState(Query asked) : query(std::move(asked)) {}

  VectorRef<NodeTable> ref() { return {query, totals, estimate, residual, touched.get()}; }

  // The size is checked eight times in each doubling, at points that follow from the size alone.
  [[nodiscard]] bool is_due_for_size_check() const { return residual.size() > next_size_check; }
  void schedule_size_check() {
    const auto entries = static_cast<std::uint32_t>(residual.size());
    next_size_check = entries | (std::bit_floor((entries / 8) | 1U) - 1);
  }

  // As for LiveVector.
  void save(ByteWriter& out, const Graph& graph, SavedIds saved_ids) const;
  void load(Workspace& space, ByteReader& in);

  NodeTable estimate;
  NodeTable residual;                     // Has an entry wherever the estimates do.
  std::unique_ptr<TouchedNodes> touched;  // Null until a TopKCache needs them.
  Totals totals;
  bool moved = false;                 // By the repair that is being settled.
  bool lost_weight = false;           // As in RepairResult, since the support was last checked.
  std::uint32_t next_size_check = 0;  // In entries.
  Query query;
  Baseline baseline;
  std::unique_ptr<TopKCache> top_cache;
};

}  // namespace dynppr
