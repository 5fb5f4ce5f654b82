#pragma once

#include <memory>

#include "vector/live_vector.hpp"

namespace dynppr {

// What the engine and the snapshot format need to know of a kind of live vector before they have one.
struct VectorKind {
  // Which of the two sets of events in engine/event_router.hpp it gets.
  Direction direction = Direction::kForward;
  std::unique_ptr<LiveVector> (*make)(const VectorContext& context, Query query) = nullptr;

  // The options that are its own: those other than the method, the dangling rule and teleport.
  // Loading throws Malformed for a value that is out of range.
  void (*save_options)(ByteWriter& out, const Options& options) = nullptr;
  void (*load_options)(ByteReader& in, Options& options) = nullptr;
  // Whether a loaded vector can have so many seeds. None stands for every node.
  bool (*allows_seeds)(const Options& options, std::size_t seeds, bool is_in_collection) = nullptr;

  // Whether it is settled only after `LiveVector::finish`. Such a vector is never in a collection.
  bool defers_pushes = false;
};

// For `make`.
template <class Vector>
std::unique_ptr<LiveVector> make_vector(const VectorContext& context, Query query) {
  return std::make_unique<Vector>(context, std::move(query));
}

}  // namespace dynppr
