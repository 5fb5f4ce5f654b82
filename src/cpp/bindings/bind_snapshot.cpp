#include <pybind11/stl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <string>
#include <system_error>
#include <variant>

#include "bindings/arrays.hpp"
#include "bindings/handles.hpp"
#include "snapshot/snapshot.hpp"

namespace dynppr::bindings {
namespace {

using AnyHandle = std::variant<VectorHandle, CollectionHandle, FeaturesHandle>;

Bytes bytes_of(const py::bytes& bytes) {
  const auto text = static_cast<std::string_view>(bytes);
  return {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()};
}

// How many bytes a read or write has moved.
std::size_t moved_by(ssize_t result) {
  if (result < 0 && errno != EINTR) throw std::system_error(errno, std::generic_category());
  return result < 0 ? 0 : static_cast<std::size_t>(result);
}

Source regular_file(int descriptor) {
  struct stat status{};
  moved_by(fstat(descriptor, &status));
  const auto read_all = [descriptor](std::span<std::uint8_t> into) {
    std::size_t got = 0;
    for (ssize_t result = 1; got < into.size() && result != 0; got += moved_by(result)) {
      result = ::read(descriptor, into.data() + got, into.size() - got);
    }
    return got;
  };
  return {.read = read_all, .size = static_cast<std::uint64_t>(status.st_size)};
}

void save(SharedEngine& shared, const Sink& sink, const py::bytes& catalog,
          const std::vector<AnyHandle>& handles) {
  std::vector<Serial> groups;
  for (const AnyHandle& handle : handles) {
    const GroupHandle* group = std::visit([](const auto& held) { return held.group.get(); }, handle);
    if (group == nullptr) throw Closed();
    groups.push_back(group->serial);
  }
  const Bytes bytes = bytes_of(catalog);
  save_snapshot(*SharedEngine::Call(shared), sink, bytes, groups);
}

void save_to_file(SharedEngine& shared, int descriptor, const py::bytes& catalog,
                  const std::vector<AnyHandle>& handles) {
  const auto write_all = [descriptor](Bytes bytes) {
    while (!bytes.empty()) bytes = bytes.subspan(moved_by(::write(descriptor, bytes.data(), bytes.size())));
  };
  save(shared, write_all, catalog, handles);
}

// In pieces, as one growing array would need twice the memory and long copies.
py::list in_pieces(const std::function<void(const Sink&)>& write) {
  std::vector<std::string> pieces(1);
  const auto keep = [&](Bytes bytes) {
    if (pieces.back().size() >= ByteWriter::kPiece / 2) pieces.emplace_back();
    pieces.back().append(bytes.begin(), bytes.end());
  };
  write(keep);
  py::list list;
  for (std::string& piece : pieces) list.append(py::bytes(std::exchange(piece, {})));
  return list;
}

py::list save_to_memory(SharedEngine& shared, const py::bytes& catalog,
                        const std::vector<AnyHandle>& handles) {
  return in_pieces([&](const Sink& sink) { save(shared, sink, catalog, handles); });
}

AnyHandle handle_of(const Group& group, const std::shared_ptr<GroupHandle>& held) {
  if (group.kind == Group::Kind::kCollection) return CollectionHandle{held};
  if (group.options.is_features()) return FeaturesHandle{held};
  return VectorHandle{.group = held, .member = group.members.begin()->first, .one_off = nullptr};
}

py::tuple load(const Source& source, std::size_t threads) {
  const auto shared = std::make_shared<SharedEngine>(false);
  SharedEngine::Call(*shared)->tracker().set_threads(threads);
  const LoadedSnapshot loaded = load_snapshot(*SharedEngine::Call(*shared), source);
  py::list groups;
  for (const Serial serial : loaded.groups) {
    const Group& group = *shared->run([&](Engine& engine) { return &engine.tracker().group(serial); });
    const auto held = std::make_shared<GroupHandle>(shared, serial);
    groups.append(py::make_tuple(handle_of(group, held), Options(group.options)));
  }
  const Graph& graph = *shared->run([](Engine& engine) { return &engine.graph(); });
  const py::bytes catalog(reinterpret_cast<const char*>(loaded.catalog.data()), loaded.catalog.size());
  return py::make_tuple(shared, graph.directed(), graph.num_nodes(), catalog, groups);
}

void translate_snapshot_errors(std::exception_ptr thrown) {  // NOLINT(performance-unnecessary-value-param)
  try {
    if (thrown) std::rethrow_exception(thrown);
  } catch (const Malformed& error) {
    PyErr_SetString(py::module_::import("dynppr._errors").attr("FormatError").ptr(), error.what());
  } catch (const std::system_error& error) {
    errno = error.code().value();
    PyErr_SetFromErrno(PyExc_OSError);
  }
}

}  // namespace

void bind_snapshot(py::module_& module) {
  py::register_local_exception_translator(translate_snapshot_errors);
  module.def("save_to_file", save_to_file);
  module.def("save_to_memory", save_to_memory);
  module.def("save_replica", [](SharedEngine& shared) {
    return in_pieces([&](const Sink& sink) { save_replica(*SharedEngine::Call(shared), sink); });
  });
  module.def("load_replica", [](const py::bytes& bytes) {
    auto shared = std::make_shared<SharedEngine>(false);
    const Bytes content = bytes_of(bytes);
    load_replica(*SharedEngine::Call(*shared), content);
    return shared;
  });
  module.def("load_from_file",
             [](int descriptor, std::size_t threads) { return load(regular_file(descriptor), threads); });
  module.def("load_from_memory", [](const py::bytes& bytes, std::size_t threads) {
    return load(source_of(bytes_of(bytes)), threads);
  });
}

}  // namespace dynppr::bindings
