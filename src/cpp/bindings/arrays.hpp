// Between NumPy arrays and the core's types, with no copies of long ones.
#pragma once

#include <pybind11/numpy.h>

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "graph/graph.hpp"
#include "vector/scores.hpp"

namespace dynppr::bindings {

namespace py = pybind11;

template <class T>
using Array = py::array_t<T, py::array::c_style>;

template <class T>
std::span<const T> view(const Array<T>& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

inline std::span<const Edge> view_edges(const Array<Id>& ends) {
  return {reinterpret_cast<const Edge*>(ends.data()), static_cast<std::size_t>(ends.size() / 2)};
}

template <class T>
Array<T> to_array(std::vector<T>&& items) {
  const auto size = static_cast<py::ssize_t>(items.size());
  if (size <= 256) return Array<T>(size, items.data());
  auto owned = std::make_unique<std::vector<T>>(std::move(items));
  const py::capsule owner(owned.get(), [](void* held) { delete static_cast<std::vector<T>*>(held); });
  return Array<T>(size, owned.release()->data(), owner);
}

inline py::tuple to_arrays(Sparse&& sparse) {
  return py::make_tuple(to_array(std::move(sparse.nodes)), to_array(std::move(sparse.values)));
}

inline py::tuple to_arrays(SparseMatrix&& rows) {
  return py::make_tuple(to_array(std::move(rows.keys)), to_array(std::move(rows.offsets)),
                        to_array(std::move(rows.entries.nodes)), to_array(std::move(rows.entries.values)));
}

}  // namespace dynppr::bindings
