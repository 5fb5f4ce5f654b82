// What merging two nodes does to weights and to a window's rows. The clock stands still meanwhile.
#include <algorithm>
#include <cmath>

#include "time/timeline.hpp"

namespace dynppr {

Batch Timeline::plan_merge(const NodeMerge& merge, InterruptCheck& interrupt) {
  std::vector<Edge> edges = edges_at(graph_, merge.other);
  const double ceiling = std::min(decay_.ceiling(), kMaxStoredWeight);
  const auto checked = [&](double sum) {
    if (sum > ceiling) throw BadRow(0, BadRow::Rule::kSumRange, decay_.as_of_now(sum));
    return sum;
  };
  if (window_ && clock_) {
    const auto base_of = [&](Edge edge) {
      return clock_->has_base ? decay_.as_of_first_time(weight_in_graph(edge)) : 0;
    };
    window_->list_absent_edges(merge.other, edges, interrupt);
    for (const Edge edge : edges) {
      if (!merge.drops(edge))
        checked(window_->sum(window_->add_rows_of(edge, merge.moved(edge), base_of, interrupt), interrupt));
      window_->remove(edge);
      interrupt.tick(8);
    }
    window_->list_changes(edges_, weights_, interrupt);
    window_->remove_nodes({&merge.other, 1});
  } else {
    for (const Edge edge : edges) {
      if (merge.drops(edge)) continue;
      edges_.push_back(merge.moved(edge));
      weights_.push_back(checked(weight_in_graph(edge) + weight_in_graph(edges_.back())));
      interrupt.tick(8);
    }
    edges_.insert(edges_.end(), edges.begin(), edges.end());
    weights_.resize(edges_.size(), 0);
  }
  const Batch changes{.arrivals = {}, .edges = edges_, .weights = weights_};
  if (clock_ && decay_.is_on()) link_nodes(changes);
  return changes;
}

// Such edges are not in the graph, so only a look at every record can find them.
void Window::list_absent_edges(Id u, std::vector<Edge>& edges, InterruptCheck& interrupt) const {
  if (!has_negative_rows_) return;
  for (const Record& record : records_) {
    const bool is_at_node = record.edge.u == u || record.edge.v == u;
    if (is_at_node && record.rows != 0 && record.is_absent && !is_void(record)) edges.push_back(record.edge);
    interrupt.tick(1);
  }
}

// A row that sets a weight hides its edge's whole base, and must not come to hide the other edge's too.
// So it becomes a plain amount, beside one of the same time that cancels its own base.
void Window::append_rows(Position from, Position to, InterruptCheck& interrupt) {
  const auto cancel_base = [&](const Record& of) {
    const double time = rows_[of.first].time;
    const double base =
        of.base * std::exp2(decay_.exponent(decay_.state().first_time) - decay_.exponent(time));
    if (of.base != 0 && base >= kMinWeight) append(to, -std::min(base, kMaxWeight), time);
  };
  const Record& source = records_[from];
  Record& target = records_[to];
  if (target.rows == 0 && target.base == 0) {
    target.is_set = source.is_set;
  } else {
    if (target.is_set && source.base != 0) {
      cancel_base(target);
      target.is_set = false;
    }
    if (source.is_set) cancel_base(source);
  }
  target.base = std::min(target.base + source.base, kMaxWeight);

  std::vector<Position> live;
  const Position first = std::max(source.first, progress_.head);
  for (Position at = source.last; at != kNone && at >= first; at = rows_[at].previous) {
    if (!has_expired(rows_[at].time)) live.push_back(at);
    interrupt.tick(4);
  }
  for (auto at = live.rbegin(); at != live.rend(); ++at) append(to, rows_[*at].weight, rows_[*at].time);
}

}  // namespace dynppr
