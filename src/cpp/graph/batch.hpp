// A batch of updates as a plain value, and the rules that its rows must keep.
#pragma once

#include <cstdint>
#include <span>

#include "base/interrupt_check.hpp"
#include "graph/graph.hpp"
#include "graph/weight_sums.hpp"

namespace dynppr {

struct Batch {
  enum class Mode : std::uint8_t {
    kSet,         // Sets each weight; 0 removes the edge if it is there.
    kAccumulate,  // Adds to each weight.
    kRemove,      // Removes each edge, which must be there.
  };

  std::span<const Id> arrivals;  // Free ids that become nodes first.
  std::span<const Edge> edges;
  std::span<const double> weights;  // One for each edge, or one for all.
  Mode mode = Mode::kSet;
  // Finite. One for each edge, or one for all, which moves the clock even if there is no edge, or none.
  std::span<const double> times = {};  // NOLINT(readability-redundant-member-init): it may be left out.

  [[nodiscard]] double weight(std::size_t row) const { return weights[weights.size() == 1 ? 0 : row]; }
  [[nodiscard]] double time(std::size_t row, double otherwise) const {
    return times.empty() ? otherwise : times[times.size() == 1 ? 0 : row];
  }
};

// Throws BadRow for the first row that would break a rule if the rows were applied in order.
void validate(const Batch& batch, const Graph& graph, const WeightSums& sums, InterruptCheck& interrupt);

// The part of `validate` that does not add up amounts, and whether that can find anything.
void check_rows(const Batch& batch, const Graph& graph, InterruptCheck& interrupt);
bool may_leave_range(const Batch& batch);

}  // namespace dynppr
