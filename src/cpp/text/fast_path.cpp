// The fast path of `Scanner`: runs of rows that need no trimming, no unescaping and no check of their width.
//
// At the first line that is not plain it stops, and the general path takes that line. The fuzzer checks
// that the two agree. Loads of whole blocks may reach into the padding at the end of the buffer.
#include <algorithm>
#include <array>

#include "text/bytes.hpp"
#include "text/scanner.hpp"

namespace dynppr::text {
namespace {

constexpr std::size_t kMostColumns = 32;

// The first bytes of padding, quotes, comments, signs, attributes and byte-order marks.
constexpr auto kNeedsGeneralPath = [] {
  std::array<bool, 256> table{};
  for (const unsigned char c : std::string_view(" \t\xC2\"#%+-{\xEF")) table[c] = true;
  return table;
}();

bool is_plain(std::string_view field) {
  return !kNeedsGeneralPath[static_cast<unsigned char>(field.front())] && !is_blank(field.back()) &&
         field.back() != '\xA0';
}

// Strips simple quotes. Returns false if the field needs more than that.
inline bool simplify(std::string_view& field) {
  if (is_plain(field)) return true;
  if (field.size() < 3 || field.front() != '"' || field.find('"', 1) != field.size() - 1) return false;
  field = field.substr(1, field.size() - 2);
  return true;
}

inline const char* find_field_end(const char* at, char separator, char other) {
  for (;; at += kBlockBytes) {
    const std::uint64_t block = load_block(at);
    const std::uint64_t found =
        find_byte(block, separator) | find_byte(block, other) | find_byte(block, '\n');
    if (found != 0) return at + std::countr_zero(found) / 8;
  }
}

// Reads a plain integer of up to 18 digits and moves past it.
[[gnu::always_inline]] inline bool take_natural(const char*& at, std::int64_t& value) {
  const char* const start = at;
  const std::uint64_t block = load_block(at);
  const std::size_t count = count_leading_digits(block);
  if (count == 0) return false;
  std::uint64_t sum = digits_value(block, count);
  for (at += count; is_digit(*at); ++at) sum = sum * 10 + static_cast<std::uint64_t>(*at - '0');
  value = static_cast<std::int64_t>(sum);
  return at - start <= 18 && (*start != '0' || at - start == 1);
}

inline bool read_natural(std::string_view field, std::int64_t& value) {
  const char* at = field.data();
  return take_natural(at, value) && at == field.data() + field.size();
}

}  // namespace

std::size_t Scanner::scan_plain_rows(std::string_view text) {
  if (!layout_.fast_path || layout_.separator.size() > 1 || layout_.width < needed_ ||
      layout_.time_ends_row || layout_.width > kMostColumns || layout_.least_width > layout_.width ||
      layout_.direction || layout_.operation || layout_.dense || !layout_.weight_key.empty() ||
      !layout_.time_key.empty() || layout_.weight_is_event || !layout_.source_prefix.empty() ||
      (uses_words_ && (!layout_.text_labels || layout_.matrix))) {
    return 0;
  }
  const bool pairs = layout_.width == 2 && layout_.source == 0 && layout_.target == 1 && !layout_.weight &&
                     !layout_.time && !layout_.updates && !layout_.matrix && !uses_words_ &&
                     layout_.na.empty() && (layout_.header.empty() || !is_digit(layout_.header[0]));
  const std::size_t taken = pairs ? scan_integer_pairs(text) : 0;
  return taken + scan_plain_columns(text.substr(taken));
}

std::size_t Scanner::scan_integer_pairs(std::string_view text) {
  const char separator = layout_.separator.empty() ? ' ' : layout_.separator[0];
  const char other = layout_.separator.empty() ? '\t' : separator;
  const char* line = text.data();
  const char* const end = line + text.size();
  std::int64_t count = 0;
  for (; line != end; ++count) {
    const char* at = line;
    std::int64_t source = 0, target = 0;
    if (!take_natural(at, source) || (*at != separator && *at != other)) break;
    ++at;
    if (!take_natural(at, target) || *at != '\n') break;
    rows_.ends.push_back(source);
    rows_.ends.push_back(target);
    line = at + 1;
  }
  line_ += count;
  entries_ += count;
  return line - text.data();
}

std::size_t Scanner::scan_plain_columns(std::string_view text) {
  const bool blanks = layout_.separator.empty();
  const char separator = blanks ? ' ' : layout_.separator[0];
  const char other = blanks ? '\t' : separator;
  const std::size_t width = layout_.width;
  std::array<std::string_view, kMostColumns> fields;

  const char* line = text.data();
  while (line != text.data() + text.size()) {
    const char* at = line;
    std::size_t count = 0;
    for (; count < width; ++count) {
      const char* stop = find_field_end(at, separator, other);
      if (blanks && stop - at == 10 && date_before_time({at, text.data() + text.size()}) > 0) {
        stop = find_field_end(stop + 1, separator, other);
      }
      std::string_view field(at, stop - at);
      if ((*stop == '\n') != (count + 1 == width)) break;
      if (field.empty() ? blanks || count == 0 : !simplify(field)) break;
      fields[count] = field;
      at = stop + 1;
    }
    if (count < width) break;
    line_text_ = {line, static_cast<std::size_t>(at - line - 1)};
    if (line_text_.size() > kMaxLineBytes || line_text_ == layout_.header || !add_plain_row(fields.data()))
      break;
    ++line_;
    line = at;
  }
  return line - text.data();
}

inline bool Scanner::add_plain_row(const std::string_view* fields) {
  Edge edge;
  edge.source = fields[layout_.source];
  edge.target = fields[layout_.target];
  if (layout_.time) edge.time = trim(fields[*layout_.time]);
  if (is_missing(edge.source) || is_missing(edge.target) || (layout_.time && is_missing(edge.time)))
    return false;
  if (layout_.weight && is_missing(fields[*layout_.weight])) return false;

  std::int64_t source = 0, target = 0;
  if (!uses_words_ && !(read_natural(edge.source, source) && read_natural(edge.target, target))) return false;
  if (layout_.matrix && !is_in_matrix(source, target)) return false;
  if (layout_.weight) edge.weight = read_weight(fields[*layout_.weight]);
  count_entry();
  if (uses_words_) {
    staged_.push_back(edge.source);
    staged_.push_back(edge.target);
    staged_lines_.push_back(line_);
  } else {
    rows_.ends.push_back(source);
    rows_.ends.push_back(target);
  }
  store(edge);
  return true;
}

}  // namespace dynppr::text
