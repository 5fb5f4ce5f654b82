// What the engine needs of a vector that it keeps current. engine/kinds.hpp says how to add a kind.
#pragma once

#include <cstdint>
#include <span>

#include "base/bytes.hpp"
#include "base/memory.hpp"
#include "time/decay.hpp"
#include "vector/event.hpp"
#include "vector/query.hpp"
#include "vector/scores.hpp"
#include "vector/workspace.hpp"

namespace dynppr {

// What a vector reads from, beside its own tables. All of it outlives the vector.
struct VectorContext {
  const Graph& graph;
  const ThresholdScales& scales;
  // For a reverse vector under "restart": each node's chance that a walk from it is dropped, settled
  // whenever the vector is read. Null on an undirected graph, where no walk reaches a dead end.
  const PushScores* dead_ends = nullptr;
  // For a vector whose accuracy depends on the weights that users see.
  const Decay* decay = nullptr;
};

// Catching up takes several steps, so that the engine can run each for several vectors in turn and
// their cache misses overlap. If any step throws, the vector must be rebuilt before it is used.
// Each step adds the nodes to which the vector newly subscribes to `space.subscribed`.
class LiveVector {
 public:
  enum class Outcome : std::uint8_t { kUnmoved, kMoved, kNeedsRebuild, kUnsettled };

  LiveVector() = default;
  LiveVector(const LiveVector&) = delete;
  LiveVector& operator=(const LiveVector&) = delete;
  LiveVector(LiveVector&&) = delete;
  LiveVector& operator=(LiveVector&&) = delete;
  virtual ~LiveVector() = default;

  // Every kind has these.

  [[nodiscard]] virtual Query& query() = 0;
  // Computes the vector from scratch for the graph as it is.
  virtual void rebuild(Workspace& space) = 0;
  // The first step of catching up. The last is the first whose outcome is not kUnsettled. Each other
  // one appends its few active nodes to `space.activated`, and `push` then takes them.
  virtual Outcome repair(Workspace& space, const PendingEvents& events) = 0;
  // With more pending events than this, rebuilding is the cheaper way to catch up.
  [[nodiscard]] virtual std::size_t max_pending_events() const = 0;

  // A settled vector's content, without its query.
  virtual void save(ByteWriter& out, SavedIds saved_ids) const = 0;
  // Takes the place of the first `rebuild`, so it too fills `space.subscribed`. The bytes may be
  // hostile: it throws Malformed for anything that could make a later call crash or hang.
  virtual void load(Workspace& space, ByteReader& in) = 0;

  // A kind overrides those of the rest that apply to it.

  // Null if it has no score per node to rank. The vector must be settled while they are read.
  [[nodiscard]] virtual Scores* scores() { return nullptr; }
  // One round of pushes, or with `finishes` all that are left.
  virtual Outcome push(Workspace& /*space*/, std::span<const NodeValue> /*active*/, bool /*finishes*/) {
    return Outcome::kUnmoved;
  }
  // For a kind that defers its pushes: does them, once it has caught up. If it throws, it stays sound.
  virtual void finish(Workspace& /*space*/) {}
  // All the graph's weights have been rescaled, which changes no score, and there is no pending event.
  // Returns false to be rebuilt instead.
  virtual bool rescale(Rescaling /*rescaling*/) noexcept { return false; }
  // Starts to load what `repair` will read.
  virtual void prefetch(const PendingEvents& /*events*/) const {}
  // True only if applying the events would change nothing.
  [[nodiscard]] virtual bool can_skip(const PendingEvents& /*events*/) const { return false; }
  [[nodiscard]] virtual bool has_residual(Id /*u*/) const { return false; }

  static void* operator new(std::size_t bytes) { return allocate_block(bytes); }
  static void operator delete(void* block, std::size_t bytes) { free_block(block, bytes); }
};

// The part of a vector's record that a forward update reads.
DYNPPR_INLINE void prefetch_vector(const LiveVector& vector) {
  const char* record = reinterpret_cast<const char*>(&vector);
  for (std::size_t line = 0; line < 3; ++line) prefetch(record + (line * kCacheLine));
}

}  // namespace dynppr
