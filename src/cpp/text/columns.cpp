#include "text/columns.hpp"

#include <algorithm>

#include "text/numbers.hpp"
#include "text/splitter.hpp"

namespace dynppr::text {
namespace {

const char* problem_of(Split split, const Splitter& splitter, const TableShape& shape) {
  if (split == Split::kOpenQuote) return "open quote";
  if (split == Split::kStrayQuote) return "stray quote";
  if (split == Split::kTooWide || splitter.filled() > shape.width) return "long row";
  if (splitter.length() > kMaxLineBytes) return "long line";
  return splitter.filled() > 0 && splitter.fields().size() < shape.least_width ? "short row" : "";
}

}  // namespace

CutColumns cut_columns(std::string_view text, std::int64_t first_line_number, const TableShape& shape,
                       std::span<const std::size_t> columns) {
  text = whole_lines(text);
  Splitter splitter(shape.separator);
  CutColumns cut;
  cut.cells.resize(columns.size());
  cut.next_line = first_line_number;
  while (cut.length < text.size()) {
    const std::string_view rest = text.substr(cut.length), line = first_line(rest);
    const LineKind kind = classify(line);
    const bool is_comment = kind == LineKind::kMarked &&
                            (splitter.split(rest) != Split::kDone || splitter.fields().size() != shape.width);
    if (kind == LineKind::kNothing || is_comment || line == shape.header) {
      cut.length += line.size() + 1;
      ++cut.next_line;
      continue;
    }
    cut.problem = problem_of(splitter.split(rest), splitter, shape);
    const auto fields = splitter.fields();
    cut.fields = fields.size();
    if (*cut.problem != '\0') break;
    if (splitter.filled() > 0) {
      for (std::size_t i = 0; i < columns.size(); ++i) {
        cut.cells[i].add(columns[i] < fields.size() ? fields[columns[i]] : "");
      }
      cut.lines.push_back(cut.next_line);
    }
    cut.length += splitter.length();
    cut.next_line += static_cast<std::int64_t>(splitter.lines());
  }
  return cut;
}

bool read_integers(const WordList& cells, std::span<std::int64_t> values) {
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const auto value = parse_integer(cells[i]);
    if (!value) return false;
    values[i] = *value;
  }
  return true;
}

void number_cells(const WordList& cells, WordTable& table, std::span<std::int64_t> numbers) {
  constexpr std::size_t kStepRows = 1 << 14;
  std::vector<std::string_view> batch;
  std::size_t filled = 0;
  for (std::size_t start = 0; start < cells.size(); start += kStepRows) {
    batch.clear();
    for (std::size_t i = start; i < std::min(cells.size(), start + kStepRows); ++i) {
      if (!cells[i].empty()) batch.push_back(cells[i]);
    }
    table.intern(batch, numbers.subspan(filled, batch.size()));
    filled += batch.size();
  }
  // The numbers are packed at the front, so they are moved to their rows from the last one down.
  const auto empty = static_cast<std::int64_t>(table.words().size());
  for (std::size_t i = cells.size(); i-- > 0;) numbers[i] = cells[i].empty() ? empty : numbers[--filled];
}

}  // namespace dynppr::text
