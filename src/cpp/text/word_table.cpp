#include "text/word_table.hpp"

#include <cstring>
#include <limits>
#include <stdexcept>
#include <utility>

#include "text/bytes.hpp"

namespace dynppr::text {
namespace {

// The bytes of a word of 1 to 7, by loads that overlap instead of a loop.
std::uint64_t load_short(const char* at, std::size_t size) {
  const auto byte = [at](std::size_t i) { return std::uint64_t{static_cast<unsigned char>(at[i])}; };
  if (size < 4) return byte(0) << 16 | byte(size / 2) << 8 | byte(size - 1);
  std::uint32_t first = 0, last = 0;
  std::memcpy(&first, at, 4);
  std::memcpy(&last, at + size - 4, 4);
  return std::uint64_t{first} << 32 | last;
}

std::uint64_t mix(std::uint64_t state, std::uint64_t word) {
  state = (state ^ word) * 0x9E3779B97F4A7C15;
  return state ^ (state >> 32);
}

// Inline, and so several times as fast as `std::hash` on short words.
std::uint32_t hash_of(std::string_view word) {
  const char* at = word.data();
  const std::size_t size = word.size();
  std::uint64_t state = mix(0, size);
  for (std::size_t i = 0; i + kBlockBytes < size; i += kBlockBytes) state = mix(state, load_block(at + i));
  state = mix(state, size < kBlockBytes ? load_short(at, size) : load_block(at + size - kBlockBytes));
  return static_cast<std::uint32_t>(mix(state, 0));
}

bool starts_with(const char* text, std::string_view word) {
  const std::size_t size = word.size();
  if (size < kBlockBytes) return load_short(text, size) == load_short(word.data(), size);
  if (size > 2 * kBlockBytes) return std::memcmp(text, word.data(), size) == 0;
  const std::size_t last = size - kBlockBytes;
  return load_block(text) == load_block(word.data()) &&
         load_block(text + last) == load_block(word.data() + last);
}

}  // namespace

void WordTable::intern(std::span<const std::string_view> batch, std::span<std::int64_t> numbers) {
  constexpr std::size_t kAhead = 12;
  const std::size_t count = batch.size();
  hashes_.resize(count);
  for (std::size_t i = 0; i < count; ++i) {
    hashes_[i] = hash_of(batch[i]);
  }
  for (std::size_t i = 0; i < count; ++i) {
    if (i + 2 * kAhead < count) __builtin_prefetch(&home(hashes_[i + 2 * kAhead]));
    if (i + kAhead < count) prefetch_word(hashes_[i + kAhead]);
    numbers[i] = find_or_add(batch[i], hashes_[i]);
  }
}

[[gnu::always_inline]] inline void WordTable::prefetch_word(std::uint32_t hash) {
  Slot* slot = &home(hash);
  while (slot->hash != hash && slot->length != 0) slot = &next(*slot);
  const char* word = words_.bytes() + slot->start;
  __builtin_prefetch(word);
  __builtin_prefetch(word + slot->length);
}

void WordTable::clear() {
  words_.clear();
  slots_.assign(64, Slot{});
}

inline std::uint32_t WordTable::find_or_add(std::string_view word, std::uint32_t hash) {
  Slot* slot = &home(hash);
  for (; slot->length != 0; slot = &next(*slot)) {
    if (slot->hash == hash && slot->length == word.size() &&
        starts_with(words_.bytes() + slot->start, word)) {
      return slot->number;
    }
  }
  const auto number = static_cast<std::uint32_t>(words_.size());
  if (number == std::numeric_limits<std::int32_t>::max()) {
    throw std::length_error("the file has more than 2,147,483,647 nodes, which is the limit");
  }
  words_.add(word);
  *slot = {hash, number, words_.start(number), word.size()};
  if (2 * words_.size() > slots_.size()) grow();
  return number;
}

// With millions of words this takes seconds, so it goes in steps.
void WordTable::grow() {
  constexpr std::size_t kStep = std::size_t{1} << 19;
  const std::size_t size = 2 * slots_.size();
  Slots grown;
  grown.reserve(size);
  while (grown.size() < size) {
    if (!grown.empty()) poll_();
    grown.resize(std::min(size, grown.size() + kStep));
  }
  for (std::size_t i = 0; i < slots_.size(); ++i) {
    if (i % kStep == kStep - 1) poll_();
    if (slots_[i].length == 0) continue;
    std::size_t place = slots_[i].hash & (size - 1);
    while (grown[place].length != 0) place = (place + 1) & (size - 1);
    grown[place] = slots_[i];
  }
  slots_ = std::move(grown);
}

}  // namespace dynppr::text
