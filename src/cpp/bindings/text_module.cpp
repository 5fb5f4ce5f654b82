// `dynppr._text`: the text scanner. A scanner belongs to one reading of one file, so it needs no lock.
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <memory>
#include <stdexcept>
#include <utility>

#include "text/columns.hpp"
#include "text/sample.hpp"
#include "text/scanner.hpp"

namespace py = pybind11;
using namespace pybind11::literals;
using namespace dynppr::text;

namespace {

using ReleaseGil = py::call_guard<py::gil_scoped_release>;

void check_signals() {
  const py::gil_scoped_acquire held;
  if (PyErr_CheckSignals() != 0) throw py::error_already_set();
}

// Bytes that are not UTF-8 become lone surrogates, for Python to decode in another way or to refuse.
py::str to_str(std::string_view text) {
  PyObject* str = PyUnicode_DecodeUTF8(text.data(), static_cast<Py_ssize_t>(text.size()), "surrogateescape");
  if (str == nullptr) throw py::error_already_set();
  return py::reinterpret_steal<py::str>(str);
}

template <class Words>
py::list to_list(const Words& words, std::size_t start, std::size_t stop) {
  stop = std::min(stop, words.size());
  start = std::min(start, stop);
  py::list list(stop - start);
  for (std::size_t i = start; i < stop; ++i) list[i - start] = to_str(words[i]);
  return list;
}

template <class T>
py::array_t<T> to_array(const std::vector<T>& values) {
  py::array_t<T> array(static_cast<py::ssize_t>(values.size()));
  std::ranges::copy(values, array.mutable_data());
  return array;
}

// A NumPy array of byte strings. A word that is too long to be a time is cut short, and ends in a `?`.
py::array to_time_array(const WordList& words) {
  constexpr std::size_t kMostBytes = 96;
  std::size_t width = 1;
  for (std::size_t i = 0; i < words.size(); ++i) width = std::max(width, words[i].size());
  width = std::min(width, kMostBytes);
  py::array array(py::dtype("S" + std::to_string(width)), py::array::ShapeContainer{words.size()});
  auto* out = static_cast<char*>(array.mutable_data());
  std::fill_n(out, width * words.size(), '\0');
  for (std::size_t i = 0; i < words.size(); ++i, out += width) {
    if (words[i].copy(out, width) < words[i].size()) out[width - 1] = '?';
  }
  return array;
}

py::tuple to_tuple(const Diagnostic& diagnostic) {
  return py::make_tuple(diagnostic.code, diagnostic.line, to_str(diagnostic.text), diagnostic.found,
                        diagnostic.expected);
}

py::bytes with_line_feeds(std::string_view text) {
  std::string copy(text.size(), '\0');
  return {copy.data(), unify_line_ends(text, copy.data())};
}

py::list sample(std::string_view text, const std::string& separator, bool signs, std::size_t limit) {
  std::vector<SampleRow> rows;
  {
    const py::gil_scoped_release released;
    rows = sample_rows(text, separator, signs, limit);
  }
  py::list list;
  for (const SampleRow& row : rows) {
    const py::list fields = to_list(row.fields, 0, row.fields.size());
    list.append(py::make_tuple(row.line, row.start, row.end, row.marked, row.has_sign, fields));
  }
  return list;
}

// A column as integers and None, or as positions in a list of distinct words and that list.
py::tuple to_values(const WordList& cells) {
  py::array_t<std::int64_t> array(static_cast<py::ssize_t>(cells.size()));
  const std::span values(array.mutable_data(), cells.size());
  if (read_integers(cells, values)) return py::make_tuple(array, py::none());
  WordTable table(check_signals);
  number_cells(cells, table, values);
  py::list words = to_list(table.words(), 0, table.words().size());
  if (std::cmp_equal(std::ranges::max(values), words.size())) words.append("");
  return py::make_tuple(array, words);
}

py::tuple columns_of(std::string_view text, std::int64_t line, const std::string& separator,
                     const std::string& header, std::size_t least_width, std::size_t width,
                     const std::vector<std::size_t>& columns) {
  CutColumns cut;
  {
    const py::gil_scoped_release released;
    cut = cut_columns(text, line, {separator, header, least_width, width}, columns);
  }
  py::list values;
  for (const WordList& cells : cut.cells) values.append(to_values(cells));
  return py::make_tuple(values, to_array(cut.lines), cut.length, cut.next_line, cut.problem, cut.fields);
}

py::tuple take(Scanner& scanner) {
  const ScannedRows& rows = scanner.rows();
  py::tuple taken = py::make_tuple(to_array(rows.ends), to_array(rows.weights), to_array(rows.undirected),
                                   to_array(rows.signs), to_array(rows.lines), to_time_array(rows.times));
  scanner.clear_rows();
  return taken;
}

void renumber(Scanner& scanner, py::array_t<std::int64_t, py::array::c_style> ends) {
  const std::span span(ends.mutable_data(), static_cast<std::size_t>(ends.size()));
  const py::gil_scoped_release released;
  scanner.renumber(span);
}

// The positions of the words that `test` holds for.
template <class Test>
py::array_t<std::int64_t> find_words(const Scanner& scanner, Test test) {
  std::vector<std::int64_t> found;
  {
    const py::gil_scoped_release released;
    for (std::size_t i = 0; i < scanner.words().size(); ++i) {
      if (test(scanner.words()[i])) found.push_back(static_cast<std::int64_t>(i));
    }
  }
  return to_array(found);
}

using Offsets = py::array_t<std::int64_t, py::array::c_style>;
using Bytes = py::array_t<std::uint8_t, py::array::c_style>;

// A column of text as Arrow holds it: word `i` is the bytes from `offsets[i]` to `offsets[i + 1]`.
std::string_view word_at(const Offsets& offsets, const Bytes& bytes, std::size_t i) {
  const std::int64_t start = offsets.data()[i], stop = offsets.data()[i + 1];
  if (start < 0 || stop <= start || stop > bytes.size() || std::cmp_greater(stop - start, kMaxLineBytes)) {
    throw std::invalid_argument("a word is empty, too long or out of bounds");
  }
  return {reinterpret_cast<const char*>(bytes.data()) + start, static_cast<std::size_t>(stop - start)};
}

// Two ends a row, as numbers in order of first appearance, and the distinct words.
py::tuple number_ends(const Offsets& source_offsets, const Bytes& source_bytes, const Offsets& target_offsets,
                      const Bytes& target_bytes) {
  constexpr std::size_t kStepRows = 1 << 14;
  if (source_offsets.size() == 0 || source_offsets.size() != target_offsets.size()) {
    throw std::invalid_argument("the columns differ in length");
  }
  const auto rows = static_cast<std::size_t>(source_offsets.size() - 1);
  py::array_t<std::int64_t> ends(static_cast<py::ssize_t>(2 * rows));
  const std::span numbers(ends.mutable_data(), 2 * rows);
  WordTable table(check_signals);
  std::vector<std::string_view> batch;
  for (std::size_t start = 0; start < rows; start += kStepRows) {
    check_signals();
    batch.clear();
    for (std::size_t row = start; row < std::min(rows, start + kStepRows); ++row) {
      batch.push_back(word_at(source_offsets, source_bytes, row));
      batch.push_back(word_at(target_offsets, target_bytes, row));
    }
    const py::gil_scoped_release released;
    table.intern(batch, numbers.subspan(2 * start, batch.size()));
  }
  return py::make_tuple(ends, to_list(table.words(), 0, table.words().size()));
}

void bind_layout(py::module_& module) {
  py::class_<Layout>(module, "Layout")
      .def(py::init<>())
      .def_readwrite("separator", &Layout::separator)
      .def_readwrite("first_line", &Layout::first_line)
      .def_property(
          "header", [](const Layout& layout) { return py::bytes(layout.header); },
          [](Layout& layout, const py::bytes& header) { layout.header = header; })
      .def_readwrite("fast_path", &Layout::fast_path)
      .def_readwrite("source", &Layout::source)
      .def_readwrite("target", &Layout::target)
      .def_readwrite("weight", &Layout::weight)
      .def_readwrite("time", &Layout::time)
      .def_readwrite("direction", &Layout::direction)
      .def_readwrite("operation", &Layout::operation)
      .def_readwrite("additions", &Layout::additions)
      .def_readwrite("removals", &Layout::removals)
      .def_readwrite("time_ends_row", &Layout::time_ends_row)
      .def_readwrite("drop_missing", &Layout::drop_missing)
      .def_readwrite("na", &Layout::na)
      .def_readwrite("below_header", &Layout::below_header)
      .def_readwrite("least_width", &Layout::least_width)
      .def_readwrite("width", &Layout::width)
      .def_readwrite("refuse_short_rows", &Layout::refuse_short_rows)
      .def_readwrite("any_width", &Layout::any_width)
      .def_readwrite("text_labels", &Layout::text_labels)
      .def_readwrite("source_prefix", &Layout::source_prefix)
      .def_readwrite("target_prefix", &Layout::target_prefix)
      .def_readwrite("min_weight", &Layout::min_weight)
      .def_readwrite("max_weight", &Layout::max_weight)
      .def_readwrite("decimal_comma", &Layout::decimal_comma)
      .def_readwrite("keep_negative", &Layout::keep_negative)
      .def_readwrite("weight_key", &Layout::weight_key)
      .def_readwrite("time_key", &Layout::time_key)
      .def_readwrite("weight_is_event", &Layout::weight_is_event)
      .def_readwrite("updates", &Layout::updates)
      .def_readwrite("plus_has_weight", &Layout::plus_has_weight)
      .def_readwrite("signed_have_columns", &Layout::signed_have_columns)
      .def_readwrite("matrix", &Layout::matrix)
      .def_readwrite("matrix_rows", &Layout::matrix_rows)
      .def_readwrite("matrix_columns", &Layout::matrix_columns)
      .def_readwrite("matrix_entries", &Layout::matrix_entries)
      .def_readwrite("dense", &Layout::dense)
      .def_readwrite("below_diagonal", &Layout::below_diagonal);
}

void bind_scanner(py::module_& module) {
  py::class_<Scanner>(module, "Scanner")
      .def(py::init([](const Layout& layout) { return std::make_unique<Scanner>(layout, check_signals); }),
           "layout"_a)
      .def("feed", &Scanner::feed, "text"_a)
      .def("scan", &Scanner::scan, "at_end"_a, ReleaseGil())
      .def("take", &take)
      .def("use_words", &Scanner::use_words)
      .def("use_integers", &Scanner::use_integers)
      .def("renumber", &renumber, "ends"_a.noconvert())
      .def(
          "words",
          [](const Scanner& self, std::size_t start, std::size_t stop) {
            return to_list(self.words(), start, stop);
          },
          "start"_a, "stop"_a)
      .def(
          "word_line", [](const Scanner& self, std::size_t i) { return self.word_lines().at(i); }, "number"_a)
      .def("integer_words",
           [](const Scanner& self) {
             return find_words(self, [&](std::string_view word) { return self.is_integer_word(word); });
           })
      .def("unusual_words", [](const Scanner& self) { return find_words(self, is_unusual); })
      .def(
          "error",
          [](const Scanner& self) { return self.error() ? py::object(to_tuple(*self.error())) : py::none(); })
      .def("warnings",
           [](const Scanner& self) {
             py::list warnings;
             for (const Diagnostic& warning : self.warnings()) warnings.append(to_tuple(warning));
             return warnings;
           })
      .def_property_readonly("word_count", [](const Scanner& self) { return self.words().size(); })
      .def_property_readonly("uses_words", &Scanner::uses_words)
      .def_property_readonly("line", &Scanner::line)
      .def_property_readonly("entries", &Scanner::entries)
      .def_property_readonly("saw_weight", &Scanner::saw_weight);
}

}  // namespace

PYBIND11_MODULE(_text, module) {
  module.attr("MAX_LINE_BYTES") = kMaxLineBytes;
  module.attr("MAX_COLUMNS") = kMaxColumns;
  module.def("with_line_feeds", &with_line_feeds, "text"_a);
  module.def("sample", &sample, "text"_a, "separator"_a, "signs"_a, "limit"_a);
  module.def("cut_columns", &columns_of, "text"_a, "line"_a, "separator"_a, "header"_a, "least_width"_a,
             "width"_a, "columns"_a);
  module.def("number_ends", &number_ends, "source_offsets"_a, "source_bytes"_a, "target_offsets"_a,
             "target_bytes"_a);
  bind_layout(module);
  bind_scanner(module);
}
