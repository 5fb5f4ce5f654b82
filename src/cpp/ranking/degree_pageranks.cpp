#include "ranking/degree_pageranks.hpp"

#include <algorithm>
#include <optional>

#include "ranking/replayed_vector.hpp"

namespace dynppr {
namespace {

// Each takes memory for every node, and few programs use more than one or two.
constexpr std::size_t kMostTeleports = 4;
// The nodes with the highest scores are bounded one by one, so that they don't loosen the bound for all
// others.
constexpr std::size_t kHubs = 16;

// The residuals stay under this share of the seeds, so each estimate is within that share of the truth.
constexpr double kRoughness = 0.2;
// The share drifts as the graph grows or shrinks. Past this factor either way, the vector is rebuilt.
constexpr double kMostDrift = 2;
// Far more than the relative rounding of the few operations that turn an estimate into a bound.
constexpr double kRoundingSlack = 1e-9;

// Measured, in the units of InterruptCheck.
constexpr std::uint64_t kWorkPerEvent = 64;  // With the change of a seed that most events bring.
constexpr std::uint64_t kWorkPerNodeOrArc = 3;
constexpr std::uint64_t kNegligibleWork =
    1U << 13U;  // So little is spent without waiting for proofs to need it.

// Events are kept until replaying them would cost as much as a rebuild, and for this many more, so that tiny
// graphs replay too.
constexpr std::size_t kLeastLag = 32;

std::uint64_t rebuild_work(const Graph& graph) {
  return kWorkPerNodeOrArc * (graph.num_nodes() + graph.num_arcs());
}

}  // namespace

struct DegreePageRanks::Entry {
  Entry(const Workspace& space, double with_teleport)
      : teleport(with_teleport),
        vector(space, {.options = {.dangling = Dangling::kSink, .teleport = teleport, .eps = 0},
                       .seeds = Seeds(Seeds::Kind::kDegrees)}) {}

  // The seeds are 1 + d(u), which is at least the d(u) of the bound, and each residual is at most the
  // threshold times its seed. So the true y is at most the estimate plus the threshold times y.
  void refresh(Workspace& space, const ReplayLog& events) {
    const PushState& state = vector.state();
    const double seed_mass = ForwardAccuracy::seed_mass(state.query, space.graph);
    const double roughness = state.query.options.eps * seed_mass;
    bound = {};
    if (roughness > kRoughness / kMostDrift && roughness < kMostDrift * kRoughness) {
      vector.catch_up(space, events);
    } else {
      vector.rebuild(space, events, kRoughness / seed_mass);
    }

    const double factor = (1 + kRoundingSlack) / (1 - state.totals.threshold);
    const double rounding_error =
        state.totals.rounding_error + (rounding::kUnpushed * kRounding * seed_mass / teleport);
    const auto upper = [=](double score) { return ((score * seed_mass) + rounding_error) * factor; };
    Scores* const scores = vector.vector().scores();
    Sparse best = scores->top({.k = kHubs, .repeats = true});
    hubs = std::move(best.nodes);
    bound = {.at = [=](Id t) { return upper(scores->score(t)); },
             .hubs = hubs,
             .others = upper(hubs.size() == kHubs ? best.values.back() : 0),
             .dropped = upper(std::max(state.totals.dangling_mass, 0.0) / seed_mass)};
  }

  const double teleport;

  // Under the vector's mutex. Once they are current, they don't change until the graph does.
  ReplayedVector vector;
  std::vector<Id> hubs;
  DegreeBound bound;

  // Under the lock of all entries.
  std::optional<std::uint64_t> refreshed_at;  // An event's number.
  std::uint64_t work_without = 0;             // Since then.
};

std::shared_ptr<DegreePageRanks::Entry> DegreePageRanks::entry_if_worthwhile(const Workspace& space,
                                                                             double teleport,
                                                                             std::uint64_t work) {
  const std::scoped_lock held(lock_);
  const auto found = std::ranges::find(entries_, teleport, &Entry::teleport);
  if (found != entries_.end()) {
    std::rotate(found, found + 1, entries_.end());
  } else {
    entries_.push_back(std::make_shared<Entry>(space, teleport));
    if (entries_.size() > kMostTeleports) entries_.erase(entries_.begin());
  }
  Entry& entry = *entries_.back();
  const bool can_replay = entry.refreshed_at && log_.has_since(*entry.refreshed_at);
  const std::uint64_t cost =
      can_replay ? kWorkPerEvent * (log_.end() - *entry.refreshed_at) : rebuild_work(space.graph);
  entry.work_without += work;
  if (entry.work_without + kNegligibleWork < cost) return nullptr;
  entry.work_without = 0;
  entry.refreshed_at = log_.end();
  log_.keep(ReplayLog::Client::kDegreePageRanks, (rebuild_work(space.graph) / kWorkPerEvent) + kLeastLag);
  return entries_.back();
}

DegreePageRanks::Held DegreePageRanks::get(Workspace& space, double teleport, std::uint64_t work) {
  if (frozen_) return *frozen_;
  if (DegreeBound::has_closed_form(space.graph, space.scales))
    return {DegreeBound::closed_form(space.graph, teleport)};
  const std::shared_ptr<Entry> entry = entry_if_worthwhile(space, teleport, work);
  if (entry == nullptr) return {};
  const InterruptibleMutex::Lock held(entry->vector.mutex, space.interrupt);
  if (!entry->vector.is_current(log_) || !entry->bound.is_known()) entry->refresh(space, log_);
  return {entry->bound, entry};
}

}  // namespace dynppr
