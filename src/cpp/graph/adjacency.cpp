#include "graph/adjacency.hpp"

#include <bit>
#include <new>

#include "base/memory.hpp"

namespace dynppr {
namespace {

std::int16_t exponent_of(double x) {
  return static_cast<std::int16_t>((std::bit_cast<std::uint64_t>(x) >> 52U) & 0x7FFU);
}

}  // namespace

Adjacency::~Adjacency() {
  if (spilled()) free_block(at_.far.ids, block_bytes());
}

void Adjacency::reweight(std::uint32_t position, double weight) noexcept {
  if (weighted_) adjust_total(std::exchange(weight_array()[position], weight), weight);
}

void Adjacency::erase(std::uint32_t position) noexcept {
  Id* all = id_array();
  const std::uint32_t last = size_ - 1;
  if (indexed()) {
    index_erase(all[position]);
    if (position != last) *index_slot(all[last]) = position;
  }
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

// The slot that holds the position of `v`, or the empty one where the search for it ends.
std::uint32_t* Adjacency::index_slot(Id v) const {
  std::size_t slot = index_home(v);
  while (index()[slot] != kAbsent && at_.far.ids[index()[slot]] != v) slot = (slot + 1) & (index_size() - 1);
  return index() + slot;
}

void Adjacency::index_insert(std::uint32_t position) noexcept {
  std::size_t slot = index_home(at_.far.ids[position]);
  while (index()[slot] != kAbsent) slot = (slot + 1) & (index_size() - 1);
  index()[slot] = position;
}

// Closes the gap with later entries of the same cluster, so no tombstones build up.
void Adjacency::index_erase(Id v) noexcept {
  const std::size_t mask = index_size() - 1;
  auto gap = static_cast<std::size_t>(index_slot(v) - index());
  for (std::size_t slot = (gap + 1) & mask; index()[slot] != kAbsent; slot = (slot + 1) & mask) {
    const std::size_t home = index_home(at_.far.ids[index()[slot]]);
    if (((slot - home) & mask) < ((slot - gap) & mask)) continue;
    index()[gap] = index()[slot];
    gap = slot;
  }
  index()[gap] = kAbsent;
}

void Adjacency::move_to_block(std::uint32_t size, bool weighted) {
  const std::uint32_t fills_a_line = weighted ? 4 : kIdsPerLine;
  Adjacency moved;
  moved.order_ = static_cast<std::uint8_t>(std::bit_width(std::max(size, fills_a_line) - 1));
  moved.weighted_ = weighted;
  try {
    moved.at_.far = {.ids = static_cast<Id*>(allocate_block(moved.block_bytes())), .total = {}};
  } catch (...) {
    moved.order_ = 0;
    throw;
  }
  moved.size_ = size_;
  std::ranges::copy(ids(), moved.at_.far.ids);
  if (moved.indexed()) {
    std::fill_n(moved.index(), moved.index_size(), kAbsent);
    for (std::uint32_t i = 0; i < size_; ++i) moved.index_insert(i);
  }
  if (weighted) {
    for (std::uint32_t i = 0; i < size_; ++i) moved.weight_array()[i] = weight_at(i);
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
