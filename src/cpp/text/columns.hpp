// Cuts chosen columns out of a table of text, whatever they hold.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "text/word_table.hpp"

namespace dynppr::text {

struct TableShape {
  std::string separator;  // Empty: any run of blanks.
  std::string header;     // A line that equals this is the header again, as in files joined end to end.
  std::size_t least_width = 0;
  std::size_t width = 0;
};

struct CutColumns {
  std::vector<WordList> cells;  // For each chosen column. A cell that a row lacks is empty.
  std::vector<std::int64_t> lines;
  std::size_t length = 0;      // Bytes of the text that were used.
  std::int64_t next_line = 0;  // The line at which it stopped.
  const char* problem = "";    // Why it stopped early, as a code of the scanner's; else empty.
  std::size_t fields = 0;      // In the row that has the problem.
};

// Reads whole lines, up to the first bad row. Blank rows and comments are passed over.
CutColumns cut_columns(std::string_view text, std::int64_t first_line_number, const TableShape& shape,
                       std::span<const std::size_t> columns);

// Writes each cell's value, unless one is not an integer written plainly.
bool read_integers(const WordList& cells, std::span<std::int64_t> values);

// Writes each cell's number in `table`. Empty cells get the number after the last word's.
void number_cells(const WordList& cells, WordTable& table, std::span<std::int64_t> numbers);

}  // namespace dynppr::text
