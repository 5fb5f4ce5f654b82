// What vectors are told about changes to the graph. They may get many events at once, long afterwards.
//
// A vector *subscribes* to the nodes in its table of estimates. A node's *predecessors* are the nodes
// whose pushes reach it. Every vector keeps the *subscription rule*: wherever it has a residual, it
// subscribes to that node or to one of its predecessors. That is how the engine finds all the
// vectors that a change concerns.
#pragma once

#include <cstdint>
#include <span>

#include "base/types.hpp"
#include "containers/node_table.hpp"

namespace dynppr {

struct Event {
  enum class Kind : std::uint8_t {
    kArc,        // The weight of the arc from `node` to `other` went from `before` to `after`.
    kRetract,    // Undo the node's pushes. W was `before`; the arcs it had are the next `arcs` events.
    kRecheck,    // The node's threshold fell.
    kRecompute,  // Work out the node's residual afresh from the estimates.
    kSeed,       // The node's seed term grew by `after`.
  };

  Kind kind;
  Id node;
  Id other = kNoId;
  std::uint32_t arcs = 0;
  double before = 0;
  double after = 0;
};

// Finds events by their *position*, which is the low 32 bits of their number.
struct LogView {
  // NOLINTNEXTLINE(google-explicit-constructor)
  LogView(const Event* oldest, std::uint64_t its_number = 0) : events(oldest), first(its_number) {}

  // How many events of the log come before it. Positions wrap around, so only this tells their order.
  [[nodiscard]] std::uint32_t index(std::uint32_t position) const {
    return position - static_cast<std::uint32_t>(first);
  }
  [[nodiscard]] std::uint64_t number(std::uint32_t position) const { return first + index(position); }
  const Event& operator[](std::uint32_t position) const { return events[index(position)]; }

  const Event* events;
  std::uint64_t first;
};

// The events that one vector has yet to apply, oldest first.
struct PendingEvents {
  LogView log;
  std::span<const std::uint32_t> positions;  // In the log.
  const NodeTable* recomputed_at;  // For each node, the number of the event after its last kRecompute.

  // Whether there was a kRecompute for the node after the event at `position`. A vector does not get
  // that event if the node had by then lost the one predecessor to which the vector subscribes.
  [[nodiscard]] bool recomputed_after(Id node, std::uint32_t position) const {
    return recomputed_at->size() != 0 && recomputed_at->get(node) > static_cast<double>(log.number(position));
  }
};

}  // namespace dynppr
