#include "containers/node_subset.hpp"

#include <bit>
#include <utility>

namespace dynppr {
namespace {

// Clearing so many words of a bitmap costs about as much as sorting one node into a list.
constexpr std::size_t kWordsPerListedNode = 64;

}  // namespace

NodeSubset::NodeSubset(std::span<const Id> nodes) {
  if (nodes.empty()) return;
  const Id highest = std::ranges::max(nodes);
  if (highest / 64 < kWordsPerListedNode * nodes.size()) {
    reserve_ids(highest + 1);
    for (const Id u : nodes) insert(u);
    if (size_ < words_.size()) list_ = members();
    return;
  }
  form_ = Form::kList;
  list_.assign(nodes.begin(), nodes.end());
  std::ranges::sort(list_);
  list_.erase(std::unique(list_.begin(), list_.end()), list_.end());
  size_ = list_.size();
}

NodeSubset::NodeSubset(Operation operation, Shared left, Shared right)
    : form_(Form::kFormula), operation_(operation), left_(std::move(left)), right_(std::move(right)) {}

bool NodeSubset::formula_contains(Id u) const {
  if (operation_ == Operation::kUnion) return left_->contains(u) || right_->contains(u);
  return left_->contains(u) && right_->contains(u) == (operation_ == Operation::kIntersection);
}

std::size_t NodeSubset::size_limit() const {
  if (form_ != Form::kFormula) return size_;
  if (operation_ == Operation::kDifference) return left_->size_limit();
  if (operation_ == Operation::kIntersection) return std::min(left_->size_limit(), right_->size_limit());
  return std::min<std::size_t>(left_->size_limit() + right_->size_limit(), kMaxNodes);
}

std::vector<std::uint64_t> NodeSubset::as_bitmap() const {
  if (form_ == Form::kBitmap) return words_;
  if (form_ == Form::kList) {
    std::vector<std::uint64_t> words((list_.back() / 64) + 1);
    for (const Id u : list_) mark(words.data(), u);
    return words;
  }
  std::vector<std::uint64_t> words = left_->as_bitmap();
  const std::vector<std::uint64_t> other = right_->as_bitmap();
  if (operation_ == Operation::kUnion) words.resize(std::max(words.size(), other.size()));
  if (operation_ == Operation::kIntersection) words.resize(std::min(words.size(), other.size()));
  for (std::size_t i = 0; i < std::min(words.size(), other.size()); ++i) {
    if (operation_ == Operation::kUnion) {
      words[i] |= other[i];
    } else {
      words[i] &= operation_ == Operation::kIntersection ? other[i] : ~other[i];
    }
  }
  return words;
}

std::size_t NodeSubset::size() const {
  if (form_ != Form::kFormula) return size_;
  std::size_t count = 0;
  for (const std::uint64_t word : as_bitmap()) count += static_cast<std::size_t>(std::popcount(word));
  return count;
}

std::vector<Id> NodeSubset::members() const {
  std::vector<Id> nodes;
  nodes.reserve(size_);
  for_each([&](Id u) { nodes.push_back(u); });
  return nodes;
}

void NodeSubset::reserve_ids(Id limit) {
  if (limit > 64 * words_.size()) words_.resize((limit / 64) + 1);
}

void NodeSubset::insert(Id u) noexcept { size_ += mark(words_.data(), u) ? 1 : 0; }

void NodeSubset::erase(Id u) noexcept {
  if (!contains(u)) return;
  words_[u / 64] &= ~(std::uint64_t{1} << (u % 64));
  --size_;
}

}  // namespace dynppr
