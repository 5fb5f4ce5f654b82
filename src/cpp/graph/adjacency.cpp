#include "graph/adjacency.hpp"

#include <bit>
#include <cstring>
#include <new>

#include "base/memory.hpp"

namespace dynppr {
namespace {

std::int16_t exponent_of(double x) {
  return static_cast<std::int16_t>((std::bit_cast<std::uint64_t>(x) >> 52U) & 0x7FFU);
}

}  // namespace

template <class Use>
auto Adjacency::with_index(Use use) const {
  if (shape().slot_bytes == 2)
    return use(PositionIndex<std::uint16_t>(at_.far.ids, index_start(), shape().index_bits));
  return use(PositionIndex<std::uint32_t>(at_.far.ids, index_start(), shape().index_bits));
}

Adjacency::~Adjacency() {
  if (spilled()) free_block(at_.far.ids, block_bytes());
}

void Adjacency::reweight(std::uint32_t position, double weight) noexcept {
  if (weighted_) adjust_total(std::exchange(weight_array()[position], weight), weight);
}

void Adjacency::erase(std::uint32_t position) noexcept {
  Id* all = id_array();
  const std::uint32_t last = size_ - 1;
  if (indexed()) with_index([&](auto index) { index.erase(position, last); });
  all[position] = all[last];
  size_ = last;
  if (weighted_) adjust_total(std::exchange(weight_array()[position], weight_array()[last]), 0);

  if (empty()) {
    Adjacency().swap(*this);
  } else if (capacity() > 16 && size_ <= capacity() / 8) {
    try {
      move_to_block(2 * size_, weighted_);
    } catch (const std::bad_alloc&) {  // NOLINT(bugprone-empty-catch): the large block still serves.
    }
  }
}

void Adjacency::rescale(Rescaling rescaling) noexcept {
  if (empty()) return;
  for (std::uint32_t i = 0; i < size_; ++i) weight_array()[i] = rescaling(weight_array()[i]);
  at_.far.total = {.value = rescaling(total()), .remainder = rescaling(at_.far.total.remainder)};
  peak_exponent_ = static_cast<std::int16_t>(peak_exponent_ + rescaling.exponent());
}

std::uint32_t Adjacency::index_find(Id v) const {
  return with_index([&](auto index) { return index.find(v); });
}

void Adjacency::index_insert(std::uint32_t position) noexcept {
  with_index([&](auto index) { index.insert(position); });
}

// A list that grows by one id at a time moves twice for each doubling, and is five sixths full on average.
void Adjacency::grow(std::uint32_t size, bool weighted) {
  if (size > capacity()) size = std::max(size, shape().capacity + (shape().capacity / 3));
  move_to_block(std::max(size, size_), weighted || weighted_);
}

void Adjacency::move_to_block(std::uint32_t size, bool weighted) {
  // `find` reads whole lines of ids, or one stride of a short list, where weights can make up the rest.
  const std::uint32_t unit = weighted && size <= kStride ? kStride / 2 : kIdsPerLine;
  Adjacency moved;
  moved.class_ = size_class_for((size + unit - 1) / unit * unit);
  moved.weighted_ = weighted;
  try {
    moved.at_.far = {.ids = static_cast<Id*>(allocate_block(moved.block_bytes())), .total = {}};
  } catch (...) {
    moved.class_ = 0;
    throw;
  }
  moved.size_ = size_;
  std::ranges::copy(ids(), moved.at_.far.ids);
  if (moved.indexed() && moved.shape().index_bytes() == shape().index_bytes()) {
    std::memcpy(moved.index_start(), index_start(), shape().index_bytes());
  } else if (moved.indexed()) {
    moved.with_index([&](auto index) { index.build(size_); });
  }
  if (weighted_) {
    std::copy_n(weight_array(), size_, moved.weight_array());
    moved.at_.far.total = at_.far.total;
    moved.peak_exponent_ = peak_exponent_;
  } else if (weighted) {
    std::fill_n(moved.weight_array(), size_, 1);
    moved.sum_afresh();
  }
  swap(moved);
}

// The running total's error is far below the last bit of its peak, but not of a much smaller total.
void Adjacency::adjust_total(double removed, double added) noexcept {
  constexpr int kLargestFall = 20;
  if (removed != 0) at_.far.total.add(-removed);
  peak_exponent_ = std::max(peak_exponent_, exponent_of(added));
  at_.far.total.add(added);
  peak_exponent_ = std::max(peak_exponent_, exponent_of(total()));
  if (peak_exponent_ - exponent_of(total()) > kLargestFall) sum_afresh();
}

void Adjacency::sum_afresh() noexcept {
  at_.far.total = {};
  for (std::uint32_t i = 0; i < size_; ++i) at_.far.total.add(weight_array()[i]);
  peak_exponent_ = exponent_of(total());
}

}  // namespace dynppr
