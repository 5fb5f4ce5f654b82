// Turns text into rows of edges, a piece at a time. Where the pieces are cut makes no difference.
//
// Ends are kept as integers for as long as they all are. At the first other label the scanner pauses, so
// that its caller can have the rows so far renumbered, in steps, before it goes on with words.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <exception>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "text/bytes.hpp"
#include "text/layout.hpp"
#include "text/numbers.hpp"
#include "text/splitter.hpp"
#include "text/word_table.hpp"

namespace dynppr::text {

// What a row does to its edge, as its leading sign or its operation column says.
enum Sign : std::uint8_t { kUnsigned, kPlus, kMinus };

// A vector that the layout has no use for stays empty.
struct ScannedRows {
  std::vector<std::int64_t> ends;  // Two a row: integer labels, or numbers in the word table.
  std::vector<double> weights;
  std::vector<std::uint8_t> undirected;
  std::vector<std::uint8_t> signs;
  std::vector<std::int64_t> lines;
  WordList times;
};

// An error or a warning about a line. The caller has a message for each code.
struct Diagnostic {
  std::string code;
  std::int64_t line = 0;
  std::string text;       // The start of the field or line in error.
  std::size_t found = 0;  // Counts of fields, for a row of the wrong width.
  std::size_t expected = 0;
};

class Scanner {
 public:
  // If `poll` throws, the scanner is fit only to be destroyed.
  Scanner(Layout layout, Poll poll);

  void feed(std::string_view text);

  // Scans the whole lines fed so far, up to the first error. Returns false if it has paused for `use_words`.
  bool scan(bool at_end);

  // The rows since the last `clear_rows`.
  const ScannedRows& rows() const { return rows_; }
  void clear_rows();

  // Switching either way needs `rows()` to be empty. Going back to integers forgets the words.
  void use_words();
  void use_integers();
  bool uses_words() const { return uses_words_; }
  void renumber(std::span<std::int64_t> integer_ends);  // Into numbers in the word table, in place.
  const WordList& words() const { return table_.words(); }
  const std::vector<std::int64_t>& word_lines() const { return word_lines_; }  // 0 for a renumbered integer.

  bool is_integer_word(std::string_view word) const;  // Apart from the prefix of its side.

  std::int64_t line() const { return line_; }  // The next one to be scanned.
  std::int64_t entries() const { return entries_; }
  bool saw_weight() const { return saw_weight_; }
  const std::optional<Diagnostic>& error() const { return error_; }
  const std::vector<Diagnostic>& warnings() const { return warnings_; }  // The first of each code.

 private:
  using Fields = std::span<const std::string_view>;
  enum class Step : std::uint8_t { kNext, kWait, kPause };

  struct Stopped : std::exception {};  // From `fail`, which has set the error, to `scan`.

  struct Edge {
    std::string_view source, target, time;
    double weight = 1;
    bool lacks_weight = false;
    bool undirected = false;
    Sign sign = kUnsigned;
  };

  // scanner.cpp: from text to fields.
  Step scan_line(std::string_view text, bool at_end);
  bool marked_line_is_row(std::string_view text);
  void check_comment(std::string_view text);
  bool has_shape_of_row(std::string_view text);
  Fields resplit_if_spaced(std::string_view line, Sign sign);
  void stage(std::string_view prefix, std::string_view word);
  void intern_staged();
  std::string_view unread() const { return {buffer_.data() + at_, buffer_.size() - kBlockBytes - at_}; }

  // fast_path.cpp: the fast path. Each scan returns the bytes that it has taken.
  std::size_t scan_plain_rows(std::string_view text);
  std::size_t scan_integer_pairs(std::string_view text);
  std::size_t scan_plain_columns(std::string_view text);
  bool add_plain_row(const std::string_view* fields);

  // general_path.cpp: from fields to a row.
  Step add_row(Fields fields, Sign sign);
  bool is_missing(std::string_view word) const {
    return word.empty() || (!layout_.na.empty() && std::ranges::find(layout_.na, word) != layout_.na.end());
  }
  bool lacks_a_field(Fields fields);
  Sign read_operation(Fields fields);
  void check_width(Fields fields, Sign sign);
  Edge read_columns(Fields fields, Sign sign);
  Edge read_signed(Fields fields, Sign sign);
  double read_number(std::string_view word);
  double read_weight(std::string_view word);
  void set_weight(Edge& edge, std::string_view word);
  void add_dense_entry(Fields fields);
  bool is_in_matrix(std::int64_t row, std::int64_t column) const {
    return row >= 1 && row <= layout_.matrix_rows && column >= 1 && column <= layout_.matrix_columns;
  }
  void count_entry();
  void store(const Edge& edge);
  [[noreturn]] void fail(const char* code, std::string_view text, std::size_t found = 0,
                         std::size_t expected = 0);
  void warn(const char* code, std::size_t found = 0, std::size_t expected = 0);

  Layout layout_;
  std::size_t needed_;            // The fields that a row must have.
  std::size_t needed_to_remove_;  // The same without the weight.
  Splitter splitter_;
  Splitter blank_splitter_{""};
  DecimalReader decimals_;

  std::string buffer_ = std::string(kBlockBytes, '\0');  // The text, then a block of padding.
  std::size_t at_ = 0;
  std::int64_t line_;
  std::string_view line_text_;
  std::int64_t entries_ = 0;
  std::int64_t dense_row_;
  std::int64_t dense_column_ = 1;

  ScannedRows rows_;
  bool uses_words_ = false;
  bool saw_weight_ = false;
  std::deque<std::string> staged_copies_;
  std::vector<std::string_view> staged_;  // Ends that wait to be looked up together.
  std::vector<std::int64_t> staged_lines_;
  WordTable table_;
  std::vector<std::int64_t> word_lines_;

  std::optional<Diagnostic> error_;
  std::vector<Diagnostic> warnings_;
};

}  // namespace dynppr::text
