#include "base/memory.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <bitset>
#include <cstdint>
#include <cstring>
#include <mutex>
#include <new>
#include <utility>

#include "base/platform.hpp"

// With DYNPPR_PLAIN_MEMORY every block comes from operator new, where sanitizers and tests can see it.
#if !defined(DYNPPR_PLAIN_MEMORY) && __has_include(<sys/mman.h>)
#include <pthread.h>
#include <sys/mman.h>
#include <unistd.h>

namespace dynppr {
namespace {

constexpr std::size_t kHugePage = std::size_t{2} << 20U;
constexpr std::size_t kChunkBytes = std::size_t{32} << 20U;
constexpr std::size_t kChunkLines = kChunkBytes / kCacheLine;
constexpr std::size_t kLargestPooled = kChunkBytes / 4;
constexpr std::size_t kSmallestMappedZeros = std::size_t{256} << 10U;

std::size_t whole_pages(std::size_t bytes) {
  static const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  return (bytes + page - 1) / page * page;
}

void* map_pages(std::size_t bytes, std::size_t alignment) {
  bytes = whole_pages(bytes);
  void* mapped = mmap(nullptr, bytes + alignment, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapped == MAP_FAILED) throw std::bad_alloc();
  const std::size_t lead = (alignment - (reinterpret_cast<std::uintptr_t>(mapped) % alignment)) % alignment;
  char* start = static_cast<char*>(mapped) + lead;
  if (lead != 0) munmap(mapped, lead);
  munmap(start + bytes, alignment - lead);
#ifdef MADV_HUGEPAGE
  madvise(start, bytes, MADV_HUGEPAGE);
#endif
  return start;
}

void unmap_pages(void* start, std::size_t bytes) { munmap(start, whole_pages(bytes)); }

// Free runs of cache lines are kept in lists by length, sixteen lists to a doubling, and a request
// takes the shortest list that fits. A run's first and last lines both hold its length and are
// marked in its chunk's header, so a freed block finds its free neighbours without a search.
class Pool {
 public:
  void* take(std::size_t lines) {
    const std::scoped_lock lock(mutex);
    Run* run = lists_[list_of(lines)];
    if (run == nullptr || run->lines < lines) run = first_run_from(list_of(lines) + 1);
    if (run == nullptr) run = add_chunk();
    unlink(run);
    if (run->lines == kUsableLines) has_spare_chunk_ = false;
    if (run->lines > lines) link(run + lines, run->lines - lines);
    return run;
  }

  void give(void* block, std::size_t lines) {
    const std::scoped_lock lock(mutex);
    auto* run = static_cast<Run*>(block);
    Header& header = header_of(run);
    const std::size_t line = line_of(run);
    if (line + lines < kChunkLines && header.ends[line + lines]) {
      unlink(run + lines);
      lines += run[lines].lines;
    }
    if (header.ends[line - 1]) {
      run -= run[-1].lines;
      unlink(run);
      lines += run->lines;
    }
    if (lines == kUsableLines && std::exchange(has_spare_chunk_, true)) {
      unmap_pages(&header, kChunkBytes);
    } else {
      link(run, lines);
    }
  }

  std::mutex mutex;

 private:
  struct alignas(kCacheLine) Run {
    std::size_t lines;
    Run* next;
    Run* previous;
  };
  struct Header {
    std::bitset<kChunkLines> ends;
  };
  static constexpr std::size_t kUsableLines = kChunkLines - (sizeof(Header) / kCacheLine);
  static constexpr std::size_t kLists = 320;

  static std::size_t list_of(std::size_t lines) {
    const auto shift = static_cast<std::size_t>(std::bit_width(lines >> 5U));
    return (16 * shift) + (lines >> shift);
  }
  static std::size_t line_of(const Run* run) {
    return reinterpret_cast<std::uintptr_t>(run) % kChunkBytes / kCacheLine;
  }
  static Header& header_of(Run* run) { return *reinterpret_cast<Header*>(run - line_of(run)); }
  static void mark_ends(Run* run, bool free) {
    header_of(run).ends[line_of(run)] = free;
    header_of(run).ends[line_of(run) + run->lines - 1] = free;
  }

  [[nodiscard]] Run* first_run_from(std::size_t list) const {
    for (; list < kLists; list = (list | 63U) + 1) {
      const std::uint64_t filled = filled_[list / 64] >> (list % 64);
      if (filled != 0) return lists_[list + static_cast<std::size_t>(std::countr_zero(filled))];
    }
    return nullptr;
  }

