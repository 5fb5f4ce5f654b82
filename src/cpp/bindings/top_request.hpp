#pragma once

#include <memory>

#include "bindings/arrays.hpp"
#include "vector/top_request.hpp"

namespace dynppr::bindings {

// Reads Python's `CoreRequest`, and holds its filters. Make it with the GIL.
class HeldRequest {
 public:
  explicit HeldRequest(const py::tuple& fields)
      : among_(subset_of(fields[1])),
        exclude_(subset_of(fields[2])),
        degree_penalty_(fields[4].cast<double>()),
        popularity_(fields[6].cast<double>()),
        request_{.k = fields[0].cast<std::size_t>(),
                 .among = among_.get(),
                 .exclude = exclude_.get(),
                 .exclude_neighbors = fields[3].cast<bool>(),
                 .rtol = fields[5].is_none() ? std::nullopt : std::optional(fields[5].cast<double>())} {}

  [[nodiscard]] bool needs_graph() const { return degree_penalty_ != 0 || popularity_ != 0; }

  // `graph` may be null unless it is needed.
  [[nodiscard]] TopRequest on(const Graph* graph, InterruptCheck& interrupt, bool repeats) const {
    TopRequest request = request_;
    if (needs_graph()) request.penalty = DegreePenalty(*graph, degree_penalty_, popularity_);
    request.interrupt = &interrupt;
    request.repeats = repeats;
    return request;
  }

 private:
  // None, a NodeSubset, or an array of ids.
  static NodeSubset::Shared subset_of(const py::object& filter) {
    if (filter.is_none()) return nullptr;
    if (py::isinstance<py::array>(filter))
      return std::make_shared<NodeSubset>(view(filter.cast<Array<Id>>()));
    return filter.cast<std::shared_ptr<NodeSubset>>();
  }

  NodeSubset::Shared among_;
  NodeSubset::Shared exclude_;
  double degree_penalty_;
  double popularity_;
  TopRequest request_;
};

}  // namespace dynppr::bindings
