// The general path of `Scanner`: it checks a line's fields and stores them as a row.
#include <algorithm>
#include <cmath>

#include "text/scanner.hpp"

namespace dynppr::text {
namespace {

bool equals_lowercase(std::string_view word, std::string_view lowercase) {
  return std::ranges::equal(word, lowercase,
                            [](char a, char b) { return (a >= 'A' && a <= 'Z' ? a - 'A' + 'a' : a) == b; });
}

std::string excerpt(std::string_view text) { return std::string(text.substr(0, 200)); }

}  // namespace

// A row that pauses is read again, so nothing before the pause may count it.
Scanner::Step Scanner::add_row(Fields fields, Sign sign) {
  if (layout_.dense) {
    add_dense_entry(fields);
    return Step::kNext;
  }
  const bool has_columns = sign == kUnsigned || layout_.signed_have_columns;
  if (has_columns && sign == kUnsigned && layout_.drop_missing && lacks_a_field(fields)) {
    count_entry();
    return Step::kNext;
  }
  const Edge edge = has_columns ? read_columns(fields, sign) : read_signed(fields, sign);
  const char* const gap = is_missing(edge.source) || is_missing(edge.target) ? "empty label"
                          : edge.lacks_weight                                ? "empty weight"
                          : layout_.time && is_missing(edge.time)            ? "empty time"
                                                                             : nullptr;
  if (gap != nullptr) {
    if (!layout_.drop_missing) fail(gap, line_text_);
    count_entry();
    return Step::kNext;
  }

  const auto source = parse_integer(edge.source);
  const auto target = source ? parse_integer(edge.target) : std::nullopt;
  if (layout_.matrix && !(target && is_in_matrix(*source, *target))) fail("outside matrix", line_text_);
  if (uses_words_) {
    count_entry();
    stage(layout_.source_prefix, edge.source);
    stage(layout_.target_prefix, edge.target);
    staged_lines_.push_back(line_);
    layout_.text_labels =
        layout_.text_labels || !is_plain_integer(edge.source) || !is_plain_integer(edge.target);
  } else if (target && layout_.source_prefix.empty()) {
    count_entry();
    rows_.ends.push_back(*source);
    rows_.ends.push_back(*target);
  } else {
    return Step::kPause;
  }
  store(edge);
  return Step::kNext;
}

// Whether the row has no end, or stops before its time or its weight. A removal needs no weight.
bool Scanner::lacks_a_field(Fields fields) {
  if (fields.size() <= std::max({layout_.source, layout_.target, layout_.time.value_or(0)})) return true;
  if (is_missing(fields[layout_.source]) || is_missing(fields[layout_.target])) return true;
  return fields.size() <= layout_.weight.value_or(0) &&
         !(layout_.updates && read_operation(fields) == kMinus);
}

Sign Scanner::read_operation(Fields fields) {
  if (!layout_.operation || *layout_.operation >= fields.size()) return kUnsigned;
  const std::string_view word = trim(fields[*layout_.operation]);
  const auto is_word = [&](std::string_view known) { return equals_lowercase(word, known); };
  if (std::ranges::any_of(layout_.additions, is_word)) return kPlus;
  if (std::ranges::any_of(layout_.removals, is_word)) return kMinus;
  if (layout_.updates && !word.empty()) fail("bad operation", word);
  return kUnsigned;
}

// A row of another width often means a label with an unquoted separator, which shifts the columns.
void Scanner::check_width(Fields fields, Sign sign) {
  const std::size_t count = fields.size();
  // A removal may leave its weight out.
  if (sign == kMinus && layout_.updates && count >= needed_to_remove_ && count <= layout_.width) return;
  if (count < needed_) fail("short row", line_text_, count, std::max(needed_, layout_.least_width));
  if (layout_.width == 0) {
    layout_.width = count;
    layout_.least_width = std::max(needed_, count_filled(fields));
    if (layout_.least_width > needed_) warn("unused column", count, needed_);
  }
  if (layout_.any_width) return;

  if (count < layout_.least_width) {
    if (layout_.refuse_short_rows) fail("short row", line_text_, count, layout_.least_width);
    warn("ragged", count, layout_.least_width);
  } else if (count > layout_.width && count_filled(fields) > layout_.least_width) {
    const bool integers =
        is_plain_integer(fields[layout_.source]) && is_plain_integer(fields[layout_.target]);
    const bool harmless =
        !layout_.weight &&
        (integers || (layout_.separator.empty() && count == layout_.width + 1 && is_numeric(fields.back())));
    if (!harmless) fail("long row", line_text_, count, layout_.width);
    warn("ragged", count, layout_.width);
  }
}

Scanner::Edge Scanner::read_columns(Fields fields, Sign sign) {
  if (sign == kMinus && fields.size() == 2 && !layout_.time) return read_signed(fields, sign);
  if (sign == kUnsigned) sign = read_operation(fields);
  check_width(fields, sign);
  Edge edge;
  edge.sign = sign;
  edge.source = fields[layout_.source];
  edge.target = fields[layout_.target];
  if (layout_.time) edge.time = trim(fields[*layout_.time]);
  if (!layout_.time_key.empty()) edge.time = find_attribute(edge.time, layout_.time_key).value_or("");

  if (layout_.weight && !(sign == kMinus && layout_.updates)) {
    const std::string_view word = fields[*layout_.weight];
    if (layout_.weight_is_event && !is_missing(word)) {
      edge.weight = read_number(word) > 0 ? 1 : 0;
    } else if (layout_.weight_key.empty()) {
      set_weight(edge, word);
    } else if (!word.starts_with('{')) {
      fail("not attributes", word);
    } else if (const auto value = find_attribute(word, layout_.weight_key)) {
      set_weight(edge, *value);
      saw_weight_ = true;
    }
  }
  if (layout_.direction) {
    const std::string_view word = trim(fields[*layout_.direction]);
    edge.undirected = equals_lowercase(word, "undirected") || equals_lowercase(word, "mutual");
    if (!edge.undirected && !word.empty() && !equals_lowercase(word, "directed")) {
      fail("bad direction", word);
    }
  }
  return edge;
}

// `+ u v [weight]` or `- u v`, with the time in its column, or last in a line too short for that.
Scanner::Edge Scanner::read_signed(Fields fields, Sign sign) {
  Edge edge;
  edge.sign = sign;
  const std::size_t count = count_filled(fields);
  const std::size_t least = layout_.time ? 3 : 2;
  if (count < least || count > least + (sign == kPlus ? 1 : 0)) {
    fail(layout_.time ? "bad timed update" : "bad update", line_text_);
  }
  const std::size_t time = layout_.time ? std::min(*layout_.time, count - 1) : count;
  const auto field = [&](std::size_t i) { return fields[i < time ? i : i + 1]; };
  if (layout_.time) edge.time = trim(fields[time]);
  edge.source = field(0);
  edge.target = field(1);
  if (count > least && layout_.plus_has_weight) set_weight(edge, field(2));
  return edge;
}

double Scanner::read_number(std::string_view word) {
  double value = 0;
  switch (decimals_.read(word, value)) {
    case DecimalReader::Status::kNotANumber:
      fail("bad weight", word);
    case DecimalReader::Status::kOutOfRange:
      fail("extreme weight", word);
    case DecimalReader::Status::kAmbiguous:
      fail("ambiguous weight", word);
    case DecimalReader::Status::kOk:
      break;
  }
  return value;
}

double Scanner::read_weight(std::string_view word) {
  const double weight = read_number(word);
  if (weight == 0) return 0;  // Not -0.
  if (weight < 0 && !layout_.keep_negative) fail("negative weight", word);
  if (std::abs(weight) < layout_.min_weight || std::abs(weight) > layout_.max_weight)
    fail("extreme weight", word);
  return weight;
}

void Scanner::set_weight(Edge& edge, std::string_view word) {
  edge.lacks_weight = is_missing(word);
  if (!edge.lacks_weight) edge.weight = read_weight(word);
}

void Scanner::add_dense_entry(Fields fields) {
  const std::size_t count = fields.size(), width = std::max(needed_, layout_.width);
  if (count != width) fail(count < width ? "short row" : "long row", line_text_, count, width);
  Edge edge;
  if (layout_.weight) {
    edge.weight = read_weight(fields[0]);
  } else {
    edge.weight = std::ranges::any_of(fields, [&](auto word) { return read_number(word) != 0; }) ? 1 : 0;
  }
  count_entry();
  if (edge.weight != 0) {
    rows_.ends.insert(rows_.ends.end(), {dense_row_, dense_column_});
    store(edge);
  }
  if (++dense_row_ > layout_.matrix_rows) {
    ++dense_column_;
    dense_row_ = layout_.below_diagonal ? dense_column_ + *layout_.below_diagonal : 1;
  }
}

void Scanner::count_entry() {
  if (layout_.matrix && entries_ == layout_.matrix_entries) fail("extra entry", line_text_);
  ++entries_;
}

void Scanner::store(const Edge& edge) {
  if (layout_.weight || layout_.updates) {
    rows_.weights.push_back(edge.sign == kMinus && layout_.updates ? 0 : edge.weight);
  }
  if (layout_.direction) rows_.undirected.push_back(edge.undirected);
  if (layout_.time) rows_.times.add(edge.time);
  if (layout_.updates || layout_.operation) rows_.signs.push_back(edge.sign);
  if (layout_.updates || layout_.operation || layout_.time) rows_.lines.push_back(line_);
}

void Scanner::fail(const char* code, std::string_view text, std::size_t found, std::size_t expected) {
  error_ = Diagnostic{code, line_, excerpt(text), found, expected};
  throw Stopped();
}

void Scanner::warn(const char* code, std::size_t found, std::size_t expected) {
  if (std::ranges::find(warnings_, std::string_view(code), &Diagnostic::code) == warnings_.end()) {
    warnings_.push_back({code, line_, excerpt(line_text_), found, expected});
  }
}

}  // namespace dynppr::text
