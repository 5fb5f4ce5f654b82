#pragma once

#include <algorithm>
#include <cstring>
#include <span>

#include "base/memory.hpp"
#include "graph/adjacency.hpp"

namespace dynppr {

// What one push adds to its successors' residuals: `per_weight` times the weight of each one's arc.
struct Scatter {
  const Adjacency* to;
  double per_weight;
};

// The residual updates of a batch of pushes, laid end to end so that one loop can apply them.
class ScatterBuffer {
 public:
  DYNPPR_INLINE void assign(std::span<const Scatter> scatters) {
    size_ = 0;
    for (const Scatter& scatter : scatters) size_ += scatter.to->size();
    if (size_ + Adjacency::kStride > amounts_.size()) [[unlikely]]
      grow();
    Id* nodes = nodes_.data();
    double* amounts = amounts_.data();
    for (const auto [arcs, per_weight] : scatters) {
      const std::size_t count = arcs->size();
      if (const double* weights = arcs->weights()) {
        std::ranges::copy(arcs->ids(), nodes);
        for (std::size_t i = 0; i < count; ++i) amounts[i] = per_weight * weights[i];
      } else {
        // Most nodes' arcs take one stride, so the processor can guess where this loop ends.
        const char* const ids = arcs->strides();
        for (std::size_t i = 0; i == 0 || i < count; i += Adjacency::kStride) {
          std::memcpy(nodes + i, ids + (i * sizeof(Id)), Adjacency::kStride * sizeof(Id));
          std::fill_n(amounts + i, Adjacency::kStride, per_weight);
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
    nodes_.resize((2 * size_) + Adjacency::kStride);
    amounts_.resize(nodes_.size());
  }

  BlockVector<Id> nodes_;
  BlockVector<double> amounts_;
  std::size_t size_ = 0;
};

}  // namespace dynppr
