// A copy of the graph's in-arcs, laid out for sweeps that read all of them again and again.
//
// Each node with out-arcs has a row, which lists the rows of its predecessors. Nothing depends on a dead
// end, so it has none. Within a block of ids the rows are sorted by length. So the processor guesses right
// where each ends, and nodes with nearby ids, which are often neighbours, stay near each other.
//
// A hub's predecessors often have consecutive ids, such as all pages of a site. So where a long row has a
// whole *group* of consecutive rows, it lists the group, whose sum is worked out once for many hubs.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <vector>

#include "base/interrupt_check.hpp"
#include "base/memory.hpp"
#include "base/platform.hpp"
#include "graph/graph.hpp"

namespace dynppr {

class PullRows {
 public:
  PullRows(const Graph& graph, InterruptCheck& interrupt);

  [[nodiscard]] std::size_t size() const { return nodes_.size(); }
  // One for each row, and then room for the groups' sums.
  [[nodiscard]] std::size_t num_values() const { return size() + (size() / kGroupSize); }
  [[nodiscard]] std::size_t num_arcs() const { return num_arcs_; }
  [[nodiscard]] Id node(std::size_t row) const { return nodes_[row]; }
  [[nodiscard]] const double* out_weights() const { return out_weights_.data(); }  // By row.

  // Calls visit(row, sum, additions) for each row in order, with the sum over its arcs of weight times value,
  // in which no term went through more than so many additions. `visit` may change the row's value.
  template <class Visit>
  DYNPPR_INLINE void for_each_sum(double* values, InterruptCheck& interrupt, Visit visit) const {
    std::size_t row = 0;
    for (const Block& block : blocks_) {
      for (const Id group : block.groups) {
        const double* const members = values + (std::size_t{group} * kGroupSize);
        values[size() + group] = std::accumulate(members, members + kGroupSize, 0.0);
      }
      const Id* const sources = block.sources.data();
      const double* const weights = block.weights.data();
      if (block.weights.empty()) {
        sum_rows(block, row, visit, [=](std::size_t arc) { return values[sources[arc]]; });
      } else {
        sum_rows(block, row, visit, [=](std::size_t arc) { return weights[arc] * values[sources[arc]]; });
      }
      row += block.lengths.size();
      interrupt.tick((block.lengths.size() + block.sources.size()) / kReadPerTick);
    }
  }

 private:
  // Enough for long runs of equal lengths, and few enough that a block's values stay in the cache.
  static constexpr Id kIdsPerBlock = 1U << 15U;
  // Rows of this length and more are *long*. They are not sorted, as a wrong guess costs little beside them.
  static constexpr std::uint32_t kLong = 64;
  static constexpr Id kGroupSize = 16;  // On web graphs 8 saves as many reads, and 32 fewer.
  static constexpr std::size_t kReadPerTick = 8;

  // The short rows of a range of ids, or its long ones.
  struct Block {
    std::vector<Id> groups;  // Those that its rows list.
    BlockVector<std::uint32_t> lengths;
    BlockVector<Id> sources;      // Places among the values.
    BlockVector<double> weights;  // Empty if all are 1.
  };

  template <class Visit, class Term>
  DYNPPR_INLINE static void sum_rows(const Block& block, std::size_t row, Visit& visit, Term term) {
    std::size_t arc = 0;
    for (const std::uint32_t length : block.lengths) {
      const std::size_t end = arc + length;
      std::array<double, 4> sums{};
      for (; arc + 4 <= end; arc += 4) {
        for (std::size_t i = 0; i < 4; ++i) sums[i] += term(arc + i);
      }
      if ((length & 2U) != 0) {
        sums[0] += term(arc);
        sums[1] += term(arc + 1);
      }
      if ((length & 1U) != 0) sums[2] += term(end - 1);
      arc = end;
      visit(row++, (sums[0] + sums[1]) + (sums[2] + sums[3]), length + kGroupSize);
    }
  }

  class Copier;

  void add_rows(const Graph& graph, Id first, Id last, BlockVector<Id>& row_of);

  BlockVector<Id> nodes_;
  BlockVector<double> out_weights_;
  std::vector<Block> blocks_;
  std::size_t num_arcs_ = 0;
};

}  // namespace dynppr
