// Proving a ranking from the ranges of window_ranges.hpp.
//
// Scanning all nodes costs as much as a light sweep, so a proof is tried on a short list of *contenders*. At
// first those are the *leaders*: the nodes with the best scores. Once their ranking is proved, one scan adds
// each node that may score as much as k of them are sure to. Any other node is truly worse than those k. A
// list of k has them all or leaves one out, so if it stands up to the contenders, it stands up to that node
// too. That is about true scores, so the list stays *complete* when the vector pushes on.
#pragma once

#include <span>
#include <vector>

#include "proof/top_proof.hpp"
#include "proof/window_ranges.hpp"

namespace dynppr {

class Contenders {
 public:
  // It refers to all three.
  Contenders(Workspace& space, const Query& query, const TopRequest& request)
      : space_(space), query_(query), request_(request) {}

  // Starts over with the best `count` allowed nodes.
  void choose_leaders(const WindowRanges& ranges, std::size_t count);
  // Call when the request has come to allow fewer nodes.
  void drop_disallowed();

  // How the contenders alone would stand under these ranges, without steps. It proves nothing.
  Proof forecast(const WindowRanges& ranges);
  // The ranges are from a measured window. Those of doubtful nodes are narrowed by up to so many steps.
  Proof prove(const WindowRanges& ranges, int most_steps);

  [[nodiscard]] std::span<const NodeRange> nodes() const { return nodes_; }  // As last ranked.
  [[nodiscard]] bool is_complete() const { return is_complete_; }
  [[nodiscard]] bool has_enough_leaders() const { return leaders_ >= request_.k; }

 private:
  void add(Id u);
  void find_range(NodeRange& node, const WindowRanges& ranges, int steps);
  Proof rank();
  Proof rank_with_steps(const WindowRanges& ranges, int most_steps);
  [[nodiscard]] double sure_value() const;
  bool add_rivals(const WindowRanges& ranges, double value, std::size_t most);

  Workspace& space_;
  const Query& query_;
  const TopRequest& request_;
  std::vector<NodeRange> nodes_;
  std::size_t leaders_ = 0;
  bool is_complete_ = false;
};

}  // namespace dynppr
