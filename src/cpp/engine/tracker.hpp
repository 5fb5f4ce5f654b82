// The tracked vectors of one graph: opening, closing and settling them.
#pragma once

#include <map>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "engine/catch_up_round.hpp"
#include "engine/eps_shares.hpp"
#include "engine/event_queues.hpp"
#include "engine/group.hpp"
#include "engine/scheduler.hpp"

namespace dynppr {

// Calls that name a group or member that is gone throw Closed. A call that throws opens nothing.
class Tracker {
 public:
  Tracker(const Graph& graph, const ThresholdScales& scales, const Decay& decay, EventQueues& queues)
      : graph_(graph), scales_(scales), decay_(decay), queues_(queues), scheduler_(graph, scales, queues) {}

  void set_threads(std::size_t threads) { scheduler_.set_threads(threads); }
  [[nodiscard]] std::size_t threads() const { return scheduler_.threads(); }
  Workspace& workspace() { return scheduler_.workspace(); }

  // Each returns the new group, computed.
  Group& track(const Options& options, Seeds seeds);
  Group& track_each(const Options& options, std::span<const Id> keys);
  // Keys that the collection has already are left as they are.
  void add_keys(Group& collection, std::span<const Id> keys);

  // The dead-end vector for a one-off query, settled. It is valid until the next call.
  const PushScores* dead_ends_for(const Options& options);
  // Makes that vector more accurate if it leaves the query with too large an error bound. Returns whether it
  // did.
  bool refine_dead_ends_for(const Options& options, const Query& own, double error_bound);

  Group& group(Serial serial);
  [[nodiscard]] bool is_open(Serial group, Serial member) const;
  // Null if the collection has no such key.
  TrackedVector* find(const Group& collection, Id key) const;

  // Whether a vector lists it as a seed, a target or a key.
  [[nodiscard]] bool is_seed(Id u) const {
    const auto at = by_seed_.lower_bound({u, 0});
    return at != by_seed_.end() && at->first.first == u;
  }

  // Closing what is closed does nothing. Member 0 stands for the whole group.
  void close(Serial group, Serial member = 0) noexcept;
  // For a single vector with listed seeds or targets. If it throws, they are as they were.
  void set_seeds(Group& single, Seeds seeds);
  // The node has left the graph. With an `heir`, that takes its place as a seed, a target and a key.
  void drop_seed(Id u, Id heir) noexcept;

  // Settles the member, and what it needs, for reading.
  LiveVector& read(Group& group, Serial member);
  void settle(Group& group);
  // It is rebuilt when it is next read.
  void make_stale(TrackedVector& tracked) noexcept { queues_.make_stale(tracked); }
  // All but the vectors that are settled on demand.
  void settle_eager() {
    if (!queues_.is_idle()) settle_backlogs(nullptr);
    finish_deferred();
  }
  void settle_everything();
  // Call after each row of a batch, so that pending events can't take memory without end.
  void limit_pending(bool is_last_row) {
    if (round_.count_row(is_last_row)) continue_round();
  }
  // All the graph's weights have been rescaled, just after `settle_everything`.
  void rescale(Rescaling rescaling) noexcept;
  // The keys that have moved since the last call.
  std::vector<Id> take_moved(Group& collection);

  // The steps of opening a group, for a snapshot to take. A new vector is stale until it is built.
  Group& open(Group::Kind kind, const Options& options);
  TrackedVector& add_vector(Group& group, Seeds seeds);
  void build(std::span<TrackedVector* const> stale);

 private:
  void send_share_changes(TrackedVector& tracked, std::span<const NodeValue> changes) noexcept;
  void release(TrackedVector& tracked) noexcept;
  void close(TrackedVector& tracked) noexcept;
  Group* acquire_dead_ends(const Options& options);
  void release_dead_ends(Group* dead_ends) noexcept;
  const PushScores* settled_dead_ends(Group* dead_ends);

  bool refine_dead_ends(Group& dead_ends, const Options& user, const Query& own, double error_bound);
  void settle_single(Group& single);

  void add_job(TrackedVector& tracked);
  void settle_one(TrackedVector& tracked);
  void settle_backlogs(Backlog* only);
  void finish_deferred() {
    for (LiveVector* vector : deferring_) vector->finish(workspace());
  }
  void continue_round();
  template <class Gather>
  void run(Gather gather);

  const Graph& graph_;
  const ThresholdScales& scales_;
  const Decay& decay_;
  EventQueues& queues_;
  Scheduler scheduler_;

  Serial last_serial_ = 0;
  std::map<Serial, Group> groups_;
  std::map<std::pair<Id, Serial>, TrackedVector*> by_seed_;  // By seed and group.
  std::vector<Group*> all_dead_ends_;                        // The one that was last released comes last.
  std::vector<LiveVector*> deferring_;                       // Those of a kind that defers its pushes.
  CatchUpRound round_{groups_, queues_};
  std::vector<SubscriberId> jobs_;
};

}  // namespace dynppr
