// Numbers as little-endian bytes, streamed in pieces. The reader trusts nothing that it is given.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <functional>
#include <span>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "base/platform.hpp"
#include "base/types.hpp"

namespace dynppr {

using Bytes = std::span<const std::uint8_t>;

// By id: the node's id in a snapshot, which is its position in the order of arrival. kNoId for a free id.
using SavedIds = std::span<const Id>;

// The bytes are not a sound snapshot.
struct Malformed : std::runtime_error {
  using std::runtime_error::runtime_error;
};

[[noreturn]] DYNPPR_COLD inline void malformed(const char* problem) {
  throw Malformed(std::string("the snapshot is malformed: ") + problem);
}

DYNPPR_INLINE void require(bool holds, const char* problem) {
  if (!holds) malformed(problem);
}

template <class T>
DYNPPR_INLINE T load_little(const std::uint8_t* from) {
  std::array<std::uint8_t, sizeof(T)> raw{};
  std::memcpy(raw.data(), from, sizeof(T));
  if constexpr (std::endian::native == std::endian::big) std::ranges::reverse(raw);
  return std::bit_cast<T>(raw);
}

template <class T>
DYNPPR_INLINE void store_little(std::uint8_t* to, T value) {
  std::memcpy(to, &value, sizeof(T));
  if constexpr (std::endian::native == std::endian::big) std::reverse(to, to + sizeof(T));
}

class ByteWriter {
 public:
  // `sink` gets the bytes in order, in pieces that are not empty and at most this long.
  static constexpr std::size_t kPiece = std::size_t{1} << 17U;
  explicit ByteWriter(std::function<void(Bytes)> sink) : sink_(std::move(sink)), buffer_(kPiece) {}

  void u8(std::uint8_t value) { put(value); }
  void u32(std::uint32_t value) { put(value); }
  void u64(std::uint64_t value) { put(value); }
  // The reader accepts only finite numbers, so no other is written.
  void f64(double value) {
    if (!std::isfinite(value)) refuse_number();
    put(value);
  }
  void flag(bool value) { u8(value ? 1 : 0); }
  void count(std::size_t items) { u64(items); }
  void blob(Bytes content) {
    count(content.size());
    bytes(content);
  }
  void bytes(Bytes bytes) {
    while (!bytes.empty()) {
      if (used_ == kPiece) flush();
      const std::size_t part = std::min(bytes.size(), kPiece - used_);
      std::memcpy(buffer_.data() + used_, bytes.data(), part);
      used_ += part;
      bytes = bytes.subspan(part);
    }
  }

  DYNPPR_NOINLINE void flush() {
    if (used_ != 0) sink_({buffer_.data(), std::exchange(used_, 0)});
  }

 private:
  [[noreturn]] DYNPPR_COLD static void refuse_number() {
    throw InvalidParameter(
        "nothing was saved: the graph or a named vector holds a number that is not finite");
  }

  template <class T>
  DYNPPR_INLINE void put(T value) {
    if (used_ + sizeof(T) > kPiece) flush();
    store_little(buffer_.data() + used_, value);
    used_ += sizeof(T);
  }

  std::function<void(Bytes)> sink_;
  std::vector<std::uint8_t> buffer_;
  std::size_t used_ = 0;
};

// Every call throws Malformed if the bytes run out or the value breaks its rule.
class ByteReader {
 public:
  // `source` gives the next piece, which is empty at the end. There are at most `size` bytes in all.
  ByteReader(std::function<Bytes()> source, std::uint64_t size) : source_(std::move(source)), ahead_(size) {}

  explicit ByteReader(Bytes all)
      : at_(all.data()), end_(at_ + all.size()), source_([] { return Bytes(); }), ahead_(0) {}

  std::uint8_t u8() { return get<std::uint8_t>(); }
  std::uint32_t u32() { return get<std::uint32_t>(); }
  std::uint64_t u64() { return get<std::uint64_t>(); }
  // Always finite.
  double f64() {
    const auto value = get<double>();
    require(std::isfinite(value), "a number is not finite");
    return value;
  }
  bool flag() {
    const std::uint8_t value = u8();
    require(value <= 1, "a flag is neither 0 nor 1");
    return value == 1;
  }
  Id node(Id limit) {
    const Id u = u32();
    require(u < limit, "it refers to a node that it does not have");
    return u;
  }

  // An upper bound.
  [[nodiscard]] std::uint64_t left() const { return ahead_ + static_cast<std::uint64_t>(end_ - at_); }
  // Call before allocating for so many items, so that a false number can't cost more than the file's size.
  void expect(std::uint64_t items, std::size_t least_bytes_each) const {
    require(items <= left() / least_bytes_each, "a count is larger than the rest of it could hold");
  }
  std::size_t count(std::size_t least_bytes_each) {
    const std::uint64_t items = u64();
    expect(items, least_bytes_each);
    return items;
  }
  std::vector<std::uint8_t> blob() {
    std::vector<std::uint8_t> bytes(count(1));
    fill(bytes);
    return bytes;
  }
  DYNPPR_NOINLINE void fill(std::span<std::uint8_t> bytes) {
    while (!bytes.empty()) {
      require(!at_end(), "its content ends early");
      const std::size_t part = std::min(bytes.size(), static_cast<std::size_t>(end_ - at_));
      std::memcpy(bytes.data(), std::exchange(at_, at_ + part), part);
      bytes = bytes.subspan(part);
    }
  }

  bool at_end() { return at_ == end_ && !advance(); }

 private:
  template <class T>
  DYNPPR_INLINE T get() {
    if (static_cast<std::size_t>(end_ - at_) >= sizeof(T)) [[likely]] {
      return load_little<T>(std::exchange(at_, at_ + sizeof(T)));
    }
    std::array<std::uint8_t, sizeof(T)> raw{};
    fill(raw);
    return load_little<T>(raw.data());
  }

  bool advance() {
    const Bytes piece = source_();
    at_ = piece.data();
    end_ = at_ + piece.size();
    ahead_ -= std::min<std::uint64_t>(ahead_, piece.size());
    return !piece.empty();
  }

  const std::uint8_t* at_ = nullptr;
  const std::uint8_t* end_ = nullptr;
  std::function<Bytes()> source_;
  std::uint64_t ahead_;  // At least what follows this piece.
};

}  // namespace dynppr
