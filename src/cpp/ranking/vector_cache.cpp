#include "ranking/vector_cache.hpp"

#include <algorithm>
#include <bit>

#include "base/bits.hpp"

namespace dynppr {
namespace {

// Keeps the ratios of very small amounts of work from deciding anything.
constexpr std::uint64_t kWorkOfAnyAsk = 1U << 14U;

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

// Every event takes a look-up. Measured on the paper's streams, the pushes that follow add up to a
// fresh computation once about a thirtieth of all arcs have changed.
VectorCache::LastAsked VectorCache::asked_now(std::uint64_t work, const Graph& graph) {
  const std::size_t lifetime = 256 + std::min<std::uint64_t>(work / 4, graph.num_arcs() / 32);
  return {.position = log.end(),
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
  const Note* note = find_note(key);
  if (note == nullptr || !is_worth_keeping(*note)) return nullptr;

  // It is listed before it is built, so that threads with the same query wait for the one that builds it.
  Query to_keep = query;
  to_keep.options.eps = note->cost.eps;
  KeptList added{{.key = key,
                  .vector = std::make_shared<CachedVector>(space, std::move(to_keep)),
                  .asked = asked_now(note->cost.work, space.graph),
                  .bytes = 0}};
  by_hash_.emplace(key.hash, added.begin());
  kept_.splice(kept_.end(), added);
  return kept_.back().vector;
}

// Where it has to replace others, they must have been idle since before it was last asked. Otherwise
// users who take turns, and are too many for the cache, would each push out the next to come.
bool VectorCache::is_worth_keeping(const Note& note) const {
  if (log.end() - note.asked.position > note.asked.lifetime / 2) return false;
  std::size_t room = budget_for_vectors() - vector_bytes_;
  for (auto kept = kept_.begin(); room < note.cost.bytes; room += kept++->bytes) {
    if (kept == kept_.end() || kept->asked.query_number > note.asked.query_number) return false;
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
  const ReplayLog::Position lag = log.end() - kept.asked.position;
  kept.asked = asked_now(cost.work, graph);
  // A fresh computation takes about half the work of a live vector's, and its tables are twice as quick.
  constexpr double kMostSaved = 32;
  const double spent = 4 * static_cast<double>(work) / static_cast<double>(cost.work + kWorkOfAnyAsk);
  kept.saved = std::min(kept.saved + (use == Use::kGuess ? 0 : 1) - std::min(spent, 4.0), kMostSaved);
  if (cost.bytes > budget_for_vectors() || kept.saved < 0) {
    Note note{.asked = kept.asked, .cost = cost};
    if (kept.saved < 0) note.asked.lifetime = lag;
    erase(found->second);
    add_note(key, note);
    return;
  }
  vector_bytes_ += cost.bytes - std::exchange(kept.bytes, cost.bytes);
  log.keep(kept.asked.lifetime);
  kept_.splice(kept_.end(), kept_, found->second);
  evict_to_fit();
}

void VectorCache::record_fresh(Key key, KeepingCost cost, const Graph& graph) {
  const std::scoped_lock held(lock_);
  ++misses_;
  // A vector that proved too large when it was built is not tried again on a mere estimate.
  const Note* old = find_note(key);
  if (old != nullptr && old->cost.bytes > budget_for_vectors() && 4 * cost.bytes > old->cost.bytes)
    cost.bytes = std::max(cost.bytes, old->cost.bytes);
  LastAsked asked = asked_now(cost.work, graph);
  if (old != nullptr)
    asked.lifetime = std::min(asked.lifetime, old->asked.lifetime + (old->asked.lifetime / 8) + 1);
  add_note(key, {.asked = asked, .cost = cost});
}

const VectorCache::Note* VectorCache::find_note(Key key) const {
  for (const Notes& notes : notes_) {
    if (const auto found = notes.find(key.hash); found != notes.end()) return &found->second;
  }
  return nullptr;
}

void VectorCache::add_note(Key key, const Note& note) {
  if (most_notes() < 2) return;
  if (notes_[0].size() >= most_notes() / 2) notes_[1] = std::exchange(notes_[0], {});
  notes_[0].insert_or_assign(key.hash, note);
}

void VectorCache::forget(Key key) noexcept {
  const std::scoped_lock held(lock_);
  if (const auto found = by_hash_.find(key.hash); found != by_hash_.end()) erase(found->second);
  for (Notes& notes : notes_) notes.erase(key.hash);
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
  if (log.longest_lag() > longest_lifetime()) {
    log.skip();
    while (!kept_.empty()) erase(kept_.begin());
  }
  if (notes_[0].size() > most_notes() / 2) notes_[0] = Notes();
  if (notes_[1].size() > most_notes() / 2) notes_[1] = Notes();
}

CacheInfo VectorCache::info() {
  const std::scoped_lock held(lock_);
  return {.hits = hits_,
          .misses = misses_,
          .vectors = kept_.size(),
          .bytes = vector_bytes_ + log.bytes() + ((notes_[0].size() + notes_[1].size()) * kBytesPerNote)};
}

}  // namespace dynppr
