// Which vectors are kept live for the next time that their ranking is asked for.
//
// Catching up on an event costs some work, and past some number of them a fresh computation is
// cheaper. That number is a vector's *lifetime*. A vector is kept only if its query was last asked well
// within that, and is dropped once it has outlived it. It is dropped too if catching up turns out to
// cost more than it saves, and its lifetime is then cut. So someone who asks rarely always gets a fresh
// computation, and takes no more memory than a note of when they last asked.
//
// Time is the number of events and of queries, so the same calls always keep the same vectors.
#pragma once

#include <array>
#include <cstdint>
#include <list>
#include <memory>
#include <mutex>
#include <unordered_map>

#include "ranking/replayed_vector.hpp"
#include "ranking/spare_accuracy.hpp"

namespace dynppr {

struct CacheInfo {
  std::uint64_t hits = 0;
  std::uint64_t misses = 0;
  std::size_t vectors = 0;
  std::size_t bytes = 0;
};

struct CachedVector : ReplayedVector {
  using ReplayedVector::ReplayedVector;

  // Under its mutex.
  std::size_t proof_depth = 0;
  SpareAccuracy spare;
};

// What a fresh computation says about keeping its vector live.
struct KeepingCost {
  double eps;  // That it would need.
  std::uint64_t work;
  std::size_t bytes;
};

// Any number of threads may use it while none changes the graph.
class VectorCache {
 public:
  // Equal for queries that differ only in eps. A node that has taken over a seed's id gives another.
  struct Key {
    std::uint64_t hash;
    std::uint64_t newest_seed;  // Its arrival.
  };
  static Key key_of(const Query& query, const Graph& graph);

  // The query's vector: one that is kept already, or a new one if it should be from now on. Or else null.
  std::shared_ptr<CachedVector> find_or_admit(Key key, const Query& query, const Workspace& space);
  enum class Use : std::uint8_t { kHit, kMiss, kGuess };
  // One of these follows. For the first, the vector is current and its mutex is held. `work` is what the use
  // took.
  void record_use(Key key, const std::shared_ptr<CachedVector>& used, Use use, std::uint64_t work,
                  const Graph& graph);
  void record_fresh(Key key, KeepingCost cost, const Graph& graph);
  void forget(Key key) noexcept;
  // Null unless it is kept.
  std::shared_ptr<CachedVector> peek(Key key, const Query& query);
  CacheInfo info();

  // The rest needs the cache alone.
  void set_budget(std::size_t bytes) noexcept;
  // Call after events. It frees vectors that have outlived their lifetime, one at a time.
  void release_expired() noexcept {
    if (!kept_.empty() && has_expired(kept_.front())) erase(kept_.begin());
  }

  ReplayLog log;

 private:
  // When a query was last asked.
  struct LastAsked {
    ReplayLog::Position position;
    std::uint64_t query_number;
    std::size_t lifetime;
  };
  struct Kept {
    Key key;
    std::shared_ptr<CachedVector> vector;
    LastAsked asked;
    std::size_t bytes;
    double saved = 8;  // Work, in fresh computations. It starts with enough for two builds.
  };
  struct Note {
    LastAsked asked;
    KeepingCost cost;
  };
  using KeptList = std::list<Kept>;
  using Notes = std::unordered_map<std::uint64_t, Note>;

  // The log may take an eighth of the budget, and the notes a sixteenth.
  static constexpr std::size_t kBytesPerNote = 96;
  [[nodiscard]] std::size_t longest_lifetime() const { return budget_ / 8 / (2 * sizeof(Event)); }
  [[nodiscard]] std::size_t most_notes() const {
    return std::min<std::size_t>(budget_ / 16 / kBytesPerNote, 1U << 18U);
  }
  [[nodiscard]] std::size_t budget_for_vectors() const { return budget_ / 16 * 13; }

  LastAsked asked_now(std::uint64_t work, const Graph& graph);
  [[nodiscard]] bool has_expired(const Kept& kept) const {
    return log.end() - kept.asked.position > kept.asked.lifetime || !log.has_since(kept.asked.position);
  }
  [[nodiscard]] const Note* find_note(Key key) const;
  void add_note(Key key, const Note& note);
  [[nodiscard]] bool is_worth_keeping(const Note& note) const;
  KeptList::iterator find(Key key, const Query& query);
  void erase(KeptList::iterator kept) noexcept;
  void evict_to_fit() noexcept;

  std::mutex lock_;
  std::size_t budget_ = 0;
  KeptList kept_;  // The least recently used first.
  std::unordered_map<std::uint64_t, KeptList::iterator> by_hash_;
  std::size_t vector_bytes_ = 0;
  std::array<Notes, 2> notes_;  // By hash: the newer, and those that were when the newer last filled up.
  std::uint64_t hits_ = 0;
  std::uint64_t misses_ = 0;
};

}  // namespace dynppr
