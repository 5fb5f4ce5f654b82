#include <pybind11/stl.h>

#include <optional>

#include "bindings/arrays.hpp"
#include "bindings/handles.hpp"
#include "engine/group_reads.hpp"
#include "read/explanation.hpp"

namespace dynppr::bindings {
namespace {

py::tuple to_tuple(const Stats& stats) {
  return py::make_tuple(stats.residual_updates, stats.pushes, stats.entries);
}

auto sparse_reader(Sparse (PushScores::*method)() const) {
  return [method](const VectorHandle& vector) {
    return bindings::to_arrays(
        vector.read_push([&](const PushScores& scores) { return (scores.*method)(); }));
  };
}

py::tuple seeds(const VectorHandle& vector) {
  if (vector.group == nullptr) throw Closed();
  return bindings::to_arrays(CollectionHandle{vector.group}.run([&](Engine& /*engine*/, Group& group) {
    Sparse shares;
    const Seeds& all = group.member(vector.member).vector->query().seeds;
    for (const Seeds::Seed& seed : all.listed()) shares.push_back(seed.node, seed.share / all.mass());
    return shares;
  }));
}

// For a single live vector with listed seeds or targets.
void set_seeds(const VectorHandle& vector, const Array<Id>& nodes, const Array<double>& weights) {
  if (vector.group == nullptr) throw Closed();
  CollectionHandle{vector.group}.run([&](Engine& engine, Group& group) {
    engine.tracker().set_seeds(group, seeds_for(group.options, view(nodes), view(weights)));
  });
}

// For a forward vector.
py::tuple explain(const VectorHandle& handle, Id u, std::size_t k, double teleport) {
  // NOLINTNEXTLINE(performance-unnecessary-copy-initialization): a signal handler may close the original.
  const VectorHandle vector = handle;
  if (vector.group != nullptr) {
    return bindings::to_arrays(CollectionHandle{vector.group}.run([&](Engine& engine, Group& group) {
      const Scores& scores = *engine.tracker().read(group, vector.member).scores();
      return largest_inflows(engine.graph(), scores, teleport, u, k, engine.interrupt());
    }));
  }
  if (vector.one_off == nullptr) throw Closed();
  return bindings::to_arrays(vector.origin->read([&](const SharedEngine::ReadCall& engine) {
    vector.require_same_edges(engine->edge_changes(), "explain()");
    return largest_inflows(engine.graph(), *vector.one_off, teleport, u, k, engine.workspace().interrupt);
  }));
}

bool is_open(const GroupHandle& group, Serial member) {
  return SharedEngine::Call(*group.shared)->is_open(group.serial, member);
}

void close(VectorHandle& vector) {
  if (vector.group != nullptr)
    SharedEngine::Call(*vector.group->shared)->close(vector.group->serial, vector.member);
  vector = {};
}

std::optional<VectorHandle> find(const CollectionHandle& collection, Id key) {
  return collection.run([&](Engine& engine, Group& group) -> std::optional<VectorHandle> {
    const TrackedVector* tracked = engine.tracker().find(group, key);
    if (tracked == nullptr) return std::nullopt;
    return VectorHandle{.group = collection.group, .member = tracked->serial, .one_off = nullptr};
  });
}

}  // namespace

void bind_vector(py::module_& module) {
  py::class_<VectorHandle>(module, "Vector")
      .def("score", [](const VectorHandle& vector,
                       Id u) { return vector.read([&](const Scores& scores) { return scores.score(u); }); })
      .def("nonzero",
           [](const VectorHandle& vector) {
             return bindings::to_arrays(vector.read([](const Scores& scores) { return scores.nonzero(); }));
           })
      .def("estimates", sparse_reader(&PushScores::estimates))
      .def("residuals", sparse_reader(&PushScores::residuals))
      .def("error_bound",
           [](const VectorHandle& vector) {
             return vector.read_push([](const PushScores& scores) { return scores.error_bound(); });
           })
      .def("stats",
           [](const VectorHandle& vector) {
             return to_tuple(vector.read([](const Scores& scores) { return scores.stats(); }));
           })
      .def("seeds", seeds)
      .def("set_seeds", set_seeds)
      .def("explain", explain)
      .def("is_open",
           [](const VectorHandle& vector) {
             return vector.group != nullptr ? is_open(*vector.group, vector.member)
                                            : vector.one_off != nullptr;
           })
      .def("close", close);
}

void bind_collection(py::module_& module) {
  using Handle = const CollectionHandle&;
  py::class_<CollectionHandle>(module, "Collection")
      .def("size",
           [](Handle self) { return self.run([](Engine&, Group& group) { return group.members.size(); }); })
      .def("keys",
           [](Handle self) {
             return to_array(self.run([](Engine&, Group& group) { return keys_of(group); }));
           })
      .def("find", find)
      .def("add",
           [](Handle self, const Array<Id>& keys) {
             self.run([&](Engine& engine, Group& group) { engine.tracker().add_keys(group, view(keys)); });
           })
      .def("changed",
           [](Handle self) {
             return to_array(
                 self.run([](Engine& engine, Group& group) { return engine.tracker().take_moved(group); }));
           })
      .def("stats",
           [](Handle self) {
             return to_tuple(self.run(
                 [](Engine& engine, Group& group) { return summed_stats(engine.tracker(), group); }));
           })
      .def("nonzero",
           [](Handle self) {
             return to_arrays(self.run(
                 [](Engine& engine, Group& group) { return nonzero_of_each(engine.tracker(), group); }));
           })
      .def("is_open", [](Handle self) { return is_open(*self.group, 0); })
      .def("close", [](Handle self) { SharedEngine::Call(*self.group->shared)->close(self.group->serial); });
}

}  // namespace dynppr::bindings
