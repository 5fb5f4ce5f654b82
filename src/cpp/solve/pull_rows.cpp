#include "solve/pull_rows.hpp"

#include <algorithm>
#include <span>

namespace dynppr {

// Fills in the arcs of blocks whose rows are known.
class PullRows::Copier {
 public:
  Copier(const Graph& graph, const BlockVector<Id>& row_of, std::size_t rows)
      : graph_(graph),
        row_of_(row_of),
        rows_(static_cast<Id>(rows)),
        members_((rows / kGroupSize) + 1),
        is_listed_(members_.size()) {}

  // `nodes` are those of the block's rows.
  void copy(std::span<const Id> nodes, Block& block, InterruptCheck& interrupt) {
    block.sources.resize(std::accumulate(block.lengths.begin(), block.lengths.end(), std::size_t{0}));
    std::size_t arc = 0;
    for (std::size_t i = 0; i < nodes.size(); arc += block.lengths[i++]) {
      prefetch(&graph_.in(nodes[std::min(i + kAhead, nodes.size() - 1)]));
      graph_.in(nodes[std::min(i + (kAhead / 2), nodes.size() - 1)]).prefetch_arcs();
      const Adjacency& in = graph_.in(nodes[i]);
      const std::span<Id> sources(block.sources.data() + arc, in.size());
      std::ranges::transform(in.ids(), sources.begin(), [&](Id x) { return row_of_[x]; });
      if (in.weights() != nullptr) {
        block.weights.resize(block.sources.size(), 1);
        std::copy_n(in.weights(), in.size(), block.weights.data() + arc);
      } else if (in.size() >= kLong) {
        block.lengths[i] = use_groups(sources, block.groups);
      }
      interrupt.tick(1 + (in.size() / kReadPerTick));
    }
    block.sources.resize(arc);
    for (const Id group : block.groups) is_listed_[group] = false;
  }

 private:
  // Records are prefetched this many rows ahead, and their arcs half as many, once their address is known.
  static constexpr std::size_t kAhead = 16;

  // Replaces each whole group among a row's `sources` by its sum. Returns the row's new length.
  std::uint32_t use_groups(std::span<Id> sources, std::vector<Id>& groups) {
    Id* const members = members_.data();
    whole_.clear();
    for (const Id source : sources) {
      if (++members[source / kGroupSize] == kGroupSize) whole_.push_back(source / kGroupSize);
    }
    std::uint32_t length = 0;
    for (const Id source : sources) {
      Id& count = members[source / kGroupSize];
      const Id is_alone = count != kGroupSize ? 1 : 0;
      count &= is_alone - 1;
      sources[length] = source;
      length += is_alone;
    }
    for (const Id group : whole_) {
      members[group] = 0;
      sources[length++] = rows_ + group;
      if (!is_listed_[group]) groups.push_back(group);
      is_listed_[group] = true;
    }
    return length;
  }

  const Graph& graph_;
  const BlockVector<Id>& row_of_;
  Id rows_;
  BlockVector<Id> members_;      // By group: how many the row at hand has. Zero between rows.
  std::vector<bool> is_listed_;  // By group: whether the block at hand lists it.
  std::vector<Id> whole_;        // The whole groups of the row at hand.
};

PullRows::PullRows(const Graph& graph, InterruptCheck& interrupt) {
  BlockVector<Id> row_of(graph.id_limit());
  nodes_.reserve(graph.num_nodes());
  out_weights_.reserve(graph.num_nodes());
  for (Id first = 0; first < graph.id_limit(); first += kIdsPerBlock) {
    const Id last = std::min(graph.id_limit(), first + kIdsPerBlock);
    add_rows(graph, first, last, row_of);
    interrupt.tick(last - first);
  }
  Copier copier(graph, row_of, size());
  const Id* nodes = nodes_.data();
  for (Block& block : blocks_) {
    copier.copy({nodes, block.lengths.size()}, block, interrupt);
    nodes += block.lengths.size();
  }
}

// A counting sort, which keeps rows of equal length in the order of their ids.
void PullRows::add_rows(const Graph& graph, Id first, Id last, BlockVector<Id>& row_of) {
  const auto rank = [&](Id u) { return std::min(graph.in(u).size(), kLong); };
  std::array<Id, kLong + 2> starts{};
  for (Id u = first; u < last; ++u) starts[rank(u) + 1] += graph.out(u).empty() ? 0 : 1;
  std::partial_sum(starts.begin(), starts.end(), starts.begin());

  const auto first_row = static_cast<Id>(size());
  const Id short_rows = starts[kLong];
  BlockVector<std::uint32_t> lengths(starts.back());
  nodes_.resize(first_row + lengths.size());
  out_weights_.resize(size());
  for (Id u = first; u < last; ++u) {
    if (graph.out(u).empty()) continue;
    const Id place = starts[rank(u)]++;
    const Id row = row_of[u] = first_row + place;
    lengths[place] = graph.in(u).size();
    nodes_[row] = u;
    out_weights_[row] = graph.out(u).total();
    num_arcs_ += lengths[place];
  }
  blocks_.emplace_back().lengths.assign(lengths.begin(), lengths.begin() + short_rows);
  blocks_.emplace_back().lengths.assign(lengths.begin() + short_rows, lengths.end());
}

}  // namespace dynppr
