// The one scan that picks the best allowed nodes, from any kind of vector. That is given as a *source*:
//
//     entries()                  how many nodes a scan visits
//     scan(selection)            offers each node that may score above 0, but for any that it does not want
//     score(u)                   for any node
//     arrival(u)                 for a node that scores above 0; older nodes win ties
//     is_seed_or_neighbor(u)
#pragma once

#include <span>
#include <vector>

#include "read/top_k.hpp"
#include "vector/top_request.hpp"

namespace dynppr {

template <class Source>
class Selection {
 public:
  Selection(Source& source, const TopRequest& request)
      : source_(source),
        request_(request),
        largest_factor_(request.penalty.largest_factor()),
        best_(request.k, request.interrupt) {}

  // Whether a node with this score could still be among the best.
  [[nodiscard]] bool wants(double score) const { return best_.wants(score * largest_factor_); }
  [[nodiscard]] bool wants_value(double value) const { return best_.wants(value); }

  void offer(Id u, double score) {
    if (!wants(score) || !request_.allows(u)) return;
    const double value = request_.penalty.value(u, score);
    if (!best_.wants(value) || (request_.exclude_neighbors && source_.is_seed_or_neighbor(u))) return;
    best_.offer({.score = value, .arrival = source_.arrival(u), .node = u});
  }

  // The best so far, by value. More can be offered afterwards.
  std::span<const Ranked> best() { return best_.sorted(); }

 private:
  Source& source_;
  const TopRequest& request_;
  double largest_factor_;
  TopK best_;
};

template <class Source>
Sparse select_top(Source& source, const TopRequest& request) {
  // Looking a node up costs about as much as passing so many entries in a scan.
  constexpr std::size_t kEntriesPerLookUp = 4;
  Selection selection(source, request);
  if (request.among != nullptr && kEntriesPerLookUp * request.among->size_limit() < source.entries()) {
    request.among->for_each([&](Id u) { selection.offer(u, source.score(u)); });
  } else {
    source.scan(selection);
  }
  return to_sparse(selection.best());
}

}  // namespace dynppr
