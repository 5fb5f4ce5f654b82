#include "time/event_order.hpp"

#include <algorithm>
#include <numeric>

namespace dynppr {

std::vector<EventOrder::Stamp> EventOrder::stamps(const Graph& graph, Id user) const {
  if (!graph.contains(user)) return {};
  const Adjacency& arcs = graph.out(user);
  std::vector<Stamp> found(arcs.size());
  if (!has_events(user)) return found;
  std::size_t arrival = 0;
  for (const Entry& entry : logs_[user]) {
    const std::uint32_t position = arcs.find(entry.item);
    if (position != Adjacency::kAbsent && (entry.is_first || entry.time >= found[position].time))
      found[position] = {.time = entry.time, .arrival = ++arrival};
  }
  return found;
}

std::vector<std::uint32_t> EventOrder::oldest_first(const std::vector<Stamp>& stamps) {
  std::vector<std::uint32_t> positions(stamps.size());
  std::iota(positions.begin(), positions.end(), 0U);
  std::ranges::stable_sort(positions,
                           [&](std::uint32_t a, std::uint32_t b) { return stamps[a] < stamps[b]; });
  return positions;
}

void EventOrder::compact(const Graph& graph, Id user) {
  if (!has_events(user)) return;
  const std::vector<Stamp> found = stamps(graph, user);
  std::vector<Entry> kept;
  kept.reserve(found.size());
  for (const std::uint32_t position : oldest_first(found)) {
    if (found[position].arrival == 0) continue;
    kept.push_back(
        {.time = found[position].time, .item = graph.out(user).ids()[position], .is_first = false});
  }
  entries_ -= logs_[user].size() - kept.size();
  logs_[user] = std::move(kept);
}

void EventOrder::prepare(const Graph& graph, std::span<const Edge> events, std::span<const double> times) {
  if (entries_ > (2 * graph.num_edges()) + logs_.size()) {
    for (Id user = 0; user < logs_.size(); ++user) compact(graph, user);
  }
  pending_.clear();
  pending_users_.clear();
  pending_.reserve(events.size());
  pending_users_.reserve(events.size());
  for (std::size_t row = 0; row < events.size(); ++row) {
    const auto [user, item] = events[row];
    const bool is_first = !graph.contains(user) || !graph.contains(item) || graph.weight(user, item) == 0;
    pending_.push_back({.time = times[times.size() == 1 ? 0 : row], .item = item, .is_first = is_first});
    pending_users_.push_back(user);
  }

  std::vector<Id> users = pending_users_;
  std::ranges::sort(users);
  if (!users.empty() && users.back() >= logs_.size()) logs_.resize(std::size_t{users.back()} + 1);
  for (auto first = users.begin(); first != users.end();) {
    const Id user = *first;
    const auto last = std::upper_bound(first, users.end(), user);
    std::vector<Entry>& log = logs_[user];
    if (log.size() > (graph.contains(user) ? 2 * std::size_t{graph.out(user).size()} : 0))
      compact(graph, user);
    const std::size_t needed = log.size() + static_cast<std::size_t>(last - first);
    if (needed > log.capacity()) log.reserve(needed + (log.size() / 2));
    first = last;
  }
}

void EventOrder::commit() noexcept {
  for (std::size_t row = 0; row < pending_.size(); ++row) {
    logs_[pending_users_[row]].push_back(pending_[row]);
    latest_ = std::max(latest_, pending_[row].time);
  }
  entries_ += pending_.size();
  pending_ = std::vector<Entry>();
  pending_users_ = std::vector<Id>();
}

// Compact logs hold no void entry that the merge could bring back.
void EventOrder::prepare_merge(const Graph& graph, NodeMerge merge) {
  const std::span<const Id> users = graph.out(merge.other).ids();
  pending_users_.assign(users.begin(), users.end());
  for (const Id user : users) compact(graph, user);
  compact(graph, merge.keep);
  compact(graph, merge.other);
  if (!has_events(merge.other)) return;
  if (merge.keep >= logs_.size()) logs_.resize(std::size_t{merge.keep} + 1);
  logs_[merge.keep].reserve(logs_[merge.keep].size() + logs_[merge.other].size());
}

void EventOrder::commit_merge(NodeMerge merge) noexcept {
  for (const Id user : pending_users_) {
    if (!has_events(user)) continue;
    for (Entry& entry : logs_[user]) entry.item = entry.item == merge.other ? merge.keep : entry.item;
  }
  pending_users_ = std::vector<Id>();
  if (!has_events(merge.other)) return;
  for (const Entry& entry : logs_[merge.other]) logs_[merge.keep].push_back(entry);
  logs_[merge.other] = std::vector<Entry>();
}

}  // namespace dynppr
