#include "text/scanner.hpp"

#include <algorithm>
#include <utility>

namespace dynppr::text {
namespace {

constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";

// Whether `text` starts with a percent-encoded letter beyond ASCII, such as `%C3%89`.
bool is_percent_encoded(std::string_view text) {
  return text.size() >= 6 && text[0] == '%' && text[1] >= 'C' && text[1] <= 'F' && text[3] == '%';
}

// The whole lines at the start of `text` that one row may span.
std::string_view within_limit(std::string_view text) {
  return text.size() <= kMaxLineBytes ? text : whole_lines(text.substr(0, kMaxLineBytes + 1));
}

std::size_t fields_needed(const Layout& layout, Column weight) {
  if (layout.dense) return 1;
  return 1 + std::max({layout.source, layout.target, weight.value_or(0), layout.time.value_or(0),
                       layout.direction.value_or(0), layout.operation.value_or(0)});
}

}  // namespace

Scanner::Scanner(Layout layout, Poll poll)
    : layout_(std::move(layout)),
      needed_(fields_needed(layout_, layout_.weight)),
      needed_to_remove_(fields_needed(layout_, std::nullopt)),
      splitter_(layout_.separator, layout_.time_ends_row ? layout_.time.value_or(kMaxColumns) : kMaxColumns),
      decimals_(layout_.decimal_comma),
      line_(layout_.first_line),
      dense_row_(1 + layout_.below_diagonal.value_or(0)),
      table_(poll) {}

void Scanner::feed(std::string_view text) {
  buffer_.erase(0, std::exchange(at_, 0));
  buffer_.resize(buffer_.size() - kBlockBytes);
  buffer_.append(text).append(kBlockBytes, '\0');
}

bool Scanner::scan(bool at_end) {
  if (error_) return true;
  const std::string_view text = whole_lines(buffer_);
  Step step = Step::kNext;
  try {
    while (step == Step::kNext && at_ < text.size()) {
      at_ += scan_plain_rows(text.substr(at_));
      if (at_ < text.size()) step = scan_line(text.substr(at_), at_end);
    }
    if (step != Step::kPause && unread().size() > kMaxLineBytes) {
      fail("long line", unread());
    }
  } catch (const Stopped&) {
    step = Step::kWait;  // The rows before the error are good.
  }
  intern_staged();
  return step != Step::kPause;
}

Scanner::Step Scanner::scan_line(std::string_view text, bool at_end) {
  if (text.starts_with(kByteOrderMark)) {  // Files joined end to end have one each.
    at_ += kByteOrderMark.size();
    return Step::kNext;
  }
  line_text_ = first_line(text);
  if (line_text_.size() > kMaxLineBytes) fail("long line", line_text_);
  std::size_t length = line_text_.size() + 1, lines = 1;

  const LineKind kind = classify(line_text_);
  if (kind == LineKind::kNothing) {
    check_comment(text.substr(0, length));
  } else if (line_text_ == layout_.header) {
    if (kind == LineKind::kRow) warn("repeated header");
  } else if (kind == LineKind::kRow || marked_line_is_row(text.substr(0, length))) {
    const std::size_t skip = layout_.updates ? sign_length(line_text_, layout_.separator) : 0;
    const Sign sign = skip == 0 ? kUnsigned : trim(line_text_)[0] == '+' ? kPlus : kMinus;
    switch (splitter_.split(within_limit(text).substr(skip))) {
      case Split::kOpenQuote:
        if (at_end || unread().size() > kMaxLineBytes) fail("open quote", line_text_);
        return Step::kWait;
      case Split::kStrayQuote:
        fail("stray quote", line_text_);
      case Split::kTooWide:
        fail("many columns", line_text_);
      case Split::kDone:
        break;
    }
    length = skip + splitter_.length();
    lines = splitter_.lines();
    if (splitter_.filled() > 0 || sign != kUnsigned) {
      const Fields fields = resplit_if_spaced(text.substr(skip, length - skip), sign);
      if (add_row(fields, sign) == Step::kPause) return Step::kPause;
    }
  }
  at_ += length;
  line_ += static_cast<std::int64_t>(lines);
  return Step::kNext;
}

bool Scanner::has_shape_of_row(std::string_view text) {
  return layout_.width > 0 && splitter_.split(text) == Split::kDone &&
         splitter_.fields().size() >= std::max(needed_, layout_.least_width) &&
         splitter_.filled() <= layout_.width;
}

// A row looks like a comment if it starts with a label such as `#` or `# 1 hit`.
void Scanner::check_comment(std::string_view text) {
  const bool starts_with_text = layout_.text_labels || (layout_.source > 0 && layout_.target > 0);
  if (!starts_with_text || !has_shape_of_row(text)) return;
  const std::string_view first = splitter_.fields()[0];
  if (!first.starts_with('#') && !first.starts_with('%')) return;
  if (layout_.separator.empty()) {
    if (first.size() == 1) warn(first == "#" ? "lone #" : "lone %");
  } else if (first.size() == 1 || layout_.below_header || entries_ > 0) {
    warn("comment or row");
  }
}

// `#python,#rust` is a row among text labels if it has the shape of one. Among integers it is a comment.
bool Scanner::marked_line_is_row(std::string_view text) {
  if (layout_.width == 0) return false;  // All rows so far had signs.
  if (splitter_.split(text) != Split::kDone || splitter_.fields().size() < needed_) return false;
  const bool shaped = has_shape_of_row(text);
  if (shaped && !layout_.matrix && (layout_.text_labels || is_percent_encoded(text))) return true;
  // Any sentence has enough blanks to pass for a row of another width, but seldom enough separators.
  if (shaped || (layout_.text_labels && !layout_.separator.empty())) warn("comment or row");
  return false;
}

// Signed lines, and numbers in a file of tabs, may be separated by spaces whatever the other rows use.
Scanner::Fields Scanner::resplit_if_spaced(std::string_view line, Sign sign) {
  const Fields fields = splitter_.fields();
  if (layout_.separator.empty() || splitter_.lines() > 1) return fields;
  const bool spaced = sign != kUnsigned ? fields.size() < 2
                                        : fields.size() < std::max(needed_, layout_.least_width) &&
                                              layout_.separator == "\t" && is_numeric(line_text_) &&
                                              std::ranges::none_of(fields, &std::string_view::empty);
  return spaced && blank_splitter_.split(line) == Split::kDone ? blank_splitter_.fields() : fields;
}

void Scanner::stage(std::string_view prefix, std::string_view word) {
  // An unescaped field lives only until the next line is split.
  const bool lasts = prefix.empty() && word.find('"') == std::string_view::npos;
  staged_.push_back(lasts ? word : staged_copies_.emplace_back(prefix).append(word));
}

void Scanner::intern_staged() {
  if (staged_.empty()) return;
  const std::size_t before = rows_.ends.size();
  rows_.ends.resize(before + staged_.size());
  const auto numbers = std::span(rows_.ends).subspan(before);
  table_.intern(staged_, numbers);
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    if (std::cmp_equal(numbers[i], word_lines_.size())) word_lines_.push_back(staged_lines_[i / 2]);
  }
  staged_.clear();
  staged_copies_.clear();
  staged_lines_.clear();
}

void Scanner::renumber(std::span<std::int64_t> integer_ends) {
  WordList words_of_ends;
  for (const std::int64_t label : integer_ends) words_of_ends.add(std::to_string(label));
  std::vector<std::string_view> batch(integer_ends.size());
  for (std::size_t i = 0; i < batch.size(); ++i) batch[i] = words_of_ends[i];
  table_.intern(batch, integer_ends);
  word_lines_.resize(words().size());
}

bool Scanner::is_integer_word(std::string_view word) const {
  const auto follows = [&](std::string_view prefix) {
    return word.starts_with(prefix) && is_plain_integer(word.substr(prefix.size()));
  };
  return follows(layout_.source_prefix) || follows(layout_.target_prefix);
}

void Scanner::clear_rows() {
  rows_.ends.clear();
  rows_.weights.clear();
  rows_.undirected.clear();
  rows_.signs.clear();
  rows_.lines.clear();
  rows_.times.clear();
}

void Scanner::use_words() { uses_words_ = true; }

void Scanner::use_integers() {
  uses_words_ = false;
  table_.clear();
  word_lines_.clear();
}

}  // namespace dynppr::text
