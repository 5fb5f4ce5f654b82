// Cuts lines into fields. Text is in UTF-8 or another superset of ASCII, and every line ends in '\n'.
//
// Quoting follows RFC 4180. A quote that can't be the start of a quoted field, as in `"Weird Al"_Yankovic`,
// is part of the label, since files separated by tabs or blanks rarely escape theirs.
#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace dynppr::text {

inline constexpr std::size_t kMaxLineBytes = std::size_t{4} << 20;
inline constexpr std::size_t kMaxColumns = 65536;

constexpr bool is_blank(char c) { return c == ' ' || c == '\t'; }

// Without the blanks and no-break spaces at either end.
std::string_view trim(std::string_view text);

// The first line of `text`, which must hold a '\n', without its end.
inline std::string_view first_line(std::string_view text) { return text.substr(0, text.find('\n')); }

// The part of `text` up to and including its last '\n'.
inline std::string_view whole_lines(std::string_view text) { return text.substr(0, text.rfind('\n') + 1); }

// The length of the date and the space in `2024-01-31 10:00`, which is one field even between blanks; else 0.
std::size_t date_before_time(std::string_view text);

// Copies `text` to `out` with each CR LF, and each lone CR, as LF. Returns the length of the copy.
std::size_t unify_line_ends(std::string_view text, char* out);

enum class LineKind : std::uint8_t {
  kNothing,  // Empty, or surely a comment: `# words`.
  kMarked,   // `#word` or `%word`: a comment or a row, depending on the rest of the file.
  kRow,
};
LineKind classify(std::string_view line);

// The length of a leading `+ ` or `- `, or of the sign and the separator; 0 if there is none.
std::size_t sign_length(std::string_view line, std::string_view separator);

// The count of fields, less the empty ones at the end.
std::size_t count_filled(std::span<const std::string_view> fields);

enum class Split : std::uint8_t { kDone, kOpenQuote, kStrayQuote, kTooWide };

class Splitter {
 public:
  // An empty separator stands for any run of blanks. `last_column` takes the rest of its line.
  explicit Splitter(std::string separator, std::size_t last_column = kMaxColumns)
      : separator_(std::move(separator)), last_column_(last_column) {}

  // Splits the row that `text` starts with. `text` must end in '\n'.
  Split split(std::string_view text);

  // These describe the last row, and are valid while its text is.
  std::span<const std::string_view> fields() const { return fields_; }
  std::size_t filled() const { return count_filled(fields_); }
  std::size_t length() const { return end_ + 1; }  // Bytes, with the line end.
  std::size_t lines() const { return lines_; }     // Over 1 if a quoted field holds line ends.

 private:
  enum class Quote : std::uint8_t { kTaken, kLiteral, kOpen, kStray };

  Quote take_quoted();
  bool take_attributes();
  void take_plain();
  void skip_padding();
  bool at_separator() const;
  std::string_view rest() const { return {text_.data() + at_, end_ - at_}; }

  std::string separator_;
  std::size_t last_column_;
  std::string_view text_;
  std::size_t at_ = 0;   // The next byte to read.
  std::size_t end_ = 0;  // The end of the line that holds `at_`.
  std::size_t lines_ = 0;
  std::vector<std::string_view> fields_;
  std::deque<std::string> unescaped_;  // A deque, so that views of its strings stay valid as it grows.
};

}  // namespace dynppr::text
