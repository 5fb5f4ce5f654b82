#include "snapshot/frames.hpp"

#include <algorithm>
#include <array>
#include <string>
#include <utility>

#include "base/checksum.hpp"

namespace dynppr {
namespace {

constexpr std::array<std::uint8_t, 8> kMagic{0x89, 'D', 'Y', 'N', 'P', 'P', 'R', '\n'};
constexpr std::uint32_t kVersion = 2;
constexpr std::uint32_t kLongestFrame = 1U << 20U;

using Header = std::array<std::uint8_t, 16>;

std::uint32_t checksum_of(const Header& header) {
  return static_cast<std::uint32_t>(xxh64({header.data(), 12}, 0));
}

Malformed truncated(std::uint64_t size) {
  return Malformed("the snapshot is truncated: it ends after " + std::to_string(size) + " bytes");
}

Malformed damaged(const std::string& how) { return Malformed("the snapshot is corrupt: " + how); }

}  // namespace

Source source_of(Bytes bytes) {
  const auto read = [bytes](std::span<std::uint8_t> into) mutable {
    const std::size_t size = std::min(into.size(), bytes.size());
    std::copy_n(bytes.begin(), size, into.begin());
    bytes = bytes.subspan(size);
    return size;
  };
  return {.read = read, .size = bytes.size()};
}

FrameWriter::FrameWriter(Sink sink) : sink_(std::move(sink)) {
  Header header{};
  std::ranges::copy(kMagic, header.begin());
  store_little(&header[8], kVersion);
  store_little(&header[12], checksum_of(header));
  sink_(header);
}

void FrameWriter::write(Bytes content) {
  const auto length = static_cast<std::uint32_t>(content.size());
  std::array<std::uint8_t, 8> field{};
  store_little(field.data(), length);
  store_little(field.data() + 4, ~length);
  sink_(field);
  sink_(content);
  // Each checksum seeds the next, so frames can't be lost or change places unnoticed.
  checksum_ = xxh64(content, checksum_);
  store_little(field.data(), checksum_);
  sink_(field);
}

FrameReader::FrameReader(Source source) : source_(std::move(source)) {
  Header header{};
  offset_ = source_.read(header);
  if (!std::equal(kMagic.begin(), kMagic.begin() + std::min<std::size_t>(offset_, 8), header.begin())) {
    throw Malformed(
        "this is not a dynppr snapshot, or its first bytes are corrupt; an edge list is opened with "
        "dynppr.read_graph");
  }
  if (offset_ < header.size()) throw truncated(offset_);

  const auto version = load_little<std::uint32_t>(&header[8]);
  const std::string newer = "format version " + std::to_string(version) + ", and this release reads up to " +
                            std::to_string(kVersion);
  if (load_little<std::uint32_t>(&header[12]) != checksum_of(header)) {
    throw damaged("its header fails its checksum" +
                  (version > kVersion ? " (it claims the newer " + newer + ")" : ""));
  }
  if (version > kVersion) throw Malformed("the snapshot is newer than this dynppr: it has " + newer);
  require(version != 0, "there is no format version 0");
  version_ = version;
}

Bytes FrameReader::next() {
  if (std::exchange(has_ended_, true)) return {};
  const std::string where = "the frame at byte " + std::to_string(offset_);
  const Bytes lengths = take(8);
  const auto length = load_little<std::uint32_t>(lengths.data());
  if (length > kLongestFrame || load_little<std::uint32_t>(&lengths[4]) != ~length) {
    throw damaged(where + " has a false length");
  }
  const Bytes frame = take(length + 8);
  checksum_ = xxh64(frame.first(length), checksum_);
  if (load_little<std::uint64_t>(&frame[length]) != checksum_) throw damaged(where + " fails its checksum");

  std::array<std::uint8_t, 1> extra{};
  if (length == 0 && source_.read(extra) != 0) {
    throw damaged("other bytes follow its end at byte " + std::to_string(offset_));
  }
  has_ended_ = length == 0;
  return frame.first(length);
}

Bytes FrameReader::take(std::size_t size) {
  if (buffer_.size() < size) buffer_.resize(size);
  const std::size_t got = source_.read({buffer_.data(), size});
  offset_ += got;
  if (got < size) throw truncated(offset_);
  return {buffer_.data(), size};
}

}  // namespace dynppr
