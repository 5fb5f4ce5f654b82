// The first rows of a file under one separator, from which its layout is worked out.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace dynppr::text {

struct SampleRow {
  std::int64_t line = 0;
  std::size_t start = 0;  // Byte offsets; `end` is past the line end.
  std::size_t end = 0;
  bool marked = false;              // It starts with `#` or `%`, and may be a comment.
  bool has_sign = false;            // The sign is not among the fields.
  std::vector<std::string> fields;  // None if the row can't be split.
};

// Up to `limit` unmarked rows of `text`, and the first few thousand marked ones among them. Empty rows and
// comments are left out.
std::vector<SampleRow> sample_rows(std::string_view text, const std::string& separator, bool signs,
                                   std::size_t limit);

}  // namespace dynppr::text
