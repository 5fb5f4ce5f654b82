#include "features/feature_vector.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <string>

namespace dynppr {
namespace {

std::string in_short(double value) {
  std::array<char, 32> text{};
  return {text.data(), static_cast<std::size_t>(std::snprintf(text.data(), text.size(), "%.3g", value))};
}

}  // namespace

FeatureVector::FeatureVector(const VectorContext& context, Query query)
    : graph_(context.graph),
      decay_(context.decay),
      query_(std::move(query)),
      thresholds_(query_.options.method == Method::kSymmetricFeatures, query_.options.teleport,
                  query_.options.eps) {}

void FeatureVector::check_row(std::span<const double> row, std::optional<std::size_t> position) const {
  const double largest = thresholds_.largest_input();
  const auto bad = std::ranges::find_if_not(row, [&](double value) { return std::abs(value) <= largest; });
  if (bad == row.end()) return;
  const std::string entry = (position ? "X[" + std::to_string(*position) + ", " : "row[") +
                            std::to_string(bad - row.begin()) + "] is " +
                            (std::isnan(*bad) ? "nan" : in_short(*bad));
  if (!std::isfinite(*bad)) throw InvalidParameter(entry + ", but features must be finite");
  if (std::abs(*bad) > FeatureThresholds::kLargestInput)
    throw InvalidParameter(entry + ", but features must be at most 1e100 in size");
  throw InvalidParameter(entry + ", but at this eps and teleport double precision allows a size of only " +
                         in_short(largest) + ": scale the features down, or raise eps");
}

template <class Number>
void FeatureVector::start(std::span<const Number> inputs, std::size_t columns, InterruptCheck& interrupt) {
  propagation_ = std::make_unique<Propagation>(graph_, thresholds_, columns, interrupt);
  std::vector<double> row(columns);  // A copy is checked, as another thread may be writing to the inputs.
  std::size_t position = 0;
  for (const Id u : graph_.nodes_by_arrival()) {
    std::ranges::copy(inputs.subspan(position * columns, columns), row.begin());
    check_row(row, position++);
    propagation_->set_input(u, row);
    interrupt.tick(1 + (columns / 4));
  }
}

template void FeatureVector::start(std::span<const float>, std::size_t, InterruptCheck&);
template void FeatureVector::start(std::span<const double>, std::size_t, InterruptCheck&);

void FeatureVector::set_input(Id u, std::span<const double> row) {
  check_row(row, std::nullopt);
  InterruptCheck never;
  propagation_->cover(never);
  propagation_->set_input(u, row);
}

std::vector<Id> FeatureVector::take_changed() {
  std::vector<Id> nodes;
  for (const Id u : propagation_->changed().list()) {
    if (graph_.contains(u)) nodes.push_back(u);
  }
  std::ranges::sort(nodes, {}, [&](Id u) { return graph_.arrival(u); });
  propagation_->changed().clear();
  return nodes;
}

LiveVector::Outcome FeatureVector::repair(Workspace& space, const PendingEvents& events) {
  propagation_->apply(events, space.interrupt);
  return Outcome::kMoved;
}

// An event reads three rows, and a rebuild reads one for each arc and two for each node.
std::size_t FeatureVector::max_pending_events() const {
  return 256 + ((graph_.num_arcs() + (2 * graph_.num_nodes())) / 3);
}

void FeatureVector::save(ByteWriter& out, SavedIds /*saved_ids*/) const {
  out.u32(static_cast<std::uint32_t>(columns()));
  propagation_->save(out);
}

void FeatureVector::load(Workspace& space, ByteReader& in) {
  require(!thresholds_.is_symmetric() || !graph_.directed(), "a directed graph has symmetric features");
  const std::size_t count = in.u32();
  require(count != 0 && count <= kMostColumns, "the number of columns is out of range");
  in.expect(graph_.id_limit(), 2 * count * sizeof(double));
  propagation_ = std::make_unique<Propagation>(graph_, thresholds_, count, space.interrupt);
  propagation_->load(in, weight_unit(), space.interrupt);
}

// NOLINTNEXTLINE(bugprone-throwing-static-initialization): constinit runs no code.
constinit const VectorKind kFeatureKind{
    .direction = Direction::kReverse,
    .make = make_vector<FeatureVector>,
    .save_options = [](ByteWriter& out, const Options& options) { out.f64(options.eps); },
    .load_options =
        [](ByteReader& in, Options& options) {
          options.eps = in.f64();
          require(
              options.eps >= FeatureThresholds::kLeastEps && options.eps <= FeatureThresholds::kLargestInput,
              "eps is out of range");
          require(options.dangling == Dangling::kSink, "features have a rule for dead ends");
        },
    .allows_seeds = [](const Options& /*options*/, std::size_t seeds,
                       bool is_in_collection) { return seeds == 0 && !is_in_collection; },
    .defers_pushes = true,
};

}  // namespace dynppr
