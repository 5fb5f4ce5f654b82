#pragma once

#include <cstdint>
#include <limits>

#include "base/growing_array.hpp"
#include "base/types.hpp"
#include "containers/id_list.hpp"

namespace dynppr {

// Names a live vector in the index, from one rebuild to the next.
using SubscriberId = std::uint32_t;
constexpr SubscriberId kNoSubscriber = std::numeric_limits<SubscriberId>::max();

// From a node to the vectors of one direction that subscribe to it. A vector that leaves is not
// looked for: its id stays in the lists until they are next read or filtered.
struct SubscriberIndex {
  GrowingArray<IdList> by_node;  // Empty until there is a subscriber.
  IdList global;                 // Those that get every event.
  std::size_t subscribers = 0;

  void reserve_ids(Id limit) { by_node.grow_to(limit); }

  [[nodiscard]] bool has_subscribers(Id u) const { return !by_node[u].empty() || !global.empty(); }

  // Two steps of prefetching. The second reads what the first loads.
  void prefetch_list(Id u) const { prefetch(&by_node[u]); }
  void prefetch_subscribers(Id u) const { prefetch(by_node[u].begin()); }
};

}  // namespace dynppr
