// Looks at text eight bytes at a time. Labels are too short for `memchr` to pay, and their lengths too
// irregular for a loop over bytes, whose end is mispredicted.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>

namespace dynppr::text {

inline constexpr std::size_t kBlockBytes = 8;

// The first byte is the lowest.
inline std::uint64_t load_block(const char* at) {
  std::uint64_t block = 0;
  std::memcpy(&block, at, kBlockBytes);
  return std::endian::native == std::endian::little ? block : __builtin_bswap64(block);
}

constexpr std::uint64_t repeat(unsigned char byte) { return 0x0101010101010101 * std::uint64_t{byte}; }

// The high bit is set in the first byte of `block` that equals `byte`, and in none before it.
constexpr std::uint64_t find_byte(std::uint64_t block, char byte) {
  const std::uint64_t difference = block ^ repeat(byte);
  return (difference - repeat(1)) & ~difference & repeat(0x80);
}

// From 0 to 8.
constexpr std::size_t count_leading_digits(std::uint64_t block) {
  const std::uint64_t values = block ^ repeat('0');
  return std::countr_zero(((values + repeat(0x80 - 10)) | values) & repeat(0x80)) / 8;
}

// The value of the first `count` bytes, from 1 to 8, all digits. Each step joins neighbouring groups.
constexpr std::uint64_t digits_value(std::uint64_t block, std::size_t count) {
  block = (block ^ repeat('0')) << (8 * (kBlockBytes - count));
  block = (block * 10 + (block >> 8)) & 0x00FF00FF00FF00FF;
  block = (block * 100 + (block >> 16)) & 0x0000FFFF0000FFFF;
  return (block * 10000 + (block >> 32)) & 0xFFFFFFFF;
}

}  // namespace dynppr::text
