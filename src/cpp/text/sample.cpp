#include "text/sample.hpp"

#include "text/splitter.hpp"

namespace dynppr::text {

std::vector<SampleRow> sample_rows(std::string_view text, const std::string& separator, bool signs,
                                   std::size_t limit) {
  constexpr std::size_t kMostMarked = 5000;
  constexpr std::size_t kMostFields = 2 * kMaxColumns;
  text = whole_lines(text);
  Splitter splitter(separator);
  std::vector<SampleRow> rows;
  std::size_t at = 0, marked = 0, unmarked = 0, fields = 0;
  std::int64_t line = 1;
  while (at < text.size() && unmarked < limit && fields < kMostFields) {
    const std::string_view first = first_line(text.substr(at));
    const LineKind kind = classify(first);
    SampleRow row{line, at, at + first.size() + 1, kind == LineKind::kMarked, false, {}};
    std::size_t lines = 1;
    // Any number of comments may come before the first row.
    bool empty =
        kind == LineKind::kNothing || (row.marked && (marked == kMostMarked || fields > kMaxColumns));
    if (!empty) {
      const std::size_t sign = signs ? sign_length(first, separator) : 0;
      row.has_sign = sign > 0;
      if (splitter.split(row.marked ? text.substr(at, first.size() + 1) : text.substr(at + sign)) ==
          Split::kDone) {
        row.end = at + sign + splitter.length();
        row.fields.assign(splitter.fields().begin(), splitter.fields().end());
        lines = splitter.lines();
        empty = splitter.filled() == 0 && !row.has_sign;
      }
    }
    at = row.end;
    line += static_cast<std::int64_t>(lines);
    if (empty) continue;
    ++(row.marked ? marked : unmarked);
    fields += row.fields.size();
    rows.push_back(std::move(row));
  }
  return rows;
}

}  // namespace dynppr::text
