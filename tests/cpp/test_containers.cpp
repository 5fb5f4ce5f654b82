// The hot loops' containers, each beside a standard one.
#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <map>
#include <numeric>
#include <random>
#include <utility>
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
    for (Id size = 0; size <= 330; ++size) {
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

// A list beside what it should hold, in order.
struct CheckedRow {
  void append(Id v, double weight) {
    row.reserve(row.size() + 1, weight != 1);
    row.append(v, weight);
    ids.push_back(v);
    weights.push_back(weight);
  }

  void erase(std::uint32_t position) {
    const Id v = ids[position];
    REQUIRE(row.find(v) == position);
    row.erase(position);
    REQUIRE(row.find(v) == Adjacency::kAbsent);
    ids[position] = ids.back();
    weights[position] = weights.back();
    ids.pop_back();
    weights.pop_back();
  }

  void check() const {
    REQUIRE(std::ranges::equal(row.ids(), ids));
    std::size_t wrong = 0;
    for (std::uint32_t i = 0; i < ids.size(); ++i)
      wrong += row.find(ids[i]) != i || row.weight_at(i) != weights[i] ? 1 : 0;
    REQUIRE(wrong == 0);
    REQUIRE(row.total() == std::accumulate(weights.begin(), weights.end(), 0.0));
  }

  Adjacency row;
  std::vector<Id> ids;
  std::vector<double> weights;
};

TEST_CASE("a row keeps its order, weights and index each time it grows or shrinks into another block") {
  constexpr Id kLongest = 140'000;  // Past the widest index of 16 bits, and the move after that.
  for (const Id first_weighted : {0U, 5U, 200U, 300U, 70'000U, kLongest}) {
    CheckedRow checked;
    auto check_if_moved = [&, ids = checked.row.ids().data()]() mutable {
      if (std::exchange(ids, checked.row.ids().data()) != checked.row.ids().data()) checked.check();
    };
    std::minstd_rand random(first_weighted + 1);
    const auto erase_any = [&] { checked.erase(static_cast<std::uint32_t>(random() % checked.ids.size())); };
    for (Id i = 0; checked.ids.size() < kLongest; ++i) {
      checked.append((i * 2'654'435'761U) % (1U << 31U),
                     checked.ids.size() < first_weighted ? 1 : 0.5 + (i % 7));
      check_if_moved();
      if (i % 8 == 7) erase_any();
    }
    checked.check();
    while (!checked.ids.empty()) {
      erase_any();
      check_if_moved();
    }
  }
}

TEST_CASE("a row that is exactly as long as was reserved finds every neighbour") {
  for (const double weight : {1.0, 0.5}) {
    for (const Id size :
         {4U, 8U, 9U, 80U, 224U, 256U, 257U, 320U, 57'344U, 57'345U, 65'535U, 65'536U, 65'537U}) {
      CheckedRow checked;
      checked.row.reserve(size, weight != 1);
      for (Id v = 0; v < size; ++v) checked.append(v, weight);
      checked.check();
      checked.erase(size - 1);
    }
  }
}

TEST_CASE("a size class is the smallest with room") {
  for (std::size_t size_class = 2; size_class < kBlockShapes.size(); ++size_class) {
    REQUIRE(size_class_for(kBlockShapes[size_class - 1].capacity + 1) == size_class);
    REQUIRE(size_class_for(kBlockShapes[size_class].capacity) == size_class);
  }
}

}  // namespace
}  // namespace dynppr
