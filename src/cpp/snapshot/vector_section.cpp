// Groups of vectors in a snapshot. Each kind of vector writes its own content.
#include <algorithm>
#include <cmath>
#include <vector>

#include "engine/kinds.hpp"
#include "snapshot/sections.hpp"

namespace dynppr {
namespace {

// The package accepts nothing smaller, and work grows without end as it nears 0.
constexpr double kLeastTeleport = 1e-5;

void save_options(ByteWriter& out, const Options& options) {
  out.u8(static_cast<std::uint8_t>(options.method));
  out.flag(options.dangling == Dangling::kSink);
  out.f64(options.teleport);
  kind_of(options).save_options(out, options);
}

Options load_options(ByteReader& in) {
  const std::uint8_t code = in.u8();
  if (code >= kKinds.size()) unknown("method");
  Options options;
  options.method = static_cast<Method>(code);
  options.dangling = in.flag() ? Dangling::kSink : Dangling::kRestart;
  options.teleport = in.f64();
  require(options.teleport >= kLeastTeleport && options.teleport < 1, "teleport is out of range");
  kind_of(options).load_options(in, options);
  return options;
}

// The bits of the byte after a vector's seeds.
constexpr unsigned kUnreported = 1;
constexpr unsigned kHasShares = 2;

// What the most targets that the package accepts, each of the largest weight, can be merged into.
constexpr double kLargestTargetWeight = 1e22;

// No seeds stands for every node.
void save_seeds(ByteWriter& out, const Seeds& seeds, bool is_unreported, SavedIds saved_ids) {
  out.count(seeds.listed().size());
  for (const Seeds::Seed& seed : seeds.listed()) {
    out.u32(saved_ids[seed.node]);
    out.f64(seed.weight);
  }
  out.u8(static_cast<std::uint8_t>((is_unreported ? kUnreported : 0) |
                                   (seeds.is_normalized() ? 0 : kHasShares)));
  if (seeds.is_normalized()) return;
  for (const Seeds::Seed& seed : seeds.listed()) out.f64(seed.share);
}

Seeds load_shares(ByteReader& in, std::span<const Id> nodes, std::span<const double> weights) {
  std::vector<Seeds::Seed> listed(nodes.size());
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    listed[i] = {.node = nodes[i], .weight = weights[i], .share = in.f64()};
    require(listed[i].share >= 0, "a seed's share is negative");
  }
  Seeds seeds = Seeds::with_shares(std::move(listed));
  require(seeds.is_mass_in_range(), "the seeds' shares are out of range");
  return seeds;
}

struct LoadedSeeds {
  Seeds seeds;
  bool is_unreported = false;
};

LoadedSeeds load_seeds(ByteReader& in, Id limit, const Group& group) {
  const std::size_t count = in.count(sizeof(Id) + sizeof(double));
  const bool is_in_collection = group.kind == Group::Kind::kCollection;
  require((count == 1 || !is_in_collection) &&
              kind_of(group.options).allows_seeds(group.options, count, is_in_collection),
          "a vector has the wrong number of seeds");
  const bool are_targets = group.options.is_reverse() && !is_in_collection;
  std::vector<Id> nodes(count);
  std::vector<double> weights(count);
  for (std::size_t i = 0; i < count; ++i) {
    nodes[i] = in.node(limit);
    weights[i] = in.f64();
    require(are_targets || weights[i] > 0, "a seed's weight is not positive");
    require(!are_targets || std::abs(weights[i]) <= kLargestTargetWeight,
            "a target's weight is out of range");
  }
  const unsigned flags = in.u8();
  const bool may_have_shares = count != 0 && !are_targets && !is_in_collection;
  require(flags <= (kUnreported | (may_have_shares ? kHasShares : 0)), "a vector's flags are out of range");
  const bool is_unreported = (flags & kUnreported) != 0;
  if (count == 0) return {.seeds = Seeds(Seeds::Kind::kEveryNode), .is_unreported = is_unreported};

  Seeds seeds =
      (flags & kHasShares) != 0 ? load_shares(in, nodes, weights) : seeds_for(group.options, nodes, weights);
  require(std::ranges::adjacent_find(seeds.listed(), {}, &Seeds::Seed::node) == seeds.listed().end(),
          "a seed is listed twice");
  if (is_in_collection) seeds = Seeds(nodes.front());
  return {.seeds = std::move(seeds), .is_unreported = is_unreported};
}

// Each vector is a blob, so that threads can load several at once.
class VectorWriter {
 public:
  VectorWriter(ByteWriter& out, SavedIds saved_ids, InterruptCheck& interrupt)
      : out_(out), saved_ids_(saved_ids), inner_([this, &interrupt](Bytes piece) {
          pieces_.emplace_back(piece.begin(), piece.end());
          interrupt.tick(piece.size() / 8);
        }) {}

