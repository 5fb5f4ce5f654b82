// The wrapping of a snapshot: a header with the version, then its content in checksummed frames.
// A frame is verified before any of it is parsed, so damage is never mistaken for content.
// docs/snapshots.md has the layout.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "base/bytes.hpp"

namespace dynppr {

using Sink = std::function<void(Bytes)>;

struct Source {
  // Fills the span, unless the bytes end first. Returns how many it got.
  std::function<std::size_t(std::span<std::uint8_t>)> read;
  std::uint64_t size;
};

// The bytes must outlive it.
Source source_of(Bytes bytes);

class FrameWriter {
 public:
  // Writes the header.
  explicit FrameWriter(Sink sink);

  // An empty frame ends the snapshot.
  void write(Bytes content);

 private:
  Sink sink_;
  std::uint64_t checksum_ = 0;
};

// Throws Malformed, saying whether the bytes are foreign, newer, truncated or damaged.
class FrameReader {
 public:
  // Reads the header.
  explicit FrameReader(Source source);

  [[nodiscard]] std::uint32_t version() const { return version_; }

  // The next frame's content, which is valid until the next call. Empty at the end, and after a throw.
  Bytes next();

 private:
  Bytes take(std::size_t size);

  Source source_;
  std::vector<std::uint8_t> buffer_;
  std::uint64_t offset_ = 0;
  std::uint64_t checksum_ = 0;
  std::uint32_t version_ = 0;
  bool has_ended_ = false;
};

}  // namespace dynppr
