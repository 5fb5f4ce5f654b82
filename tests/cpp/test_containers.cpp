// The hot loops' containers, each beside a standard one.
#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <map>
#include <random>
#include <vector>

#include "containers/node_filter.hpp"
#include "containers/node_table.hpp"
#include "containers/push_queue.hpp"
#include "vector/scatter_buffer.hpp"

namespace dynppr {
namespace {

std::map<Id, double> entries_of(const NodeTable& table) {
  std::map<Id, double> entries;
  table.for_each([&](Id u, double value) { REQUIRE(entries.emplace(u, value).second); });
  return entries;
}

TEST_CASE("a table keeps its entries as it grows, turns into an array and turns back") {
  std::mt19937 random(1);  // NOLINT(bugprone-random-generator-seed)
  NodeTable table;
  std::map<Id, double> model;
  for (const Id limit : {10U, 300U, 400U, kMaxNodes}) {
    for (int round = 0; round < 40; ++round) {
      std::vector<Id> nodes(30);
      for (Id& u : nodes) u = static_cast<Id>(random() % limit);
      claim_each(table, nodes, [&](std::size_t i, Claim claim, const auto& /*slots*/) {
        REQUIRE(claim.is_new == !model.contains(nodes[i]));
        const double amount = std::array{1.0, -1.0, -0.0}[i % 3];
        *claim.value += amount;
        model[nodes[i]] += amount;
      });
      REQUIRE(table.size() == model.size());
    }
    CHECK(entries_of(table) == model);
    for (const auto& [u, value] : model) REQUIRE(table.get(u) == value);
    CHECK(table.get(limit) == 0);
  }
}

TEST_CASE("a filter has every node that was put in, and few others") {
  for (const Id expected : {0U, 3U, 1000U}) {
    NodeFilter filter(expected);
    for (Id i = 0; i <= expected; ++i) filter.insert(kMaxNodes - (7 * i));
    for (Id i = 0; i <= expected; ++i) REQUIRE(filter.may_contain(kMaxNodes - (7 * i)));
    int mistaken = 0;
    for (Id u = 0; u < 10'000; ++u) mistaken += filter.may_contain(u) ? 1 : 0;
    CHECK(mistaken < 1000);
  }
}

std::vector<Id> take_all(PushQueue& queue) {
  std::vector<Id> nodes(queue.size());
  for (std::size_t taken = 0; !queue.empty();) taken += queue.pop_some(&nodes[taken], 1);
  return nodes;
}

TEST_CASE("the queue serves urgent nodes by size and then the others in turn, each once") {
  const auto limit = [](Id u) { return u == 5 ? 1000.0 : 1.0; };
  const std::vector<NodeValue> residuals{{1, 2}, {2, -100}, {3, 3}, {1, 4}, {4, 500}, {5, 2000}, {2, -9000}};
  PushQueue queue;
  queue.cover(6);
  queue.offer(residuals, limit);
  CHECK(take_all(queue) == std::vector<Id>{2, 4, 1, 3, 5});

  queue.offer(residuals, limit);
  queue.clear();
  CHECK(queue.empty());
  queue.offer(residuals, limit);
  CHECK(take_all(queue) == std::vector<Id>{2, 4, 1, 3, 5});
}

// Sizes on both sides of each change in a row's layout.
TEST_CASE("a row finds and sends exactly its neighbours, whatever lies past the last") {
  for (const double weight : {1.0, 0.5}) {
    for (Id size = 0; size <= 70; ++size) {
      Adjacency row;
      row.reserve(size + 1, weight != 1);
      for (Id v = 0; v <= size; ++v) row.append(v, weight);
      row.erase(size);
      for (Id v = 0; v <= size + 1; ++v) REQUIRE(row.find(v) == (v < size ? v : Adjacency::kAbsent));

      ScatterBuffer scatter;
      scatter.assign(std::array<Scatter, 2>{{{&row, 2}, {&row, 6}}});
      REQUIRE(scatter.nodes().size() == 2 * std::size_t{size});
      for (Id i = 0; i < 2 * size; ++i) {
        REQUIRE(scatter.nodes()[i] == i % size);
        REQUIRE(scatter.amounts()[i] == weight * (i < size ? 2 : 6));
      }
    }
  }
}

}  // namespace
}  // namespace dynppr
