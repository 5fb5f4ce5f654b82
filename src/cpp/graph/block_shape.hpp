// The sizes in which a list of neighbours is allocated. Each has a one-byte number, its *size class*.
#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>

namespace dynppr {

struct BlockShape {
  // Up to this capacity, reading all ids finds one about as fast as an index does, and no index needs upkeep.
  static constexpr std::uint32_t kLongestScanned = 256;

  std::uint32_t capacity;
  std::uint8_t slot_bytes;  // Of the index: 2 if they hold any position, else 4. Without an index, 0.
  std::uint8_t index_bits;  // It has 2^`index_bits` slots, and is at most half full.

  [[nodiscard]] std::size_t index_bytes() const { return std::size_t{slot_bytes} << index_bits; }
};

// By size class. Class 0 is for lists without a block. The others have 4, 5, 6 or 7 times a power of two ids.
inline constexpr auto kBlockShapes = [] {
  std::array<BlockShape, 120> shapes{};  // Enough for 2^31 ids, which is all of them, and a third more.
  shapes[0] = {.capacity = 6, .slot_bytes = 0, .index_bits = 1};
  for (std::uint32_t i = 0; i + 1 < shapes.size(); ++i) {
    const std::uint32_t capacity = (4 + (i % 4)) << (i / 4);
    const int slot_bytes = capacity <= UINT16_MAX ? 2 : 4;
    shapes[i + 1] = {
        .capacity = capacity,
        .slot_bytes = static_cast<std::uint8_t>(capacity > BlockShape::kLongestScanned ? slot_bytes : 0),
        .index_bits = static_cast<std::uint8_t>(std::bit_width(capacity - 1) + 1)};
  }
  return shapes;
}();

// The smallest with room for `size` ids, in a block.
constexpr std::uint8_t size_class_for(std::uint32_t size) {
  if (size <= 4) return 1;
  const auto shift = static_cast<std::uint32_t>(std::bit_width(size - 1)) - 3;
  return static_cast<std::uint8_t>((4 * shift) + ((size - 1) >> shift) - 2);
}

}  // namespace dynppr
