// The order in which each user of a recommender met their items.
//
// The graph's edges say which items a user has. This only adds a time to each, so an entry whose edge is
// gone means nothing, and no removal or expiry has to be reported. Such entries are dropped once they are
// as many as the others. Each change has two steps: one that takes memory and changes nothing that can be
// seen, before the graph changes, and one that can't fail, afterwards.
#pragma once

#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "graph/graph.hpp"
#include "graph/node_merge.hpp"

namespace dynppr {

class EventOrder {
 public:
  // The time of events before the first that had one, and of edges that no event made.
  static constexpr double kBeforeAll = std::numeric_limits<double>::lowest();

  // Of a pair's latest event. `arrival` breaks ties, and is 0 if there was none.
  struct Stamp {
    double time = kBeforeAll;
    std::size_t arrival = 0;
    auto operator<=>(const Stamp&) const = default;
  };

  explicit EventOrder(double latest) : latest_(latest) {}

  [[nodiscard]] double latest() const { return latest_; }
  [[nodiscard]] std::size_t entries() const { return entries_; }
  [[nodiscard]] bool has_events(Id user) const { return user < logs_.size() && !logs_[user].empty(); }

  // One for each of the user's arcs.
  [[nodiscard]] std::vector<Stamp> stamps(const Graph& graph, Id user) const;
  // The positions of those arcs, oldest first.
  [[nodiscard]] static std::vector<std::uint32_t> oldest_first(const std::vector<Stamp>& stamps);

  // Each edge is a user and an item. There is a time for each, or one for all.
  void prepare(const Graph& graph, std::span<const Edge> events, std::span<const double> times);
  void commit() noexcept;

  void prepare_merge(const Graph& graph, NodeMerge merge);
  void commit_merge(NodeMerge merge) noexcept;

 private:
  struct Entry {
    double time;
    Id item;
    bool is_first;  // The edge was absent, so earlier entries for this item are void.
  };

  void compact(const Graph& graph, Id user);

  std::vector<std::vector<Entry>> logs_;  // By user, in the order of arrival.
  std::size_t entries_ = 0;
  double latest_;
  std::vector<Id> pending_users_;
  std::vector<Entry> pending_;
};

}  // namespace dynppr
