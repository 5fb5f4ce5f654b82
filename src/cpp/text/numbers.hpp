// Integers and weights as files write them.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace dynppr::text {

constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }

// Whether `word` is an integer that prints as itself: `0`, `7` and `-7`, but not `007`, `+7` or `-0`.
bool is_plain_integer(std::string_view word);

// The value of a plain integer that fits in 64 bits.
std::optional<std::int64_t> parse_integer(std::string_view word);

// Whether `text` has nothing but digits, blanks, signs, points and exponents.
bool is_numeric(std::string_view text);

// The value under `key` in a Python dict as NetworkX writes it.
std::optional<std::string_view> find_attribute(std::string_view dict, std::string_view key);

// Reads the numbers of one column, with a decimal point or a decimal comma.
//
// `1,234` and `1.234` each have two readings, a thousand times apart. Such a number is taken as a fraction
// only if its mark is the column's decimal mark, as far as the column has shown.
class DecimalReader {
 public:
  enum class Status : std::uint8_t { kOk, kNotANumber, kOutOfRange, kAmbiguous };

  explicit DecimalReader(bool expect_comma) : expect_comma_(expect_comma) {}

  Status read(std::string_view word, double& value);

 private:
  bool expect_comma_;
  bool saw_comma_ = false;
  bool saw_point_ = false;
  bool saw_grouped_ = false;  // Some number so far would change if the decimal mark were the other one.
};

}  // namespace dynppr::text
