#include "graph/batch.hpp"

#include <algorithm>
#include <cmath>
#include <memory_resource>

namespace dynppr {
namespace {

// Applies the batch to a copy of the edges that it names, for the rules that depend on what the graph and
// earlier rows hold.
void simulate(const Batch& batch, const Graph& graph, const WeightSums& sums, InterruptCheck& interrupt) {
  std::pmr::monotonic_buffer_resource arena;
  std::pmr::unordered_map<std::uint64_t, WeightSums::Sum> simulated(batch.edges.size(), &arena);
  for (std::size_t row = 0; row < batch.edges.size(); ++row) {
    const Edge edge = batch.edges[row];
    const std::uint64_t key = WeightSums::key(graph, edge);
    const auto [at, is_first] = simulated.try_emplace(key);
    WeightSums::Sum& running = at->second;
    if (is_first && graph.contains(edge.u) && graph.contains(edge.v)) {
      running = sums.get(key, graph.weight(edge.u, edge.v));
    }
    if (batch.mode == Batch::Mode::kRemove) {
      if (running.sum.value == 0) throw BadRow(row, BadRow::Rule::kEdgeAbsent, 0);
      running = {};
    } else {
      running.add(batch.weight(row));
      if (!is_valid_weight(running.sum.value)) throw BadRow(row, BadRow::Rule::kSumRange, running.sum.value);
    }
    interrupt.tick(8);
  }
}

}  // namespace

void check_rows(const Batch& batch, const Graph& graph, InterruptCheck& interrupt) {
  if (batch.edges.empty()) return;
  const bool accumulates = batch.mode == Batch::Mode::kAccumulate;
  for (std::size_t row = 0; row < batch.weights.size(); ++row) {
    const double weight = batch.weights[row];
    if (!is_valid_weight(accumulates ? std::abs(weight) : weight)) {
      throw BadRow(row, BadRow::Rule::kWeightRange, weight);
    }
  }
  if (batch.mode == Batch::Mode::kRemove) simulate(batch, graph, WeightSums(), interrupt);
}

// A smaller amount can't carry a sum past the limit, however often it is added.
bool may_leave_range(const Batch& batch) {
  const auto is_risky = [](double amount) { return amount < 0 || amount > kMaxWeight * 1e-40; };
  return batch.mode == Batch::Mode::kAccumulate && std::ranges::any_of(batch.weights, is_risky);
}

void validate(const Batch& batch, const Graph& graph, const WeightSums& sums, InterruptCheck& interrupt) {
  check_rows(batch, graph, interrupt);
  if (may_leave_range(batch)) simulate(batch, graph, sums, interrupt);
}

}  // namespace dynppr
