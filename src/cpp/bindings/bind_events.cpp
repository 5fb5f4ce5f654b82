// What a recommender needs of the core. An `EventOrder` may be used only under its graph's lock.
#include <numeric>

#include "bindings/arrays.hpp"
#include "bindings/handles.hpp"
#include "containers/node_subset.hpp"
#include "time/repeated_events.hpp"

namespace dynppr::bindings {
namespace {

using ReadCall = SharedEngine::ReadCall;

// Events without a time count as of the latest time so far.
double default_time(const EventOrder& order, SharedEngine& shared) {
  const ReadCall engine(shared);
  const auto& clock = engine->timeline().clock();
  return clock ? clock->now : order.latest();
}

py::tuple resolve(const EventOrder& order, SharedEngine& shared, const Array<Id>& ends,
                  const Array<double>& weights, const Array<double>& times, bool keeps_greatest) {
  const Events events{.pairs = view_edges(ends), .weights = view(weights), .times = view(times)};
  ResolvedEvents rows = shared.read([&](const ReadCall& engine) {
    return resolve_repeats(engine.graph(), engine->timeline(), order, events, keeps_greatest);
  });
  return py::make_tuple(to_array(std::move(rows.weights)), to_array(std::move(rows.times)));
}

// The user, item and time of each pair that had an event. Each user's are oldest first.
py::tuple listed(const EventOrder& order, SharedEngine& shared, const Array<Id>& users) {
  const std::span<const Id> asked = view(users);
  Sparse events = shared.read([&](const ReadCall& engine) {
    Sparse found;
    for (const Id user : asked) {
      if (!order.has_events(user)) continue;
      const std::vector<EventOrder::Stamp> stamps = order.stamps(engine.graph(), user);
      for (const std::uint32_t position : EventOrder::oldest_first(stamps)) {
        if (stamps[position].arrival == 0) continue;
        found.nodes.insert(found.nodes.end(), {user, engine.graph().out(user).ids()[position]});
        found.values.push_back(stamps[position].time);
      }
    }
    return found;
  });
  return to_arrays(std::move(events));
}

// For each user, the neighbours among `items` with their weights as of now, oldest first if there is an
// `order`. kNoId has none.
py::tuple histories(SharedEngine& shared, const Array<Id>& users, const NodeSubset& items,
                    const EventOrder* order) {
  const std::span<const Id> asked = view(users);
  return to_arrays(shared.read([&](const ReadCall& engine) {
    SparseMatrix rows;
    for (const Id user : asked) {
      Sparse row;
      if (user != kNoId) {
        const Adjacency& arcs = engine.graph().out(user);
        std::vector<std::uint32_t> positions;
        if (order != nullptr) positions = EventOrder::oldest_first(order->stamps(engine.graph(), user));
        for (std::uint32_t i = 0; i < arcs.size(); ++i) {
          const std::uint32_t position = order != nullptr ? positions[i] : i;
          if (!items.contains(arcs.ids()[position])) continue;
          row.nodes.push_back(arcs.ids()[position]);
          row.values.push_back(engine->timeline().decay().as_of_now(arcs.weight_at(position)));
        }
      }
      rows.append_row(row);
    }
    return rows;
  }));
}

// Each node's number of arcs, or the sum of their weights as of now.
Array<double> degrees(SharedEngine& shared, const Array<Id>& nodes, bool weighted) {
  const std::span<const Id> asked = view(nodes);
  return to_array(shared.read([&](const ReadCall& engine) {
    std::vector<double> found(asked.size());
    for (std::size_t i = 0; i < asked.size(); ++i) {
      const Adjacency& arcs = engine.graph().out(asked[i]);
      found[i] = weighted && !arcs.empty() ? engine->timeline().decay().as_of_now(arcs.total()) : arcs.size();
    }
    return found;
  }));
}

}  // namespace

void bind_events(py::module_& module) {
  module.def("histories", histories);
  module.def("degrees", degrees);
  py::class_<EventOrder>(module, "EventOrder")
      .def(py::init([] { return EventOrder(EventOrder::kBeforeAll); }))
      .def(py::init<double>())
      .def("latest", &EventOrder::latest)
      .def("entries", &EventOrder::entries)
      .def("default_time", default_time)
      .def("resolve", resolve)
      .def("listed", listed)
      .def("prepare",
           [](EventOrder& order, SharedEngine& shared, const Array<Id>& ends, const Array<double>& times) {
             order.prepare(ReadCall(shared).graph(), view_edges(ends), view(times));
           })
      .def("commit", &EventOrder::commit)
      .def("prepare_merge",
           [](EventOrder& order, SharedEngine& shared, Id keep, Id other) {
             order.prepare_merge(ReadCall(shared).graph(), {.keep = keep, .other = other});
           })
      .def("commit_merge",
           [](EventOrder& order, Id keep, Id other) { order.commit_merge({.keep = keep, .other = other}); });
}

}  // namespace dynppr::bindings
