// What Python's vectors and collections hold.
#pragma once

#include <pybind11/pybind11.h>

#include <memory>
#include <string>

#include "bindings/shared_engine.hpp"
#include "read/static_result.hpp"

namespace dynppr::bindings {

struct CollectionHandle {
  std::shared_ptr<GroupHandle> group;

  // Returns task(engine, group).
  template <class Task>
  auto run(Task task) const {
    return group->shared->run(
        [&](Engine& engine) { return task(engine, engine.tracker().group(group->serial)); });
  }
};

// A member of a group, or else a one-off result.
struct VectorHandle {
  std::shared_ptr<GroupHandle> group;
  Serial member = 0;
  std::shared_ptr<StaticResult> one_off;
  std::shared_ptr<DeferredCut> cut = nullptr;  // Of a forward one-off result on an undirected graph.
  // The graph of a one-off result, and its count of changes to edges when that was computed.
  std::shared_ptr<SharedEngine> origin = nullptr;
  std::uint64_t edge_changes = 0;

  // For what needs the graph of a one-off result as it was.
  void require_same_edges(std::uint64_t changes_now, const std::string& user) const {
    if (changes_now == edge_changes) return;
    throw InvalidParameter("the graph's edges have changed since this one-off result was computed, and " +
                           user +
                           " needs them as they were: call ppr again, or use a vector from track_source");
  }

  // Returns task(scores), once they are settled.
  template <class Task>
  auto read(Task task) const {
    if (one_off != nullptr) return task(static_cast<Scores&>(*one_off));
    if (group == nullptr) throw Closed();
    return group->shared->run([&](Engine& engine) {
      Tracker& tracker = engine.tracker();
      return task(*tracker.read(tracker.group(group->serial), member).scores());
    });
  }

  // The same for a push vector.
  template <class Task>
  auto read_push(Task task) const {
    return read([&](const Scores& scores) { return task(dynamic_cast<const PushScores&>(scores)); });
  }
};

struct FeaturesHandle {
  std::shared_ptr<GroupHandle> group;
};

// The handle exists before the group does, so that no failure can leave a group without one.
template <class Open>
std::shared_ptr<GroupHandle> open_group(const std::shared_ptr<SharedEngine>& shared, Open open) {
  auto handle = std::make_shared<GroupHandle>(shared, 0);
  shared->run([&](Engine& engine) { handle->serial = open(engine.tracker()).serial; });
  return handle;
}

void bind_engine(pybind11::module_& module);
void bind_events(pybind11::module_& module);
void bind_features(pybind11::module_& module);
void bind_local(pybind11::module_& module);
void bind_ranking(pybind11::module_& module);
void bind_snapshot(pybind11::module_& module);
void bind_subsets(pybind11::module_& module);
void bind_vector(pybind11::module_& module);
void bind_collection(pybind11::module_& module);

}  // namespace dynppr::bindings
