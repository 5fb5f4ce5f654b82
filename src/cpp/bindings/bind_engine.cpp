#include <pybind11/stl.h>

#include <array>
#include <optional>

#include "bindings/arrays.hpp"
#include "bindings/handles.hpp"
#include "graph/edge_list.hpp"

namespace dynppr::bindings {
namespace {

using SharedEnginePtr = std::shared_ptr<SharedEngine>;

void update(SharedEngine& shared, const Array<Id>& arrivals, const Array<Id>& ends,
            const Array<double>& weights, Batch::Mode mode, std::size_t settle_every,
            const std::optional<Array<double>>& times) {
  const Batch batch{.arrivals = view(arrivals),
                    .edges = view_edges(ends),
                    .weights = view(weights),
                    .mode = mode,
                    .times = times ? view(*times) : std::span<const double>()};
  SharedEngine::Call(shared)->update(batch, settle_every);
}

void move_clock(SharedEngine& shared, double time) {
  SharedEngine::Call(shared)->update({.arrivals = {}, .edges = {}, .weights = {}, .times = {&time, 1}});
}

// None if no node has expired, and empty if all that have must stay.
std::optional<std::vector<Id>> expired_nodes(SharedEngine& shared) {
  const SharedEngine::Call engine(shared);
  return engine->has_expired_nodes() ? std::optional(engine->removable_expired_nodes()) : std::nullopt;
}

// The other expired nodes stay for good.
void remove_expired_nodes(SharedEngine& shared, const std::vector<Id>& nodes) {
  const SharedEngine::Call engine(shared);
  engine->remove_nodes(nodes);
  engine->forget_expired_nodes();
}

std::optional<double> current_time(SharedEngine& shared) {
  const SharedEngine::ReadCall engine(shared);
  const std::optional<Timeline::Clock>& clock = engine->timeline().clock();
  return clock ? std::optional(clock->now) : std::nullopt;
}

// How many of the edges the window will have left at `time`.
std::size_t edges_at(SharedEngine& shared, double time) {
  const SharedEngine::ReadCall engine(shared);
  const Timeline& timeline = engine->timeline();
  const bool may_expire = timeline.window() != nullptr && timeline.clock() && time > timeline.clock()->now;
  return engine->graph().num_edges() - (may_expire ? timeline.window()->count_due_edges(time) : 0);
}

std::pair<double, double> spans(SharedEngine& shared) {
  const Spans found = SharedEngine::ReadCall(shared)->timeline().spans();
  return {found.half_life, found.window};
}

double weight_as_of_now(SharedEngine& shared, Id u, Id v) {
  const SharedEngine::ReadCall engine(shared);
  return engine->timeline().decay().as_of_now(engine->graph().weight(u, v));
}

VectorHandle track(const SharedEnginePtr& shared, const Options& options, const Array<Id>& nodes,
                   const Array<double>& weights) {
  VectorHandle vector;
  vector.group = open_group(shared, [&](Tracker& tracker) -> Group& {
    Group& group = tracker.track(options, seeds_for(options, view(nodes), view(weights)));
    vector.member = group.members.begin()->first;
    return group;
  });
  return vector;
}

CollectionHandle track_each(const SharedEnginePtr& shared, const Options& options, const Array<Id>& keys) {
  return {open_group(shared,
                     [&](Tracker& tracker) -> Group& { return tracker.track_each(options, view(keys)); })};
}

VectorHandle one_off(const SharedEnginePtr& shared, const Options& options, const Array<Id>& nodes,
                     const Array<double>& weights) {
  VectorHandle vector;
  const SharedEngine::ReadCall engine(*shared);
  vector.origin = shared;
  vector.edge_changes = engine->edge_changes();
  vector.one_off = engine.one_off(options, seeds_for(options, view(nodes), view(weights)));
  if (!options.is_reverse() && !engine->graph().directed()) vector.cut = engine->cuts().defer(vector.one_off);
  return vector;
}

const Adjacency& arcs_at(const Graph& graph, Id u, bool incoming) {
  return incoming ? graph.in(u) : graph.out(u);
}

Array<Id> neighbors(SharedEngine& shared, Id u, bool incoming) {
  return to_array(shared.read([&](const Reader& engine) {
    const std::span<const Id> ids = arcs_at(engine.graph(), u, incoming).ids();
    return std::vector<Id>(ids.begin(), ids.end());
  }));
}

// The number of arcs, and the sum of their weights as of now.
std::pair<std::uint32_t, double> degree(SharedEngine& shared, Id u, bool incoming) {
  const SharedEngine::ReadCall engine(shared);
  const Adjacency& arcs = arcs_at(engine.graph(), u, incoming);
  return {arcs.size(), arcs.empty() ? 0 : engine->timeline().decay().as_of_now(arcs.total())};
}

py::tuple edges(SharedEngine& shared) {
  EdgeList list = shared.read([](const SharedEngine::ReadCall& engine) {
    EdgeList stored = list_edges(engine.graph(), engine.workspace().interrupt);
    if (const Decay& decay = engine->timeline().decay(); decay.is_on()) {
      for (double& each : stored.weights) each = decay.as_of_now(each);
    }
    return stored;
  });
  return py::make_tuple(to_array(std::move(list.ends)), to_array(std::move(list.weights)));
}

}  // namespace

void bind_engine(py::module_& module) {
  using Call = SharedEngine::Call;
  using py::arg;
  py::class_<SharedEngine, SharedEnginePtr>(module, "Engine")
      .def(py::init<bool>(), arg("directed"))
      .def("set_threads",
           [](SharedEngine& shared, std::size_t threads) { Call(shared)->tracker().set_threads(threads); })
      .def("set_spans",
           [](SharedEngine& shared, double half_life, double window) {
             Call(shared)->set_spans({.half_life = half_life, .window = window});
           })
      .def("spans", spans)
      .def("time", current_time)
      .def("edges_at", edges_at)
      .def("move_clock", move_clock)
      .def("require_idle", &SharedEngine::require_idle)
      .def("update", update)
      .def("set_edge",
           [](SharedEngine& shared, Id u, Id v, double weight) { Call(shared)->set_edge({u, v}, weight); })
      .def("set_edge_at", [](SharedEngine& shared, Id u, Id v, double weight,
                             double time) { Call(shared)->set_edge({u, v}, weight, time); })
      .def("remove_nodes",
           [](SharedEngine& shared, const std::vector<Id>& nodes) { Call(shared)->remove_nodes(nodes); })
      .def("report_expiries",
           [](SharedEngine& shared, bool is_on) { Call(shared)->timeline().report_expiries(is_on); })
      .def("expired_nodes", expired_nodes)
      .def("remove_expired_nodes", remove_expired_nodes)
      .def("merge_nodes", [](SharedEngine& shared, Id keep,
                             Id other) { Call(shared)->merge_nodes({.keep = keep, .other = other}); })
      .def("settle", [](SharedEngine& shared) { Call(shared)->tracker().settle_everything(); })
      .def("weight", weight_as_of_now)
      .def("num_edges",
           [](SharedEngine& shared) { return SharedEngine::ReadCall(shared).graph().num_edges(); })
      .def("neighbors", neighbors, arg("u"), arg("incoming") = false)
      .def("degree", degree)
      .def("edges", edges)
      .def("track", track)
      .def("track_each", track_each)
      .def("one_off", one_off);
}

}  // namespace dynppr::bindings
