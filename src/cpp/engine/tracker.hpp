// The tracked vectors of one graph: opening, closing and settling them.
#pragma once

#include <map>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "engine/crew.hpp"
#include "engine/post_office.hpp"
#include "engine/registry.hpp"
#include "push/answer.hpp"

namespace dynppr {

// Calls that name a group or member that is gone throw Closed. A call that throws opens nothing.
class Tracker {
 public:
  Tracker(const Graph& graph, const Levels& levels, PostOffice& post)
      : graph_(graph), levels_(levels), post_(post), crew_(graph, levels, post) {}

  void set_threads(std::size_t threads) { crew_.set_threads(threads); }
  Workspace& workspace() { return crew_.workspace(); }

  // Each returns the new group, computed.
  Group& track(const Options& options, Seeds seeds);
  Group& track_each(const Options& options, std::span<const Id> keys);
  // Keys that the collection has already are left as they are.
  void add_keys(Group& collection, std::span<const Id> keys);
  std::unique_ptr<Answer> answer(const Options& options, Seeds seeds);

  Group& group(Serial serial);
  [[nodiscard]] bool is_open(Serial group, Serial member) const;
  // Null if the collection has no such key.
  Tracked* find(const Group& collection, Id key) const;

  // Closing what is closed does nothing. Member 0 stands for the whole group.
  void close(Serial group, Serial member = 0) noexcept;
  // The node has left the graph.
  void drop_seed(Id u) noexcept;

  // Settles the member, and what it needs, for reading.
  LiveVector& read(Group& group, Serial member);
  void settle(Group& group);
  // All but the vectors that are settled on demand.
  void settle_eager() {
    if (!post_.is_idle()) settle_selected(nullptr);
  }
  void settle_everything();
  // The keys that have moved since the last call.
  std::vector<Id> take_moved(Group& collection);

  // Saving settles the groups. Loading is for a new tracker, which is of no use if it throws.
  void save(ByteWriter& out, std::span<const Serial> serials, Places places);
  std::vector<Serial> load(ByteReader& in);

 private:
  Group& open(Group::Kind kind, const Options& options);
  Tracked& enrol(Group& group, Seeds seeds);
  void release(Tracked& tracked) noexcept;
  void close(Tracked& tracked) noexcept;
  Group* acquire_losses(const Options& options);
  void release_losses(Group* losses) noexcept;
  const Scores* settled_losses(Group* losses);

  void add_job(Tracked& tracked);
  void build(std::span<Tracked* const> stale);
  void settle_one(Tracked& tracked);
  void settle_selected(const Group* only);
  template <class Gather>
  void run(Gather gather);

  const Graph& graph_;
  const Levels& levels_;
  PostOffice& post_;
  Crew crew_;

  Serial last_serial_ = 0;
  std::map<Serial, Group> groups_;
  std::map<std::pair<Id, Serial>, Tracked*> by_seed_;  // By seed and group.
  std::vector<Group*> all_losses_;
  Group* recent_losses_ = nullptr;  // Kept for the next one-off query.
  std::vector<Ticket> jobs_;
};

}  // namespace dynppr
