// The best nodes of many sources. Each thread computes one vector at a time, and none is kept.
#pragma once

#include <functional>
#include <optional>
#include <span>

#include "engine/group_reads.hpp"
#include "vector/workspace.hpp"

namespace dynppr {

struct MatrixRequest {
  Options options;
  std::span<const Id> sources;
  std::size_t k = 0;
  std::optional<double> rtol = std::nullopt;  // With it each row is proved, and eps is not used.
  std::size_t threads = 1;
  // Gets the number of finished rows, often and on the calling thread. It may throw.
  std::function<void(std::size_t)> on_progress = nullptr;
};

// Rows are best first. They depend neither on the number of threads nor on what the graph has cached.
// `space` is the calling thread's.
SparseMatrix ppr_matrix(Workspace& space, const MatrixRequest& request);

}  // namespace dynppr
