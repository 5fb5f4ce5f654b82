#include "engine/deferred_cuts.hpp"

#include <algorithm>
#include <optional>
#include <utility>

namespace dynppr {

class DeferredCut {
 public:
  DeferredCut(std::shared_ptr<Scores> of, Moment at) : scores(std::move(of)), moment(at) {}
  DeferredCut(const DeferredCut&) = delete;
  DeferredCut& operator=(const DeferredCut&) = delete;
  DeferredCut(DeferredCut&&) = delete;
  DeferredCut& operator=(DeferredCut&&) = delete;
  ~DeferredCut() { stop_waiting(); }

  [[nodiscard]] std::size_t entries() const { return scores->stats().entries + 1; }

  void stop_waiting() noexcept {
    const auto among = std::exchange(waiting, nullptr);
    if (among == nullptr) return;
    const std::scoped_lock held(among->lock);
    among->by_moment.erase(place);
    among->entries -= entries();
  }

  std::shared_ptr<Scores> scores;
  Moment moment;
  std::optional<Community> community;
  std::shared_ptr<DeferredCuts::Waiting> waiting;  // Null unless it has a place there.
  DeferredCuts::Waiting::ByMoment::iterator place;
};

std::shared_ptr<DeferredCut> DeferredCuts::defer(std::shared_ptr<Scores> scores) {
  auto cut = std::make_shared<DeferredCut>(std::move(scores), history_.now());
  const std::scoped_lock held(waiting_->lock);
  cut->place = waiting_->by_moment.emplace_hint(waiting_->by_moment.end(), cut->moment, cut);
  cut->waiting = waiting_;
  waiting_->entries += cut->entries();
  return cut;
}

const Community& DeferredCuts::compute(DeferredCut& cut, InterruptCheck& interrupt) {
  if (cut.community) return *cut.community;
  const Community& made =
      cut.community.emplace(sweep_cut(*cut.scores, PastGraph(graph_, history_, cut.moment), interrupt));
  cut.stop_waiting();
  return made;
}

void DeferredCuts::compute_all(InterruptCheck& interrupt) {
  while (const std::shared_ptr<DeferredCut> cut = oldest()) compute(*cut, interrupt);
}

std::shared_ptr<DeferredCut> DeferredCuts::oldest() const {
  const std::scoped_lock held(waiting_->lock);
  return waiting_->by_moment.empty() ? nullptr : waiting_->by_moment.begin()->second.lock();
}

void DeferredCuts::record_for_waiting(Edge edge, double weight, InterruptCheck& interrupt) {
  // One moment needs at most twice the arcs, and a node's list may hold as much again that it doesn't need.
  constexpr std::size_t kTimesTheGraph = 4;
  constexpr std::size_t kAlwaysAffordable = 1U << 16U;
  constexpr std::size_t kBetweenCuts = 1U << 10U;
  most_arcs_ = std::max(most_arcs_, graph_.num_arcs() + graph_.num_nodes());
  const std::size_t affordable = kAlwaysAffordable + (kTimesTheGraph * most_arcs_) + waiting_->entries;
  size_at_last_cut_ = std::min(size_at_last_cut_, history_.size());
  if (history_.size() > std::max(affordable, size_at_last_cut_ + kBetweenCuts)) {
    if (const std::shared_ptr<DeferredCut> cut = oldest()) compute(*cut, interrupt);
    size_at_last_cut_ = history_.size();
  }
  history_.record(graph_, edge, weight, [this](Moment first, Moment last) {
    const std::scoped_lock held(waiting_->lock);
    const auto found = waiting_->by_moment.lower_bound(first);
    return found != waiting_->by_moment.end() && found->first <= last;
  });
}

}  // namespace dynppr
