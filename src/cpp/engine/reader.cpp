#include "engine/reader.hpp"

#include <new>

#include "push/forward_push.hpp"
#include "push/reverse_push.hpp"
#include "solve/solve.hpp"

namespace dynppr {
namespace {

// Each takes about 30 bytes for each node. More threads than this make and drop their own.
constexpr std::size_t kIdleWorkspaces = 16;

}  // namespace

Reader::Reader(Engine& engine) : engine_(engine) {
  Engine::Sharing& sharing = engine.sharing;
  // After a failed update, the first thread to come rolls it back and the others wait.
  if (sharing.must_recover.load(std::memory_order_acquire)) {
    const TrackerLock held(engine);
    engine.recover();
  }
  if (const std::scoped_lock held(sharing.idle_lock); !sharing.idle_workspaces.empty()) {
    space_ = std::move(sharing.idle_workspaces.back());
    sharing.idle_workspaces.pop_back();
  }
  if (space_ == nullptr) {
    space_ = std::make_unique<Workspace>(engine.graph(), engine.scales());
    space_->interrupt = InterruptCheck(sharing.on_interrupt_check);
  }
  space_->interrupt.restart();
  // Readers that run side by side keep the processors busy already.
  space_->threads = sharing.readers++ == 0 ? engine.threads() : 1;
}

Reader::~Reader() {
  Engine::Sharing& sharing = engine_.sharing;
  --sharing.readers;
  const std::scoped_lock held(sharing.idle_lock);
  try {
    if (sharing.idle_workspaces.size() < kIdleWorkspaces)
      sharing.idle_workspaces.push_back(std::move(space_));
  } catch (const std::bad_alloc&) {  // NOLINT(bugprone-empty-catch): the next reader makes another.
  }
}

std::unique_ptr<StaticResult> Reader::one_off(const Options& options, Seeds seeds) const {
  const Query query{.options = eps_shares::own_part(options, graph()), .seeds = std::move(seeds)};
  Totals totals;
  options.is_reverse() ? solve<ReversePush>(*space_, query, totals)
                       : solve<ForwardPush>(*space_, query, totals);
  if (!eps_shares::needs_dead_ends(options, graph()))
    return std::make_unique<StaticResult>(*space_, query, totals, nullptr);
  const TrackerLock held(engine_);
  Tracker& tracker = engine_.tracker();
  for (;;) {
    auto result = std::make_unique<StaticResult>(*space_, query, totals, tracker.dead_ends_for(options));
    if (!tracker.refine_dead_ends_for(options, query, result->error_bound())) return result;
  }
}

}  // namespace dynppr
