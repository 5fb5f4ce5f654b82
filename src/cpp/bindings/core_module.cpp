// dynppr._core. It trusts its caller, the package's own Python, to pass ids of nodes that exist.
#include <pybind11/pybind11.h>

#include "bindings/handles.hpp"

namespace py = pybind11;

namespace dynppr::bindings {
namespace {

void raise(const char* name, const py::object& value) {
  PyErr_SetObject(py::module_::import("dynppr._errors").attr(name).ptr(), value.ptr());
}

void translate(
    std::exception_ptr thrown) {  // NOLINT(performance-unnecessary-value-param): pybind11's signature.
  try {
    if (thrown) std::rethrow_exception(thrown);
  } catch (const Refused& error) {
    raise("ParameterError", py::str(error.what()));
  } catch (const BadRow& error) {
    raise("BadRow", py::make_tuple(error.row, static_cast<int>(error.rule), error.value));
  } catch (const Closed&) {
    raise("DynPPRError",
          py::str("this vector or collection is closed: by close(), or by the removal of its last seed, "
                  "its target or its key"));
  } catch (const Busy&) {
    raise("DynPPRError",
          py::str("the graph is in the middle of a call on this thread; a signal handler can't use it "
                  "until that call has returned or raised"));
  }
}

void bind_options(py::module_& module) {
  py::class_<Options>(module, "Options")
      .def(py::init([](int method, bool restart, double teleport, double eps, double tol, std::uint32_t walks,
                       std::uint64_t random_state) {
             return Options{.method = static_cast<Method>(method),
                            .dangling = restart ? Dangling::kRestart : Dangling::kSink,
                            .walks = walks,
                            .teleport = teleport,
                            .eps = eps,
                            .tol = tol,
                            .random_state = random_state};
           }),
           py::arg("method"), py::arg("restart"), py::arg("teleport"), py::arg("eps"), py::arg("tol"),
           py::arg("walks"), py::arg("random_state"));
}

}  // namespace
}  // namespace dynppr::bindings

PYBIND11_MODULE(_core, module) {
  py::register_local_exception_translator(dynppr::bindings::translate);
  dynppr::bindings::bind_options(module);
  dynppr::bindings::bind_vector(module);
  dynppr::bindings::bind_collection(module);
  dynppr::bindings::bind_engine(module);
  dynppr::bindings::bind_local(module);
  dynppr::bindings::bind_snapshot(module);
}
