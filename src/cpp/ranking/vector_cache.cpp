#include "ranking/vector_cache.hpp"

#include <algorithm>
#include <bit>

#include "base/bits.hpp"

namespace dynppr {
namespace {

// Keeps the ratios of very small amounts of work from deciding anything.
constexpr std::uint64_t kWorkOfAnyAsk = 1U << 14U;

// A lifetime ends when catching up would cost as much as a fresh computation. Every event takes a look-up.
// Measured on the paper's streams, the pushes that follow add up to a fresh computation once about a
// thirtieth of all arcs have changed.
constexpr std::uint64_t kWorkPerLookUp = 4;
constexpr std::uint64_t kArcsPerEventOfLifetime = 32;
constexpr std::size_t kLeastLifetime = 256;  // So few events cost less than any fresh computation.

// A query gets a vector only if it came back this many times sooner than it must, since its gaps vary.
constexpr std::size_t kAdmissionMargin = 2;
// A lifetime that was cut grows back by one part in this many with each ask, so that it is tried again.
constexpr std::size_t kRecoveryParts = 8;
// An estimate of a vector's size overrules its measured size only if it is this many times smaller.
constexpr std::size_t kConvincingShrinkage = 4;

bool is_same_but_for_eps(const Query& a, const Query& b) {
  const auto is_same_seed = [](const Seeds::Seed& x, const Seeds::Seed& y) {
    return x.node == y.node && x.share == y.share;
  };
  return a.options.teleport == b.options.teleport && a.options.dangling == b.options.dangling &&
         std::ranges::equal(a.seeds.listed(), b.seeds.listed(), is_same_seed);
}

}  // namespace

VectorCache::Key VectorCache::key_of(const Query& query, const Graph& graph) {
  Key key{.hash = mix(std::bit_cast<std::uint64_t>(query.options.teleport)) +
                  static_cast<std::uint64_t>(query.options.dangling),
          .newest_seed = 0};
  for (const Seeds::Seed& seed : query.seeds.listed()) {
    key.hash = mix(mix(mix(key.hash) + graph.arrival(seed.node)) ^ std::bit_cast<std::uint64_t>(seed.share));
    key.newest_seed = std::max(key.newest_seed, graph.arrival(seed.node));
  }
  return key;
}

VectorCache::LastAsked VectorCache::asked_now(std::uint64_t work, const Graph& graph) {
  const std::size_t lifetime =
      kLeastLifetime +
      std::min<std::uint64_t>(work / kWorkPerLookUp, graph.num_arcs() / kArcsPerEventOfLifetime);
  return {.event_number = log_.end(),
          .query_number = hits_ + misses_,
          .lifetime = std::min(lifetime, longest_lifetime())};
}

VectorCache::KeptList::iterator VectorCache::find(Key key, const Query& query) {
  const auto found = by_hash_.find(key.hash);
  if (found == by_hash_.end()) return kept_.end();
  const Kept& kept = *found->second;
  if (!has_expired(kept) && kept.key.newest_seed == key.newest_seed &&
      is_same_but_for_eps(kept.vector->state().query, query))
    return found->second;
  erase(found->second);
  return kept_.end();
}

std::shared_ptr<CachedVector> VectorCache::peek(Key key, const Query& query) {
  const std::scoped_lock held(lock_);
  const auto kept = find(key, query);
  return kept != kept_.end() ? kept->vector : nullptr;
}

std::shared_ptr<CachedVector> VectorCache::find_or_admit(Key key, const Query& query,
                                                         const Workspace& space) {
  const std::scoped_lock held(lock_);
  if (const auto kept = find(key, query); kept != kept_.end()) return kept->vector;
  const Candidate* candidate = find_candidate(key);
  if (candidate == nullptr || !is_worth_keeping(*candidate)) return nullptr;

  // It is listed before it is built, so that threads with the same query wait for the one that builds it.
  Query to_keep = query;
  to_keep.options.eps = candidate->cost.eps;
  KeptList added{{.key = key,
                  .vector = std::make_shared<CachedVector>(space, std::move(to_keep)),
                  .asked = asked_now(candidate->cost.work, space.graph),
                  .bytes = 0}};
  by_hash_.emplace(key.hash, added.begin());
  kept_.splice(kept_.end(), added);
  return kept_.back().vector;
}

// Where it has to replace others, they must have been idle since before it was last asked. Otherwise
// users who take turns, and are too many for the cache, would each push out the next to come.
bool VectorCache::is_worth_keeping(const Candidate& candidate) const {
  if (log_.end() - candidate.asked.event_number > candidate.asked.lifetime / kAdmissionMargin) return false;
  std::size_t room = budget_for_vectors() - vector_bytes_;
  for (auto kept = kept_.begin(); room < candidate.cost.bytes; room += kept++->bytes) {
    if (kept == kept_.end() || kept->asked.query_number > candidate.asked.query_number) return false;
  }
  return true;
}

void VectorCache::record_use(Key key, const std::shared_ptr<CachedVector>& used, Use use, std::uint64_t work,
                             const Graph& graph) {
  const std::scoped_lock held(lock_);
  hits_ += use == Use::kHit ? 1 : 0;
  misses_ += use == Use::kMiss ? 1 : 0;
  const auto found = by_hash_.find(key.hash);
  if (found == by_hash_.end() || found->second->vector != used) return;  // Another thread has evicted it.
  Kept& kept = *found->second;
  const KeepingCost cost{
      .eps = used->state().query.options.eps, .work = used->state().baseline.work, .bytes = used->bytes()};
  const std::uint64_t lag = log_.end() - kept.asked.event_number;
  kept.asked = asked_now(cost.work, graph);
  const double spent =
      kCostOfBuild * static_cast<double>(work) / static_cast<double>(cost.work + kWorkOfAnyAsk);
  kept.saved =
      std::min(kept.saved + (use == Use::kGuess ? 0 : 1) - std::min(spent, kCostOfBuild), kMostSaved);
  if (cost.bytes > budget_for_vectors() || kept.saved < 0) {
    Candidate candidate{.asked = kept.asked, .cost = cost};
    if (kept.saved < 0) candidate.asked.lifetime = lag;
    erase(found->second);
    add_candidate(key, candidate);
    return;
  }
  vector_bytes_ += cost.bytes - std::exchange(kept.bytes, cost.bytes);
  log_.keep(kClient, kept.asked.lifetime);
  kept_.splice(kept_.end(), kept_, found->second);
  evict_to_fit();
}

void VectorCache::record_fresh(Key key, KeepingCost cost, const Graph& graph) {
  const std::scoped_lock held(lock_);
  ++misses_;
  // A vector that proved too large when it was built is not tried again on a mere estimate.
  const Candidate* old = find_candidate(key);
  if (old != nullptr && old->cost.bytes > budget_for_vectors() &&
      kConvincingShrinkage * cost.bytes > old->cost.bytes)
    cost.bytes = std::max(cost.bytes, old->cost.bytes);
  LastAsked asked = asked_now(cost.work, graph);
  if (old != nullptr)
    asked.lifetime =
        std::min(asked.lifetime, old->asked.lifetime + (old->asked.lifetime / kRecoveryParts) + 1);
  add_candidate(key, {.asked = asked, .cost = cost});
}

const VectorCache::Candidate* VectorCache::find_candidate(Key key) const {
  for (const Candidates& candidates : candidates_) {
    if (const auto found = candidates.find(key.hash); found != candidates.end()) return &found->second;
  }
  return nullptr;
}

void VectorCache::add_candidate(Key key, const Candidate& candidate) {
  if (most_candidates() < 2) return;
  if (candidates_[0].size() >= most_candidates() / 2) candidates_[1] = std::exchange(candidates_[0], {});
  candidates_[0].insert_or_assign(key.hash, candidate);
}

void VectorCache::forget(Key key) noexcept {
  const std::scoped_lock held(lock_);
  if (const auto found = by_hash_.find(key.hash); found != by_hash_.end()) erase(found->second);
  for (Candidates& candidates : candidates_) candidates.erase(key.hash);
}

void VectorCache::erase(KeptList::iterator kept) noexcept {
  vector_bytes_ -= kept->bytes;
  by_hash_.erase(kept->key.hash);
  kept_.erase(kept);
}

void VectorCache::evict_to_fit() noexcept {
  while (vector_bytes_ > budget_for_vectors()) erase(kept_.begin());
}

void VectorCache::set_budget(std::size_t bytes) noexcept {
  budget_ = bytes;
  evict_to_fit();
  if (log_.longest_lag(kClient) > longest_lifetime()) {
    log_.skip();
    while (!kept_.empty()) erase(kept_.begin());
  }
  if (candidates_[0].size() > most_candidates() / 2) candidates_[0] = Candidates();
  if (candidates_[1].size() > most_candidates() / 2) candidates_[1] = Candidates();
}

CacheInfo VectorCache::info() {
  const std::scoped_lock held(lock_);
  return {.hits = hits_,
          .misses = misses_,
          .vectors = kept_.size(),
          .bytes = vector_bytes_ + log_.bytes(kClient) +
                   ((candidates_[0].size() + candidates_[1].size()) * kBytesPerCandidate)};
}

}  // namespace dynppr
