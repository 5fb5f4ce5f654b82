// The records of what is tracked.
#pragma once

#include <cstdint>
#include <limits>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "engine/subscriber_index.hpp"
#include "vector/live_vector.hpp"
#include "vector/query.hpp"

namespace dynppr {

// Names a group or a vector. Never reused, so an old one can't reach a newer thing.
using Serial = std::uint64_t;

struct Group;

struct TrackedVector {
  std::unique_ptr<LiveVector> vector;
  Group* group;
  Serial serial;
  // None while the vector is *stale*: it gets no events, and must be rebuilt before it is read.
  SubscriberId subscriber = kNoSubscriber;
  std::uint32_t stale_position = 0;  // In its backlog.
  bool was_built = false;
  bool is_listed_as_moved = false;
  std::optional<Bytes> saved = std::nullopt;  // While a snapshot is loaded: what to build the vector from.

  // In a collection.
  [[nodiscard]] Id key() const { return vector->query().seeds.listed().front().node; }
};

// The vectors that have work to do, of one collection or of all single vectors. EventQueues keeps it.
struct Backlog {
  // Each has room for all the vectors.
  std::vector<SubscriberId> dirty;
  std::vector<TrackedVector*> stale;
  std::size_t vectors = 0;
  std::size_t position = 0;  // In the list of backlogs that are not empty.

  [[nodiscard]] bool empty() const { return dirty.empty() && stale.empty(); }
};

// Vectors that were asked for together.
struct Group {
  enum class Kind : std::uint8_t {
    kSingle,      // One vector, with any seeds.
    kCollection,  // A vector for each of some nodes.
    kDeadEnds,    // The dead-end vector, which reverse vectors share. It is settled only on demand.
  };

  Serial serial = 0;
  Kind kind = Kind::kSingle;
  Options options;
  std::map<Serial, TrackedVector> members;
  std::vector<Serial> moved;  // In a source collection: those that `changed` has yet to report.
  Backlog backlog;            // Of a collection.
  Group* dead_ends = nullptr;
  std::size_t users = 0;       // Of a kDeadEnds group.
  bool has_lower_eps = false;  // Likewise: its vector has yet to be settled to it.

  TrackedVector& member(Serial which) {
    const auto found = members.find(which);
    if (found == members.end()) throw Closed();
    return found->second;
  }
  TrackedVector& only_member() { return members.begin()->second; }
  // Whether it is kept only in case it is needed again.
  [[nodiscard]] bool is_idle() const { return kind == Kind::kDeadEnds && users == 0; }
  [[nodiscard]] bool reports_moves() const { return kind == Kind::kCollection && !options.is_reverse(); }
};

}  // namespace dynppr
