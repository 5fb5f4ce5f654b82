// Many rankings in one call, on one state of the graph. No vector is kept.
//
// Proofs that cover much of the graph go 16 at a time, in lanes. A sample of the batch, ranked one by one,
// tells whether they do.
#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <span>

#include "vector/query.hpp"
#include "vector/scores.hpp"
#include "vector/workspace.hpp"

namespace dynppr {

// The seeds of query i are nodes[offsets[i]] up to nodes[offsets[i + 1]]. The one seed kNoId stands for
// every node, and a query without seeds gets an empty ranking.
struct SeedRows {
  std::span<const std::int64_t> offsets;
  std::span<const Id> nodes;
  std::span<const double> weights;

  [[nodiscard]] std::size_t size() const { return offsets.size() - 1; }
  [[nodiscard]] bool is_empty(std::size_t i) const { return offsets[i] == offsets[i + 1]; }
  [[nodiscard]] Seeds operator[](std::size_t i) const;
};

struct BatchRequest {
  Options options;  // Its eps is used only if the rankings are not proved.
  SeedRows seeds;
  TopRequest top;
  // If there are any: for each query, more nodes to exclude, in rows as the seeds are.
  std::span<const std::int64_t> excluded_offsets = {};
  std::span<const Id> excluded = {};
  std::size_t threads = 1;
  // Gets the number of finished rows, often and on the calling thread. It may throw.
  std::function<void(std::size_t)> on_progress = nullptr;
  // For tests: to use lanes whatever they cost, and a count of the rows that they prove.
  bool prefers_lanes = false;
  std::atomic<std::size_t>* proved_in_lanes = nullptr;
};

// Rows are best first, and have no keys. They depend neither on the number of threads nor on what the graph
// has cached. `space` is the calling thread's.
SparseMatrix rank_each(Workspace& space, const BatchRequest& request);

}  // namespace dynppr
