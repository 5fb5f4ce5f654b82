#include "text/splitter.hpp"

#include <algorithm>

#include "text/bytes.hpp"

namespace dynppr::text {
namespace {

constexpr std::string_view kNoBreakSpace = "\xC2\xA0";
constexpr auto kNotFound = std::string_view::npos;

std::string_view trim_end(std::string_view text) {
  while (!text.empty()) {
    if (is_blank(text.back())) {
      text.remove_suffix(1);
    } else if (text.ends_with(kNoBreakSpace)) {
      text.remove_suffix(kNoBreakSpace.size());
    } else {
      break;
    }
  }
  return text;
}

std::string_view trim_start(std::string_view text) {
  while (!text.empty()) {
    if (is_blank(text.front())) {
      text.remove_prefix(1);
    } else if (text.starts_with(kNoBreakSpace)) {
      text.remove_prefix(kNoBreakSpace.size());
    } else {
      break;
    }
  }
  return text;
}

std::size_t find_blank(std::string_view text) {
  return std::ranges::find_if(text.begin() + date_before_time(text), text.end(), is_blank) - text.begin();
}

std::string undouble_quotes(std::string_view text) {
  std::string plain;
  for (std::size_t i = 0; i < text.size(); i += text[i] == '"' ? 2 : 1) plain += text[i];
  return plain;
}

}  // namespace

std::string_view trim(std::string_view text) { return trim_end(trim_start(text)); }

std::size_t date_before_time(std::string_view text) {
  constexpr std::string_view kForm = "0000-00-00 00:00";
  const auto fits = [](char c, char form) { return form == '0' ? c >= '0' && c <= '9' : c == form; };
  return std::ranges::equal(text.substr(0, kForm.size()), kForm, fits) ? kForm.find(' ') + 1 : 0;
}

std::size_t unify_line_ends(std::string_view text, char* out) {
  std::size_t from = 0, to = 0;
  while (from < text.size()) {
    if (from + kBlockBytes <= text.size()) {
      const std::size_t plain = std::countr_zero(find_byte(load_block(&text[from]), '\r')) / 8;
      std::memcpy(out + to, &text[from], kBlockBytes);
      from += plain;
      to += plain;
      if (plain == kBlockBytes) continue;
    }
    const char c = text[from++];
    out[to++] = c == '\r' ? '\n' : c;
    if (c == '\r' && from < text.size() && text[from] == '\n') ++from;
  }
  return to;
}

LineKind classify(std::string_view line) {
  line = trim_start(line);
  if (line.empty()) return LineKind::kNothing;
  if (line[0] != '#' && line[0] != '%') return LineKind::kRow;
  const std::size_t after = line.find_first_not_of(line[0]);
  return after == kNotFound || is_blank(line[after]) ? LineKind::kNothing : LineKind::kMarked;
}

std::size_t sign_length(std::string_view line, std::string_view separator) {
  const std::string_view text = trim_start(line);
  if (text.empty() || (text[0] != '+' && text[0] != '-')) return 0;
  std::string_view after = trim_start(text.substr(1));
  if (!separator.empty() && after.starts_with(separator)) after.remove_prefix(separator.size());
  return after.empty() || after.size() + 1 < text.size() ? line.size() - after.size() : 0;
}

std::size_t count_filled(std::span<const std::string_view> fields) {
  std::size_t count = fields.size();
  while (count > 0 && fields[count - 1].empty()) --count;
  return count;
}

Split Splitter::split(std::string_view text) {
  text_ = text;
  at_ = 0;
  end_ = text.find('\n');
  lines_ = 1;
  fields_.clear();
  if (!unescaped_.empty()) unescaped_.clear();

  while (fields_.size() < kMaxColumns) {
    skip_padding();
    if (separator_.empty()) {
      const bool remark = fields_.size() >= 2 && text_[at_] == '#' && classify(rest()) == LineKind::kNothing;
      if (at_ == end_ || remark) return Split::kDone;
    }
    if (fields_.size() == last_column_ && text_[at_] != '"') {
      fields_.push_back(trim_end(rest()));
      return Split::kDone;
    }
    const Quote quote = text_[at_] == '"' ? take_quoted() : Quote::kLiteral;
    if (quote == Quote::kOpen) return Split::kOpenQuote;
    if (quote == Quote::kStray) return Split::kStrayQuote;
    if (quote == Quote::kLiteral && !take_attributes()) take_plain();
    if (at_ == end_) return Split::kDone;
    at_ += separator_.size();
  }
  return Split::kTooWide;
}

void Splitter::skip_padding() {
  while (at_ < end_) {
    if (is_blank(text_[at_]) && (separator_.empty() || !at_separator())) {
      ++at_;
    } else if (text_[at_] == kNoBreakSpace[0] && rest().starts_with(kNoBreakSpace)) {
      at_ += kNoBreakSpace.size();
    } else {
      return;
    }
  }
}

bool Splitter::at_separator() const {
  if (separator_.empty()) return is_blank(text_[at_]);
  return text_[at_] == separator_[0] && (separator_.size() == 1 || rest().starts_with(separator_));
}

void Splitter::take_plain() {
  const std::string_view text = rest();
  const std::size_t length = separator_.empty()       ? find_blank(text)
                             : separator_.size() == 1 ? text.find(separator_[0])
                                                      : text.find(separator_);
  const std::string_view field = text.substr(0, length);
  fields_.push_back(trim_end(field));
  at_ += field.size();
}

// NetworkX ends each row with the edge's attributes as a Python dict, unquoted.
bool Splitter::take_attributes() {
  if (text_[at_] != '{' || fields_.size() < 2) return false;
  const std::string_view field = trim_end(rest());
  if (field != "{}" && !(field.starts_with("{'") && field.ends_with('}'))) return false;
  fields_.push_back(field);
  at_ = end_;
  return true;
}

Splitter::Quote Splitter::take_quoted() {
  // Between blanks a field stays on its line. So it does between tabs, if the line has more fields to give.
  const bool lenient = separator_.empty() || separator_ == "\t";
  const bool one_line = separator_.empty() || (lenient && rest().find('\t') != kNotFound);
  const std::string_view text = one_line ? text_.substr(0, end_) : text_;

  bool doubled = false;
  std::size_t close = text.find('"', at_ + 1);
  while (close != kNotFound && text_[close + 1] == '"') {
    doubled = true;
    close = text.find('"', close + 2);
  }
  if (close == kNotFound) return one_line ? Quote::kLiteral : Quote::kOpen;

  const std::size_t start = at_, start_end = end_;
  const std::string_view inside = text_.substr(start + 1, close - start - 1);
  at_ = close + 1;
  if (at_ > end_) end_ = text_.find('\n', at_);
  if (!separator_.empty()) skip_padding();
  if (at_ < end_ && !at_separator()) {
    const bool harmless = lenient || (end_ == start_end && inside.find(separator_) == kNotFound);
    at_ = start;
    end_ = start_end;
    return harmless ? Quote::kLiteral : Quote::kStray;
  }
  if (end_ != start_end) lines_ += std::ranges::count(inside, '\n');
  fields_.push_back(doubled ? unescaped_.emplace_back(undouble_quotes(inside)) : inside);
  return Quote::kTaken;
}

}  // namespace dynppr::text
