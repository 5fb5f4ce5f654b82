// Which vectors are kept live for the next time that their ranking is asked for.
//
// Catching up on an event costs some work, and past some number of them a fresh computation is
// cheaper. That number is a vector's *lifetime*. A vector is kept only if its query was last asked well
// within that, and is dropped once it has outlived it. It is dropped too if catching up turns out to
// cost more than it saves, and its lifetime is then cut. So someone who asks rarely always gets a fresh
// computation, and takes no more memory than a record of when they last asked.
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
  double eps;  // The eps that the live vector would need.
  std::uint64_t work;
  std::size_t bytes;
};

// Any number of threads may use it while none changes the graph.
class VectorCache {
 public:
  // Equal for queries that differ only in eps. A node that has taken over a seed's id gives another.
  struct Key {
    std::uint64_t hash;
    std::uint64_t newest_seed;  // The highest Graph::arrival among the seeds.
  };
  static Key key_of(const Query& query, const Graph& graph);

  explicit VectorCache(ReplayLog& log) : log_(log) {}

  // The query's vector: one that is kept already, or a new one if it should be from now on. Or else null.
  std::shared_ptr<CachedVector> find_or_admit(Key key, const Query& query, const Workspace& space);
  enum class Use : std::uint8_t { kHit, kMiss, kGuess };
  // After `find_or_admit`, call `record_use` if it gave a vector, and `record_fresh` if not. For `record_use`
  // the vector is current and its mutex is held, and `work` is what using it took.
  void record_use(Key key, const std::shared_ptr<CachedVector>& used, Use use, std::uint64_t work,
                  const Graph& graph);
  void record_fresh(Key key, KeepingCost cost, const Graph& graph);
  void forget(Key key) noexcept;
  // Null unless it is kept.
  std::shared_ptr<CachedVector> peek(Key key, const Query& query);
  CacheInfo info();

  // No other thread may use the cache during the calls below.
  void set_budget(std::size_t bytes) noexcept;
  // Call after events. It frees vectors that have outlived their lifetime, one at a time.
  void release_expired() noexcept {
    if (!kept_.empty() && has_expired(kept_.front())) erase(kept_.begin());
  }

 private:
  // The work that keeping a vector has saved is counted in fresh computations. It is dropped once that is
  // negative. A fresh computation takes about half the work of building a live vector, and its tables are
  // twice as quick.
  static constexpr double kCostOfBuild = 4;
  static constexpr double kFirstSaved = 2 * kCostOfBuild;  // Enough to be built, and built again more finely.
  static constexpr double kMostSaved = 32;  // So that a good past does not long excuse a costly present.

  // When a query was last asked.
  struct LastAsked {
    std::uint64_t event_number;
    std::uint64_t query_number;
    std::size_t lifetime;
  };
  struct Kept {
    Key key;
    std::shared_ptr<CachedVector> vector;
    LastAsked asked;
    std::size_t bytes;
    double saved = kFirstSaved;
  };
  // A query that has no vector, and may get one if it is asked again soon.
  struct Candidate {
    LastAsked asked;
    KeepingCost cost;
  };
  using KeptList = std::list<Kept>;
  using Candidates = std::unordered_map<std::uint64_t, Candidate>;

  // The budget is shared out in sixteenths. The vectors, which do the saving, get most.
  static constexpr std::size_t kShares = 16;
  static constexpr std::size_t kLogShares = 2;
  static constexpr std::size_t kCandidateShares = 1;
  static constexpr std::size_t kVectorShares = kShares - kLogShares - kCandidateShares;
  static constexpr std::size_t kBytesPerCandidate = 96;      // With its node and bucket in the hash table.
  static constexpr std::size_t kMostCandidates = 1U << 18U;  // Dropping half of them must stay a short pause.
  static constexpr ReplayLog::Client kClient = ReplayLog::Client::kCache;

  [[nodiscard]] std::size_t longest_lifetime() const {
    return ReplayLog::lag_within(budget_ / kShares * kLogShares);
  }
  [[nodiscard]] std::size_t most_candidates() const {
    return std::min(budget_ / kShares * kCandidateShares / kBytesPerCandidate, kMostCandidates);
  }
  [[nodiscard]] std::size_t budget_for_vectors() const { return budget_ / kShares * kVectorShares; }

  LastAsked asked_now(std::uint64_t work, const Graph& graph);
  [[nodiscard]] bool has_expired(const Kept& kept) const {
    return log_.end() - kept.asked.event_number > kept.asked.lifetime ||
           !log_.has_since(kept.asked.event_number);
  }
  [[nodiscard]] const Candidate* find_candidate(Key key) const;
  void add_candidate(Key key, const Candidate& candidate);
  [[nodiscard]] bool is_worth_keeping(const Candidate& candidate) const;
  KeptList::iterator find(Key key, const Query& query);
  void erase(KeptList::iterator kept) noexcept;
  void evict_to_fit() noexcept;

  ReplayLog& log_;
  std::mutex lock_;
  std::size_t budget_ = 0;
  KeptList kept_;  // The least recently used first.
  std::unordered_map<std::uint64_t, KeptList::iterator> by_hash_;
  std::size_t vector_bytes_ = 0;
  // By hash, in two generations. When the first is full it replaces the second, and starts empty.
  std::array<Candidates, 2> candidates_;
  std::uint64_t hits_ = 0;
  std::uint64_t misses_ = 0;
};

}  // namespace dynppr
