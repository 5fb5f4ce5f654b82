// Propagated features as a kind of live vector.
//
// Every node is a seed, so it gets every event. Catching up and rebuilding only restore the invariant.
// The pushes wait for `finish`: they may reach the whole graph, which a long batch should pay for once.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "features/propagation.hpp"
#include "vector/vector_kind.hpp"

namespace dynppr {

class FeatureVector final : public LiveVector {
 public:
  static constexpr std::size_t kMostColumns = std::size_t{1} << 20U;

  // It gets its X from `start` or `load`.
  FeatureVector(const VectorContext& context, Query query);

  // `inputs` has a row for each node in order of arrival. Number is float or double.
  // These two throw InvalidParameter for an entry that is not finite or is too large.
  template <class Number>
  void start(std::span<const Number> inputs, std::size_t columns, InterruptCheck& interrupt);
  // It either succeeds or changes nothing, and the vector need not be settled.
  void set_input(Id u, std::span<const double> row);

  [[nodiscard]] std::size_t columns() const { return propagation_->columns(); }

  // These need it to be settled.
  [[nodiscard]] const Propagation& propagation() const { return *propagation_; }
  // The nodes whose rows may have moved since the last call, in order of arrival.
  std::vector<Id> take_changed();

  [[nodiscard]] Query& query() override { return query_; }
  void rebuild(Workspace& space) override { propagation_->forget_bounds(space.interrupt); }
  Outcome repair(Workspace& space, const PendingEvents& events) override;
  void finish(Workspace& space) override { propagation_->settle(weight_unit(), space.interrupt); }
  [[nodiscard]] std::size_t max_pending_events() const override;
  void save(ByteWriter& out, SavedIds saved_ids) const override;
  void load(Workspace& space, ByteReader& in) override;

 private:
  [[nodiscard]] double weight_unit() const { return decay_ != nullptr ? decay_->stored_unit() : 1; }
  // `position` is the row's in X, if it was given as a part of X.
  void check_row(std::span<const double> row, std::optional<std::size_t> position) const;

  const Graph& graph_;
  const Decay* decay_;
  Query query_;
  FeatureThresholds thresholds_;
  std::unique_ptr<Propagation> propagation_;
};

// For both norms.
extern const VectorKind kFeatureKind;

}  // namespace dynppr
