// The vocabulary of the core: node ids, errors and rounding.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <stdexcept>

namespace dynppr {

// Nodes are dense ids, chosen by the caller and reused after removal.
using Id = std::uint32_t;
constexpr Id kNoId = std::numeric_limits<Id>::max();
constexpr Id kMaxNodes = std::numeric_limits<std::int32_t>::max();

// The largest relative error of one operation on doubles.
constexpr double kRounding = std::numeric_limits<double>::epsilon() / 2;

// A parameter that the core can't honour.
struct InvalidParameter : std::invalid_argument {
  using std::invalid_argument::invalid_argument;
};

// A row of a batch breaks a rule. The caller knows the row's labels and words the message.
struct BadRow : std::exception {
  enum class Rule : std::uint8_t { kWeightRange, kSumRange, kEdgeAbsent };

  BadRow(std::size_t at, Rule broken, double offending) : row(at), rule(broken), value(offending) {}
  [[nodiscard]] const char* what() const noexcept override { return "a row of the batch breaks a rule"; }

  std::size_t row;
  Rule rule;
  double value;
};

// The vector or collection is no longer tracked.
struct Closed : std::exception {
  [[nodiscard]] const char* what() const noexcept override { return "closed"; }
};

}  // namespace dynppr
