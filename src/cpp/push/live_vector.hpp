// What the engine needs of a vector that it keeps current.
#pragma once

#include <cstdint>
#include <span>

#include "base/bytes.hpp"
#include "base/memory.hpp"
#include "push/event.hpp"
#include "push/problem.hpp"
#include "push/scores.hpp"
#include "push/workspace.hpp"

namespace dynppr {

// Catching up takes several steps, so that the engine can run each for several vectors in turn and
// their cache misses overlap. If any step throws, the vector must be rebuilt before it is used.
// Each step adds the nodes that the vector begins to watch to `space.watched`.
class LiveVector : public Scores {
 public:
  enum class Outcome : std::uint8_t { kUnmoved, kMoved, kNeedsRebuild, kUnsettled };

  // Computes the vector from scratch for the graph as it is.
  virtual void rebuild(Workspace& space) = 0;

  // A settled vector's content, without its problem. A node is written as places[id].
  virtual void save(ByteWriter& out, Places places) const = 0;
  // Takes the place of the first `rebuild`, so it too fills `space.watched`. The bytes may be
  // hostile: it throws Malformed for anything that could make a later call crash or hang.
  virtual void load(Workspace& space, ByteReader& in) = 0;

  virtual void prefetch(const Mail& mail) const = 0;
  // The last step is the first whose outcome is not kUnsettled. Each other one appends the few nodes
  // that are now over their threshold to `space.crossed`, and the next takes them.
  virtual Outcome repair(Workspace& space, const Mail& mail) = 0;
  // One round of pushes, or with `finishes` all that are left.
  virtual Outcome push(Workspace& /*space*/, std::span<const NodeValue> /*crossed*/, bool /*finishes*/) {
    return Outcome::kUnmoved;
  }

  // With more unread events than this, rebuilding is the cheaper way to catch up.
  [[nodiscard]] virtual std::size_t mail_limit() const = 0;
  // True only if reading it would change nothing.
  [[nodiscard]] virtual bool is_junk(const Mail& /*mail*/) const { return false; }
  [[nodiscard]] virtual bool has_residual(Id u) const = 0;

  [[nodiscard]] virtual const Problem& problem() const = 0;
  // The vector must be rebuilt afterwards.
  virtual void remove_seed(Id u) noexcept = 0;

  static void* operator new(std::size_t bytes) { return allocate_block(bytes); }
  static void operator delete(void* block, std::size_t bytes) { free_block(block, bytes); }
};

// The part of a vector's record that a forward update reads.
DYNPPR_INLINE void prefetch_vector(const LiveVector& vector) {
  const char* record = reinterpret_cast<const char*>(&vector);
  for (std::size_t line = 0; line < 3; ++line) prefetch(record + (line * kCacheLine));
}

}  // namespace dynppr
