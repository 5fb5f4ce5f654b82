// The best nodes of many sources.
#include <pybind11/stl.h>

#include <chrono>
#include <optional>

#include "bindings/arrays.hpp"
#include "bindings/handles.hpp"
#include "engine/ppr_matrix.hpp"

namespace dynppr::bindings {
namespace {

// `on_progress` is None or takes the number of finished rows. Like a signal handler, it can't use the graph.
py::tuple matrix_of_sources(SharedEngine& shared, const Options& options, const Array<Id>& sources,
                            std::size_t k, std::optional<double> rtol, std::size_t threads,
                            const py::object& on_progress) {
  using Clock = std::chrono::steady_clock;
  MatrixRequest request{
      .options = options, .sources = view(sources), .k = k, .rtol = rtol, .threads = threads};
  if (!on_progress.is_none()) {
    request.on_progress = [&on_progress, due = Clock::time_point()](std::size_t finished) mutable {
      if (Clock::now() < due) return;
      const py::gil_scoped_acquire held;
      on_progress(finished);
      due = Clock::now() + std::chrono::milliseconds(100);
    };
  }
  return to_arrays(
      shared.read([&](const SharedEngine::ReadCall& call) { return ppr_matrix(call.workspace(), request); }));
}

}  // namespace

void bind_matrix(py::module_& module) { module.def("ppr_matrix", matrix_of_sources); }

}  // namespace dynppr::bindings
