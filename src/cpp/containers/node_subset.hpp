#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "base/bits.hpp"
#include "base/types.hpp"

namespace dynppr {

// A set of nodes that filters a ranking: a caller's list, a tag, or a formula over tags. A formula is worked
// out for each node that is asked about, so it follows its operands, and making one copies nothing.
class NodeSubset {
 public:
  using Shared = std::shared_ptr<const NodeSubset>;
  enum class Operation : std::uint8_t { kIntersection, kUnion, kDifference };

  // An empty bitmap, which `insert` can fill.
  NodeSubset() = default;
  // The nodes may be in any order, and may repeat. It can't be changed.
  explicit NodeSubset(std::span<const Id> nodes);
  NodeSubset(Operation operation, Shared left, Shared right);

  [[nodiscard]] bool contains(Id u) const {
    if (form_ == Form::kBitmap) return ((bitmap_word(u / 64) >> (u % 64)) & 1U) != 0;
    return form_ == Form::kList ? std::ranges::binary_search(list_, u) : formula_contains(u);
  }
  // It has at most so many members, and exactly so many unless it is a formula.
  [[nodiscard]] std::size_t size_limit() const;
  // These three read a bit for each id up to the highest, unless it is a short list.
  [[nodiscard]] std::size_t size() const;
  [[nodiscard]] std::vector<Id> members() const;  // Ascending.
  template <class Visit>
  void for_each(Visit visit) const {
    if (!list_.empty()) {
      std::ranges::for_each(list_, visit);
    } else {
      form_ == Form::kBitmap ? for_each_marked(words_, visit) : for_each_marked(as_bitmap(), visit);
    }
  }

  // For a bitmap. Only `reserve_ids` can fail, and `insert` needs it first.
  void reserve_ids(Id limit);
  void insert(Id u) noexcept;
  void erase(Id u) noexcept;

 private:
  enum class Form : std::uint8_t { kBitmap, kList, kFormula };

  [[nodiscard]] std::uint64_t bitmap_word(std::size_t i) const { return i < words_.size() ? words_[i] : 0; }
  [[nodiscard]] bool formula_contains(Id u) const;
  [[nodiscard]] std::vector<std::uint64_t> as_bitmap() const;

  Form form_ = Form::kBitmap;
  Operation operation_ = Operation::kUnion;
  std::size_t size_ = 0;  // Of a bitmap or a list.
  std::vector<std::uint64_t> words_;
  std::vector<Id> list_;  // Ascending. A bitmap that is fixed and sparse has it too.
  Shared left_;
  Shared right_;
};

}  // namespace dynppr
