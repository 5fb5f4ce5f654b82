// What the scanner is told about a file. Working this out from the first lines is the caller's job.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <vector>

namespace dynppr::text {

using Column = std::optional<std::size_t>;

struct Layout {
  std::string separator;  // Empty: any run of blanks.
  std::int64_t first_line = 1;
  bool fast_path = true;      // Off only to compare the two paths.
  std::string header;         // A line that equals this is the header again, as in files joined end to end.
  bool below_header = false;  // The text starts under a header, so no comment in it is a title.

  std::size_t source = 0;
  std::size_t target = 1;
  Column weight;
  Column time;
  Column direction;  // Gephi's `Type`.
  Column operation;  // Holds one of these words, in any letter case, or nothing.
  std::vector<std::string> additions;
  std::vector<std::string> removals;
  bool time_ends_row = false;   // The time takes the rest of the line, blanks and all.
  bool drop_missing = false;    // A row with an empty end, weight or time is left out, and is no error.
  std::vector<std::string> na;  // Words that count as empty.

  // A row is expected to have from `least_width` to `width` fields. 0: as many as the first row.
  std::size_t least_width = 0;
  std::size_t width = 0;
  bool refuse_short_rows = false;  // Even those that have every column in use.
  bool any_width = false;

  bool text_labels = false;  // Labels are known not to be all integers, so `#word` may be one.
  std::string source_prefix;
  std::string target_prefix;

  double min_weight = 0;
  double max_weight = std::numeric_limits<double>::max();
  bool decimal_comma = false;
  bool keep_negative = false;  // A negative weight is stored, for the caller to drop, and is no error.
  // If a key is not empty, its column holds a NetworkX dict, with the value under that key.
  std::string weight_key;
  std::string time_key;
  bool weight_is_event =
      false;  // The weight column holds +1 for an edge that comes and -1 for one that goes.

  // Streams: lines may start with `+` or `-`, and rows keep their kind.
  bool updates = false;
  bool plus_has_weight = true;       // Otherwise the weight of a `+` line is ignored.
  bool signed_have_columns = false;  // Signed lines have the columns above, not `u v [weight]`.

  // Matrices: both ends count from 1, up to these.
  bool matrix = false;
  std::int64_t matrix_rows = 0;
  std::int64_t matrix_columns = 0;
  std::int64_t matrix_entries = 0;
  bool dense = false;                          // Lines hold values only, column after column.
  std::optional<std::int64_t> below_diagonal;  // A dense column starts this far below the diagonal.
};

}  // namespace dynppr::text
