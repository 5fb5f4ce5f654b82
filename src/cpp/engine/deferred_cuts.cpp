#include "engine/deferred_cuts.hpp"

#include <utility>

namespace dynppr {

std::shared_ptr<DeferredCut> DeferredCuts::defer(std::shared_ptr<Scores> scores) {
  if (deferred_.size() == deferred_.capacity()) {
    drop_finished();
    deferred_.reserve((2 * deferred_.size()) + 8);
  }
  auto cut = std::make_shared<DeferredCut>();
  cut->scores = std::move(scores);
  cut->moment = history_.now();
  deferred_.push_back(cut);
  return cut;
}

const Community& DeferredCuts::compute(DeferredCut& cut, InterruptCheck& interrupt) {
  if (!cut.community) {
    history_.index(interrupt);
    cut.community = sweep_cut(*cut.scores, PastGraph(graph_, history_, cut.moment), interrupt);
  }
  return *cut.community;
}

// Returns the entries of the results whose cuts are still deferred.
std::size_t DeferredCuts::drop_finished() {
  std::size_t entries = 0;
  std::erase_if(deferred_, [&](const std::weak_ptr<DeferredCut>& weak) {
    const std::shared_ptr<DeferredCut> cut = weak.lock();
    if (cut == nullptr || cut->community) return true;
    entries += cut->scores->stats().entries;
    return false;
  });
  if (deferred_.empty()) {
    history_ = {};
    next_review_ = 0;
  }
  return entries;
}

void DeferredCuts::review(InterruptCheck& interrupt) {
  constexpr std::size_t kAlwaysAffordable = 1U << 14U;
  const std::size_t entries = drop_finished();
  if (history_.now() > kAlwaysAffordable + graph_.num_edges() + entries) {
    for (const std::weak_ptr<DeferredCut>& weak : deferred_) {
      if (const std::shared_ptr<DeferredCut> cut = weak.lock()) compute(*cut, interrupt);
    }
    drop_finished();
  }
  if (!deferred_.empty()) next_review_ = history_.now() + (4 * deferred_.size()) + 64;
}

}  // namespace dynppr
