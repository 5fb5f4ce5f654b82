#include "text/numbers.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <string>

#include "text/splitter.hpp"

namespace dynppr::text {
namespace {

constexpr auto kNotFound = std::string_view::npos;

// Whether the mark at `mark` could be a thousands separator.
bool looks_grouped(std::string_view word, std::size_t mark) {
  return mark >= 1 && mark <= 3 && word.size() == mark + 4 && word[0] != '0' &&
         std::ranges::all_of(word.substr(mark + 1), is_digit);
}

// Up to 15 digits and a power of ten are both exact, so one division rounds as `from_chars` would.
bool read_short_decimal(std::string_view word, std::size_t mark, double& value) {
  if (word.size() > 15 || word.size() == (mark < word.size() ? 1U : 0U)) return false;
  std::int64_t digits = 0, scale = 1;
  for (std::size_t i = 0; i < word.size(); ++i) {
    if (i == mark) continue;
    if (!is_digit(word[i])) return false;
    digits = digits * 10 + (word[i] - '0');
    if (i > mark) scale *= 10;
  }
  value = static_cast<double>(digits) / static_cast<double>(scale);
  return true;
}

DecimalReader::Status convert(std::string_view word, std::size_t mark, double& value) {
  using enum DecimalReader::Status;
  if (read_short_decimal(word, mark, value)) return kOk;
  std::string with_point;
  if (mark < word.size() && word[mark] == ',') {
    with_point = word;
    with_point[mark] = '.';
    word = with_point;
  }
  const char* end = word.data() + word.size();
  const auto [stop, error] = std::from_chars(word.data(), end, value);
  if (error == std::errc::invalid_argument || stop != end) return kNotANumber;
  if (error == std::errc::result_out_of_range || std::isinf(value)) return kOutOfRange;
  return std::isnan(value) ? kNotANumber : kOk;
}

}  // namespace

bool is_plain_integer(std::string_view word) {
  if (word == "0") return true;
  if (word.starts_with('-')) word.remove_prefix(1);
  return !word.empty() && word[0] != '0' && std::ranges::all_of(word, is_digit);
}

std::optional<std::int64_t> parse_integer(std::string_view word) {
  std::int64_t value = 0;
  if (!is_plain_integer(word)) return std::nullopt;
  if (std::from_chars(word.data(), word.data() + word.size(), value).ec != std::errc{}) return std::nullopt;
  return value;
}

bool is_numeric(std::string_view text) {
  return std::ranges::any_of(text, is_digit) && text.find_first_not_of("0123456789 \t+-.eE") == kNotFound;
}

std::optional<std::string_view> find_attribute(std::string_view dict, std::string_view key) {
  int depth = 0;
  char quote = 0;
  for (std::size_t i = 0; i < dict.size(); ++i) {
    const char c = dict[i];
    if (quote != 0) {
      if (c == '\\') ++i;
      if (c == quote) quote = 0;
    } else if (depth == 1 && c == '\'' && dict.substr(i + 1).starts_with(key) &&
               dict.substr(i + 1 + key.size()).starts_with("':")) {
      std::string_view value = trim(dict.substr(i + key.size() + 3));
      if (value.starts_with('\'')) return value.substr(1, value.find('\'', 1) - 1);
      value = trim(value.substr(0, value.find_first_of(",}")));
      const std::size_t open = value.find('(');  // NumPy 2 prints `np.float64(0.5)`.
      const bool wrapped = value.starts_with("np.") && open != kNotFound && value.ends_with(')');
      return wrapped ? value.substr(open + 1, value.size() - open - 2) : value;
    } else if (c == '\'' || c == '"') {
      quote = c;
    } else {
      depth += static_cast<int>(c == '{') - static_cast<int>(c == '}');
    }
  }
  return std::nullopt;
}

DecimalReader::Status DecimalReader::read(std::string_view word, double& value) {
  if (word.empty() || !is_digit(word.front()) || !is_digit(word.back())) word = trim(word);
  if (word.starts_with('+') && !word.starts_with("+-")) word.remove_prefix(1);
  const std::size_t mark =
      std::ranges::find_if(word, [](char c) { return c == '.' || c == ','; }) - word.begin();
  const Status status = convert(word, mark, value);
  if (status != Status::kOk || mark == word.size()) return status;

  const bool comma = word[mark] == ',';
  const bool grouped = looks_grouped(word, mark);
  if (grouped && comma && !expect_comma_ && !saw_comma_) return Status::kAmbiguous;
  (comma ? saw_comma_ : saw_point_) = true;
  saw_grouped_ |= grouped;
  return saw_comma_ && saw_point_ && saw_grouped_ ? Status::kAmbiguous : Status::kOk;
}

}  // namespace dynppr::text