  Run* add_chunk() {
    Run* run = static_cast<Run*>(map_pages(kChunkBytes, kChunkBytes)) + (kChunkLines - kUsableLines);
    link(run, kUsableLines);
    return run;
  }

  void link(Run* run, std::size_t lines) {
    const std::size_t list = list_of(lines);
    *run = {.lines = lines, .next = lists_[list], .previous = nullptr};
    // No block follows the end of a chunk, and writing there would cost a huge page.
    if (line_of(run) + lines < kChunkLines) run[lines - 1].lines = lines;
    if (run->next != nullptr) run->next->previous = run;
    lists_[list] = run;
    filled_[list / 64] |= std::uint64_t{1} << (list % 64);
    mark_ends(run, true);
  }

  void unlink(Run* run) {
    const std::size_t list = list_of(run->lines);
    (run->previous != nullptr ? run->previous->next : lists_[list]) = run->next;
    if (run->next != nullptr) run->next->previous = run->previous;
    if (lists_[list] == nullptr) filled_[list / 64] &= ~(std::uint64_t{1} << (list % 64));
    mark_ends(run, false);
  }

  std::array<Run*, kLists> lists_{};
  std::array<std::uint64_t, kLists / 64> filled_{};
  bool has_spare_chunk_ = false;  // One empty chunk is kept, so that a size at the boundary can't thrash.
};

// Never destroyed: graphs may outlive static destructors.
Pool& pool() {
  static Pool* const instance = [] {
    auto* made = new Pool;
    const auto unlock = [] { pool().mutex.unlock(); };
    pthread_atfork([] { pool().mutex.lock(); }, unlock, unlock);
    return made;
  }();
  return *instance;
}

std::size_t lines_for(std::size_t bytes) {
  return std::max<std::size_t>(1, (bytes + kCacheLine - 1) / kCacheLine);
}

}  // namespace

void* allocate_block(std::size_t bytes) {
  return bytes > kLargestPooled ? map_pages(bytes, kHugePage) : pool().take(lines_for(bytes));
}

void free_block(void* block, std::size_t bytes) noexcept {
  if (bytes > kLargestPooled) {
    unmap_pages(block, bytes);
  } else {
    pool().give(block, lines_for(bytes));
  }
}

void* grow_block(void* block, std::size_t bytes, std::size_t new_bytes) {
  void* larger = new_bytes >= kHugePage ? map_pages(new_bytes, kHugePage) : allocate_block(new_bytes);
#ifdef MREMAP_FIXED
  if (bytes >= kHugePage) {
    // NOLINTNEXTLINE(cppcoreguidelines-pro-type-vararg)
    if (mremap(block, whole_pages(bytes), whole_pages(new_bytes), MREMAP_MAYMOVE | MREMAP_FIXED, larger) ==
        larger)
      return larger;
    // The failed call may have unmapped `larger` already, so it is no longer ours to use or to free.
    larger = map_pages(new_bytes, kHugePage);
  }
#endif
  if (bytes != 0) std::memcpy(larger, block, bytes);
  free_growing(block, bytes);
  return larger;
}

void free_growing(void* block, std::size_t bytes) noexcept {
  if (bytes >= kHugePage) {
    unmap_pages(block, bytes);
  } else if (bytes != 0) {
    free_block(block, bytes);
  }
}

void* allocate_zeros(std::size_t bytes) {
  return bytes >= kSmallestMappedZeros ? map_pages(bytes, kHugePage)
                                       : std::memset(allocate_block(bytes), 0, bytes);
}

void free_zeros(void* block, std::size_t bytes) noexcept {
  if (bytes >= kSmallestMappedZeros) {
    unmap_pages(block, bytes);
  } else {
    free_block(block, bytes);
  }
}

}  // namespace dynppr

#else

namespace dynppr {

void* allocate_block(std::size_t bytes) { return ::operator new(bytes, std::align_val_t{kCacheLine}); }
void free_block(void* block, std::size_t /*bytes*/) noexcept {
  ::operator delete(block, std::align_val_t{kCacheLine});
}
void* grow_block(void* block, std::size_t bytes, std::size_t new_bytes) {
  void* larger = allocate_block(new_bytes);
  if (bytes != 0) std::memcpy(larger, block, bytes);
  free_block(block, bytes);
  return larger;
}
void free_growing(void* block, std::size_t bytes) noexcept { free_block(block, bytes); }
void* allocate_zeros(std::size_t bytes) { return std::memset(allocate_block(bytes), 0, bytes); }
void free_zeros(void* block, std::size_t bytes) noexcept { free_block(block, bytes); }

}  // namespace dynppr

#endif
