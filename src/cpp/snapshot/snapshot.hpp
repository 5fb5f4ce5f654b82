// Saving and loading an engine. docs/snapshots.md has the layout.
#pragma once

#include <span>
#include <vector>

#include "engine/engine.hpp"
#include "snapshot/frames.hpp"

namespace dynppr {

// Writes the graph and these groups, which it settles. The catalog is the caller's: labels and names.
void save_snapshot(Engine& engine, const Sink& sink, Bytes catalog, std::span<const Serial> groups);

struct LoadedSnapshot {
  std::vector<std::uint8_t> catalog;
  std::vector<Serial> groups;
};

// For a new engine, which is of no use if it throws. Ids then count from 0 in order of arrival.
LoadedSnapshot load_snapshot(Engine& engine, const Source& source);

// A *replica* is a copy for another process of this release: no vectors, no frames, and the same ids.
// The same changes then have the same effect on both.
void save_replica(Engine& engine, const Sink& sink);
void load_replica(Engine& engine, Bytes bytes);

}  // namespace dynppr
