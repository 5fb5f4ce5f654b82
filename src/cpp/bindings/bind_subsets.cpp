// Sets of nodes, by id. Those of a graph's tags may be read only under its lock.
#include "bindings/arrays.hpp"
#include "bindings/handles.hpp"
#include "containers/node_subset.hpp"

namespace dynppr::bindings {

void bind_subsets(py::module_& module) {
  using Held = std::shared_ptr<NodeSubset>;
  const auto combining = [](NodeSubset::Operation operation) {
    return [operation](const Held& left, const Held& right) {
      return std::make_shared<NodeSubset>(operation, left, right);
    };
  };
  py::class_<NodeSubset, Held>(module, "NodeSubset")
      .def(py::init([](const Array<Id>& nodes) { return std::make_shared<NodeSubset>(view(nodes)); }))
      .def(py::init<>())
      // These three are only for a subset that was made empty. `insert` needs `reserve_for` first.
      .def("reserve_for",
           [](NodeSubset& subset, const Array<Id>& nodes) {
             if (nodes.size() > 0) subset.reserve_ids(std::ranges::max(view(nodes)) + 1);
           })
      .def("insert",
           [](NodeSubset& subset, const Array<Id>& nodes) {
             for (const Id u : view(nodes)) subset.insert(u);
           })
      .def("erase",
           [](NodeSubset& subset, const Array<Id>& nodes) {
             for (const Id u : view(nodes)) subset.erase(u);
           })
      .def("intersection", combining(NodeSubset::Operation::kIntersection))
      .def("union", combining(NodeSubset::Operation::kUnion))
      .def("difference", combining(NodeSubset::Operation::kDifference))
      .def("contains", &NodeSubset::contains)
      .def("size", &NodeSubset::size)
      .def("members", [](const NodeSubset& subset) { return to_array(subset.members()); });
}

}  // namespace dynppr::bindings
