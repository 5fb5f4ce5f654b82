// Residual updates that pushes have sent and that have not arrived yet.
#pragma once

#include <algorithm>
#include <cstring>
#include <span>

#include "base/memory.hpp"
#include "graph/row.hpp"

namespace dynppr {

class Flow {
 public:
  // What one node pushes.
  struct Outlet {
    const Row* receivers;
    double per_weight;
  };

  // Takes the place of what was sent before.
  DYNPPR_INLINE void send(std::span<const Outlet> outlets) {
    size_ = 0;
    for (const Outlet& outlet : outlets) size_ += outlet.receivers->size();
    if (size_ + Row::kStride > amounts_.size()) [[unlikely]]
      grow();
    Id* nodes = nodes_.data();
    double* amounts = amounts_.data();
    for (const auto [row, per_weight] : outlets) {
      const std::size_t count = row->size();
      if (const double* weights = row->weights()) {
        std::ranges::copy(row->ids(), nodes);
        for (std::size_t i = 0; i < count; ++i) amounts[i] = per_weight * weights[i];
      } else {
        // Most rows take one stride, so the processor can guess where this loop ends.
        const char* const ids = row->strides();
        for (std::size_t i = 0; i == 0 || i < count; i += Row::kStride) {
          std::memcpy(nodes + i, ids + (i * sizeof(Id)), Row::kStride * sizeof(Id));
          std::fill_n(amounts + i, Row::kStride, per_weight);
        }
      }
      nodes += count;
      amounts += count;
    }
  }

  [[nodiscard]] std::span<const Id> nodes() const { return {nodes_.data(), size_}; }
  [[nodiscard]] const double* amounts() const { return amounts_.data(); }

 private:
  DYNPPR_COLD void grow() {
    nodes_.resize((2 * size_) + Row::kStride);
    amounts_.resize(nodes_.size());
  }

  BlockVector<Id> nodes_;
  BlockVector<double> amounts_;
  std::size_t size_ = 0;
};

}  // namespace dynppr