  void write(const TrackedVector& tracked) {
    tracked.vector->save(inner_, saved_ids_);
    inner_.flush();
    std::size_t size = 0;
    for (const auto& piece : pieces_) size += piece.size();
    out_.count(size);
    for (const auto& piece : pieces_) out_.bytes(piece);
    pieces_.clear();
  }

 private:
  ByteWriter& out_;
  SavedIds saved_ids_;
  std::vector<std::vector<std::uint8_t>> pieces_;
  ByteWriter inner_;
};

// Gathers blobs until they are worth sharing out, which bounds the memory that loading adds.
class VectorReader {
 public:
  VectorReader(ByteReader& in, std::function<void(std::span<TrackedVector* const>)> build)
      : in_(in), batch_(std::min<std::uint64_t>(in.left(), 8U << 20U)), build_(std::move(build)) {}

  void read(TrackedVector& tracked) {
    const std::size_t size = in_.count(1);
    if (used_ + size > batch_) finish();
    if (used_ == 0) blobs_.cover(std::max(size, batch_));
    const std::span<std::uint8_t> blob(blobs_.data() + used_, size);
    in_.fill(blob);
    used_ += size;
    tracked.saved = blob;
    waiting_.push_back(&tracked);
  }

  void finish() {
    build_(waiting_);
    waiting_.clear();
    used_ = 0;
  }

 private:
  ByteReader& in_;
  std::size_t batch_;
  std::function<void(std::span<TrackedVector* const>)> build_;
  ZeroArray<std::uint8_t> blobs_;  // For its pages that cost nothing until they are touched.
  std::size_t used_ = 0;
  std::vector<TrackedVector*> waiting_;
};

}  // namespace

void save_groups(ByteWriter& out, Tracker& tracker, std::span<const Serial> serials, SavedIds saved_ids) {
  VectorWriter vectors(out, saved_ids, tracker.workspace().interrupt);
  std::vector<const Group*> saved_dead_ends;
  out.count(serials.size());
  for (const Serial serial : serials) {
    Group& saved = tracker.group(serial);
    tracker.settle(saved);
    out.flag(saved.kind == Group::Kind::kCollection);
    save_options(out, saved.options);
    if (saved.dead_ends != nullptr &&
        std::ranges::find(saved_dead_ends, saved.dead_ends) == saved_dead_ends.end()) {
      saved_dead_ends.push_back(saved.dead_ends);
      vectors.write(saved.dead_ends->only_member());
    }
    out.count(saved.members.size());
    for (const auto& [member, tracked] : saved.members) {
      save_seeds(out, tracked.vector->query().seeds, tracked.is_listed_as_moved, saved_ids);
      vectors.write(tracked);
    }
  }
}

std::vector<Serial> load_groups(ByteReader& in, Tracker& tracker) {
  std::vector<Serial> serials;
  VectorReader vectors(in, [&](std::span<TrackedVector* const> stale) { tracker.build(stale); });
  for (std::size_t left = in.count(1); left != 0; --left) {
    const Group::Kind kind = in.flag() ? Group::Kind::kCollection : Group::Kind::kSingle;
    Group& loaded = tracker.open(kind, load_options(in));
    serials.push_back(loaded.serial);
    if (loaded.dead_ends != nullptr && loaded.dead_ends->users == 1) {
      vectors.read(loaded.dead_ends->only_member());
    }
    const std::size_t members = in.count(1);
    require(members == 1 || kind == Group::Kind::kCollection, "a single vector is not one vector");
    for (std::size_t i = 0; i < members; ++i) {
      auto [seeds, is_unreported] = load_seeds(in, tracker.workspace().graph.id_limit(), loaded);
      require(i == 0 || tracker.find(loaded, seeds.listed().front().node) == nullptr,
              "a collection has a key twice");
      TrackedVector& tracked = tracker.add_vector(loaded, std::move(seeds));
      tracked.is_listed_as_moved = is_unreported && loaded.reports_moves();
      if (tracked.is_listed_as_moved) loaded.moved.push_back(tracked.serial);
      vectors.read(tracked);
    }
  }
  vectors.finish();
  return serials;
}

}  // namespace dynppr
