// The read calls, which live vectors and one-off results share.
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "base/interrupt_check.hpp"
#include "base/types.hpp"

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

struct TopRequest {
  std::size_t k = 10;
  std::optional<std::span<const Id>> among;  // Distinct.
  std::span<const Id> exclude;               // Ascending.
  bool exclude_neighbors = false;
  bool repeats = false;                 // The same vector will be asked again, so it may cache candidates.
  InterruptCheck* interrupt = nullptr;  // Ranking millions of nodes takes seconds.

  [[nodiscard]] bool excludes(Id u) const { return std::ranges::binary_search(exclude, u); }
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
  // Positive scores, best first, and ties by arrival.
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
