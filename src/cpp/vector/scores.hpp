// The read calls, which live vectors and one-off results share.
#pragma once

#include <cstdint>
#include <vector>

#include "base/types.hpp"
#include "vector/top_request.hpp"

namespace dynppr {

struct Stats {
  std::uint64_t residual_updates = 0;
  std::uint64_t pushes = 0;
  std::uint64_t entries = 0;
};

struct Sparse {
  std::vector<Id> nodes;
  std::vector<double> values;

  void push_back(Id node, double value) {
    nodes.push_back(node);
    values.push_back(value);
  }
};

// The row of keys[i] is entries[offsets[i]] up to entries[offsets[i + 1]].
struct SparseMatrix {
  std::vector<Id> keys;
  std::vector<std::int64_t> offsets{0};
  Sparse entries;

  void append_row(const Sparse& row) {
    entries.nodes.insert(entries.nodes.end(), row.nodes.begin(), row.nodes.end());
    entries.values.insert(entries.values.end(), row.values.begin(), row.values.end());
    offsets.push_back(static_cast<std::int64_t>(entries.nodes.size()));
  }
};

// A score for each node.
class Scores {
 public:
  Scores() = default;
  Scores(const Scores&) = delete;
  Scores& operator=(const Scores&) = delete;
  Scores(Scores&&) = delete;
  Scores& operator=(Scores&&) = delete;
  virtual ~Scores() = default;

  [[nodiscard]] virtual double score(Id u) const = 0;
  // The scores that are not 0, in any order. Only signed targets give negative ones.
  [[nodiscard]] virtual Sparse nonzero() const = 0;
  // Positive values, best first, and ties by arrival. It does not prove them.
  virtual Sparse top(const TopRequest& request) = 0;
  [[nodiscard]] virtual Stats stats() const = 0;
};

// Scores that come from push, and so have residuals and a bound on their error.
class PushScores : public Scores {
 public:
  // The paper's P and R, where they are not zero.
  [[nodiscard]] virtual Sparse estimates() const = 0;
  [[nodiscard]] virtual Sparse residuals() const = 0;

  [[nodiscard]] virtual double error_bound() const = 0;
};

}  // namespace dynppr
