// Keeping the invariant while X and the graph change, and reading Z.
#include "features/propagation.hpp"

#include <cmath>
#include <limits>

namespace dynppr {
namespace {

constexpr double kUnknownBound = std::numeric_limits<double>::infinity();

double inverse_weight_of(const Adjacency& arcs) { return arcs.empty() ? 0 : 1 / arcs.total(); }

}  // namespace

Propagation::Propagation(const Graph& graph, const FeatureThresholds& thresholds, std::size_t columns,
                         InterruptCheck& interrupt)
    : graph_(graph),
      thresholds_(thresholds),
      columns_(columns),
      inputs_(columns),
      estimates_(columns),
      scratch_(columns) {
  scratch_.grow_to(2);
  cover(interrupt);
}

void Propagation::cover(InterruptCheck& interrupt) {
  const std::size_t ids = graph_.id_limit();
  if (ids > room_) {
    const std::size_t room = ids + (ids / 4);
    inputs_.reserve(room);
    estimates_.reserve(room);
    owners_.reserve(room);
    frontier_.cover(room);
    for (MarkedNodes* each : {&touched_, &changed_, &coarse_}) each->cover(room);
    nodes_.reserve(room);
    room_ = room;
  }
  // In steps, as zeroing gigabytes takes seconds.
  const std::size_t step = 1 + ((std::size_t{1} << 18U) / columns_);
  while (nodes_.size() < ids) {
    const std::size_t before = nodes_.size();
    const std::size_t size = std::min(ids, before + step);
    inputs_.grow_to(size);
    estimates_.grow_to(size);
    owners_.grow_to(size);
    nodes_.grow_to(size);
    interrupt.tick((size - before) * columns_ / 8);
  }
}

// a S(u) is this times X(u). Under the symmetric norm a node without edges has no part in Y.
double Propagation::input_factor(const Node& node) const {
  return thresholds_.teleport() * (thresholds_.is_symmetric() ? std::sqrt(node.inverse_weight) : 1);
}

void Propagation::set_input(Id u, std::span<const double> row) noexcept {
  follow_owner(u);
  Node& node = nodes_[u];
  double* const input = inputs_[u];
  double change = 0;
  for (std::size_t j = 0; j < columns_; ++j) change = std::max(change, std::abs(row[j] - input[j]));
  if (change == 0) return;
  std::ranges::copy(row, input);
  node.bound = (node.bound + (input_factor(node) * change)) * kRoundUp;
  // Nodes without out-edges are read from X.
  if (node.inverse_weight == 0) changed_.insert(u);
  check(u);
}

// A row of X goes with its node. This needs no event, so it is right even if some were missed.
void Propagation::follow_owner(Id u) noexcept {
  if (owners_[u] == graph_.arrival(u)) return;
  if (owners_[u] != 0) inputs_.clear(u);
  owners_[u] = graph_.arrival(u);
  nodes_[u].bound = kUnknownBound;
  changed_.insert(u);
}

// Returns whether Y(u) is now far too large. Pushes would take long to wear it down.
bool Propagation::follow_weight(Id u) noexcept {
  constexpr double kSteepGrowth = 16;
  Node& node = nodes_[u];
  const double before = std::exchange(node.inverse_weight, inverse_weight_of(graph_.out(u)));
  const double after = node.inverse_weight;
  if (thresholds_.is_symmetric() ? before != after : (before == 0) != (after == 0)) changed_.insert(u);
  node.limit = threshold(u);
  check(u);
  return thresholds_.is_symmetric() && node.size != 0 && (before == 0 || before > kSteepGrowth * after);
}

void Propagation::clear_estimate(Id u) noexcept {
  estimates_.clear(u);
  nodes_[u].bound = kUnknownBound;
  check(u);
  spread(u, std::exchange(nodes_[u].size, 0));
}

// W(u) R(u) gains the change of weight times (1 - a) Y(v) - Y(u) + c X(u). Under the walk norm c is a.
// Under the symmetric norm the term a sqrt(W) X(u) changes by a (W' - W) / (sqrt(W') + sqrt(W)) X(u).
void Propagation::apply_arc(const Event& arc) noexcept {
  Node& node = nodes_[arc.node];
  if (!(node.bound <= node.limit)) {
    node.bound = kUnknownBound;  // It is pushed anyway.
    return;
  }
  const double weight = graph_.out(arc.node).total();
  const double teleport = thresholds_.teleport();
  const double c = thresholds_.is_symmetric()
                       ? teleport / (std::sqrt(weight) + std::sqrt(1 / node.inverse_weight))
                       : teleport;
  const double size = rows::size_of_sum<3>(
      {{{1 - teleport, estimates_[arc.other]}, {-1, estimates_[arc.node]}, {c, inputs_[arc.node]}}},
      inputs_.stride());
  // The size of the third term is at most that of the sum and the other two.
  const double rounding = FeatureThresholds::kResidualRounding * (size + nodes_[arc.other].size + node.size);
  node.bound = (node.bound + (std::abs(arc.after - arc.before) / weight * (size + rounding))) * kRoundUp;
}

void Propagation::apply(const PendingEvents& events, InterruptCheck& interrupt) {
  cover(interrupt);
  for (const std::uint32_t position : events.positions) {
    const Event& event = events.log[position];
    if (touched_.insert(event.node)) {
      // The bound is on R(u), and it is W(u) R(u) that stays as it is.
      Node& node = nodes_[event.node];
      const double after = inverse_weight_of(graph_.out(event.node));
      const bool is_dead_end = node.inverse_weight == 0 || after == 0;
      node.bound = is_dead_end ? kUnknownBound : node.bound * (after / node.inverse_weight) * kRoundUp;
      follow_owner(event.node);
    }
    if (event.kind == Event::Kind::kArc) apply_arc(event);
    interrupt.tick(1 + (columns_ / 4));
  }
  touched_.filter([&](Id u) { return follow_weight(u); });
  for (const Id u : touched_.list()) clear_estimate(u);
  touched_.clear();
}

// Y stays, as it is seldom a worse start than zeros.
void Propagation::forget_bounds(InterruptCheck& interrupt) {
  cover(interrupt);
  touched_.clear();
  for (Id u = 0; u < nodes_.size(); ++u) {
    nodes_[u].bound = kUnknownBound;
    follow_owner(u);
    if (follow_weight(u)) clear_estimate(u);
    interrupt.tick(1);
  }
}

void Propagation::follow_scales(double weight_unit) noexcept {
  if (!thresholds_.follow(weight_unit, graph_.id_limit())) return;
  for (Id u = 0; u < nodes_.size(); ++u) {
    nodes_[u].limit = threshold(u);
    check(u);
  }
}

void Propagation::read(Id u, double* to) const {
  const Adjacency& arcs = graph_.out(u);
  const double* const row = arcs.empty() ? inputs_[u] : estimates_[u];
  double factor = thresholds_.teleport();
  if (!arcs.empty()) factor = thresholds_.is_symmetric() ? std::sqrt(arcs.total()) : 1;
  for (std::size_t j = 0; j < columns_; ++j) to[j] = factor * row[j];
}

double Propagation::error_bound() const {
  double excess = 1;
  for (const Id u : coarse_.list()) excess = std::max(excess, nodes_[u].bound / threshold(u));
  return excess * thresholds_.eps();
}

void Propagation::save(ByteWriter& out) const {
  for (const Id u : graph_.nodes_by_arrival()) {
    out.flag(changed_.contains(u));
    out.f64(nodes_[u].bound);
    for (const Rows* matrix : {&inputs_, &estimates_}) {
      for (const double value : std::span((*matrix)[u], columns_)) out.f64(value);
    }
  }
}

void Propagation::load(ByteReader& in, double weight_unit, InterruptCheck& interrupt) {
  // Far beyond any X over the root of any weight, and far from overflow.
  constexpr double kLargestEstimate = 1e270;
  const auto load_row = [&](double* row) {
    for (double& value : std::span(row, columns_)) value = in.f64();
    return rows::size_of(row, inputs_.stride());
  };
  thresholds_.follow(weight_unit, graph_.id_limit());
  for (Id u = 0; u < nodes_.size(); ++u) {
    Node& node = nodes_[u];
    owners_[u] = graph_.arrival(u);
    if (in.flag()) changed_.insert(u);
    node.bound = in.f64();
    require(node.bound >= 0, "a bound is negative");
    require(load_row(inputs_[u]) <= thresholds_.largest_input(), "a feature is out of range");
    node.size = load_row(estimates_[u]);
    require(node.size <= kLargestEstimate, "a propagated feature is out of range");
    node.inverse_weight = inverse_weight_of(graph_.out(u));
    node.limit = std::max(threshold(u), node.bound);
    if (node.limit > threshold(u)) coarse_.insert(u);
    interrupt.tick(1 + columns_);
  }
}

}  // namespace dynppr
