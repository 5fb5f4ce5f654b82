// dynppr._core. It trusts its caller, the package's own Python, to pass ids of nodes that exist.
#include <pybind11/native_enum.h>
#include <pybind11/pybind11.h>

#include "bindings/deadline.hpp"
#include "bindings/handles.hpp"
#include "engine/kinds.hpp"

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
  } catch (const InvalidParameter& error) {
    raise("ParameterError", py::str(error.what()));
  } catch (const BadRow& error) {
    raise("BadRow", py::make_tuple(error.row, error.rule, error.value));
  } catch (const Closed&) {
    raise("DynPPRError",
          py::str("this vector or collection is closed: by close(), or by the removal of its last seed, "
                  "its target or its key"));
  } catch (const DeadlinePassed&) {
    PyErr_SetString(PyExc_TimeoutError, "the call was stopped at its deadline");
  } catch (const Busy&) {
    raise("DynPPRError",
          py::str("the graph is in the middle of a call on this thread; a signal handler can't use it "
                  "until that call has returned or raised"));
  }
}

void bind_enums(py::module_& module) {
  py::native_enum<Method> methods(module, "Method", "enum.Enum");
  for (std::size_t i = 0; i < kKinds.size(); ++i) methods.value(kKinds[i].name, static_cast<Method>(i));
  methods.finalize();
  py::native_enum<Dangling>(module, "Dangling", "enum.Enum")
      .value("RESTART", Dangling::kRestart)
      .value("SINK", Dangling::kSink)
      .finalize();
  py::native_enum<Batch::Mode>(module, "Mode", "enum.Enum", "What a row of a batch does to its edge.")
      .value("SET", Batch::Mode::kSet)
      .value("ACCUMULATE", Batch::Mode::kAccumulate)
      .value("REMOVE", Batch::Mode::kRemove)
      .finalize();
  py::native_enum<BadRow::Rule>(module, "RowRule", "enum.Enum", "What a row of a batch can break.")
      .value("WEIGHT_RANGE", BadRow::Rule::kWeightRange)
      .value("SUM_RANGE", BadRow::Rule::kSumRange)
      .value("EDGE_ABSENT", BadRow::Rule::kEdgeAbsent)
      .finalize();
}

void bind_options(py::module_& module) {
  py::class_<Options>(module, "Options")
      .def(py::init<Method, Dangling, std::uint32_t, double, double, double, std::uint64_t>())
      .def_readonly("method", &Options::method)
      .def_readonly("dangling", &Options::dangling)
      .def_readonly("walks", &Options::walks)
      .def_readonly("teleport", &Options::teleport)
      .def_readonly("eps", &Options::eps)
      .def_readonly("tol", &Options::tol);
}

void bind_deadline(py::module_& module) {
  py::class_<Deadline>(module, "Deadline")
      .def(py::init<double>())
      .def("shorten", &Deadline::shorten)
      .def("__enter__", &Deadline::enter)
      .def("__exit__", [](const Deadline& /*self*/, const py::args& /*exception*/) { Deadline::leave(); });
}

}  // namespace
}  // namespace dynppr::bindings

PYBIND11_MODULE(_core, module) {
  py::register_local_exception_translator(dynppr::bindings::translate);
  dynppr::bindings::bind_enums(module);
  dynppr::bindings::bind_options(module);
  dynppr::bindings::bind_deadline(module);
  dynppr::bindings::bind_subsets(module);
  dynppr::bindings::bind_vector(module);
  dynppr::bindings::bind_collection(module);
  dynppr::bindings::bind_engine(module);
  dynppr::bindings::bind_events(module);
  dynppr::bindings::bind_features(module);
  dynppr::bindings::bind_local(module);
  dynppr::bindings::bind_ranking(module);
  dynppr::bindings::bind_snapshot(module);
}
