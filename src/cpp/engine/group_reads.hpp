// Reads of a whole collection. Each settles it first.
#pragma once

#include <cstdint>
#include <vector>

#include "engine/tracker.hpp"

namespace dynppr {

inline std::vector<Id> keys_of(const Group& collection) {
  std::vector<Id> keys;
  keys.reserve(collection.members.size());
  for (const auto& [serial, tracked] : collection.members) keys.push_back(tracked.key());
  return keys;
}

inline Stats summed_stats(Tracker& tracker, Group& collection) {
  tracker.settle(collection);
  Stats sum;
  for (const auto& [serial, tracked] : collection.members) {
    const Stats own = tracked.vector->scores()->stats();
    sum.residual_updates += own.residual_updates;
    sum.pushes += own.pushes;
    sum.entries += own.entries;
  }
  return sum;
}

template <class Read>
SparseMatrix read_each(Tracker& tracker, Group& collection, Read read) {
  tracker.settle(collection);
  SparseMatrix rows;
  rows.keys = keys_of(collection);
  for (const auto& [serial, tracked] : collection.members) {
    rows.append_row(read(tracked));
    tracker.workspace().interrupt.tick(tracked.vector->scores()->stats().entries + 1);
  }
  return rows;
}

inline SparseMatrix nonzero_of_each(Tracker& tracker, Group& collection) {
  return read_each(tracker, collection,
                   [](const TrackedVector& tracked) { return tracked.vector->scores()->nonzero(); });
}

}  // namespace dynppr
