// The loops of sweep.hpp, for any width of vector. `Isa` has a `Register` of `kWidth` floats and the
// operations on it. Each file that includes this defines its `Isa` privately, so no code is shared
// between files that are compiled for different instructions.
#pragma once

#include "base/platform.hpp"
#include "lanes/sweep.hpp"

namespace dynppr {

// A value for each lane.
template <class Isa>
class Floats {
 public:
  DYNPPR_INLINE explicit Floats(float value) {
    for (auto& part : parts_) part = Isa::splat(value);
  }
  DYNPPR_INLINE explicit Floats(const LaneValues& values) {
    for (std::size_t i = 0; i < kParts; ++i) parts_[i] = Isa::load(values.of + (i * Isa::kWidth));
  }
  DYNPPR_INLINE void store(LaneValues& values) const {
    for (std::size_t i = 0; i < kParts; ++i) Isa::store(values.of + (i * Isa::kWidth), parts_[i]);
  }
  DYNPPR_INLINE void add_to(double* sums) const {
    LaneValues values;  // NOLINT(cppcoreguidelines-pro-type-member-init)
    store(values);
    for (std::size_t lane = 0; lane < kLaneCount; ++lane) sums[lane] += values.of[lane];
  }

  DYNPPR_INLINE Floats operator+(const Floats& other) const { return with<Isa::add>(other); }
  DYNPPR_INLINE Floats operator-(const Floats& other) const { return with<Isa::subtract>(other); }
  DYNPPR_INLINE Floats operator*(const Floats& other) const { return with<Isa::multiply>(other); }
  // Where either is NaN, these two give `other`.
  [[nodiscard]] DYNPPR_INLINE Floats min(const Floats& other) const { return with<Isa::min>(other); }
  [[nodiscard]] DYNPPR_INLINE Floats max(const Floats& other) const { return with<Isa::max>(other); }

 private:
  static constexpr std::size_t kParts = kLaneCount / Isa::kWidth;

  template <auto kOperation>
  [[nodiscard]] DYNPPR_INLINE Floats with(const Floats& other) const {
    Floats result = *this;
    for (std::size_t i = 0; i < kParts; ++i) result.parts_[i] = kOperation(parts_[i], other.parts_[i]);
    return result;
  }

  typename Isa::Register parts_[kParts];
};

template <class Isa, bool kIsWeighted>
class InArcs {
  using Value = Floats<Isa>;

 public:
  explicit InArcs(const SweepTask& task)
      : tails_(task.tails), weights_(task.weights), values_(task.values), prefetches_(task.prefetches) {}

  // Moves on by so many groups.
  DYNPPR_INLINE Value sum(std::uint32_t groups) {
    Value total(0.0F);
    for (; groups > kGroupsPerSum; groups -= kGroupsPerSum) total = total + part(kGroupsPerSum);
    return total + part(groups);
  }

 private:
  DYNPPR_INLINE Value part(std::uint32_t groups) {
    Value total(0.0F);
    for (; groups > 0; --groups) {
      if (prefetches_) {
        for (std::size_t i = 0; i < kArcsPerGroup; ++i) prefetch(values_ + tails_[kArcsAhead + i]);
      }
      total = total + ((term(0) + term(1)) + (term(2) + term(3)));
      tails_ += kArcsPerGroup;
      if constexpr (kIsWeighted) weights_ += kArcsPerGroup;
    }
    return total;
  }
  [[nodiscard]] DYNPPR_INLINE Value term(std::size_t i) const {
    const Value value(values_[tails_[i]]);
    if constexpr (kIsWeighted) return value * Value(weights_[i]);
    return value;
  }

  const std::uint32_t* tails_;
  const float* weights_;
  const LaneValues* values_;
  bool prefetches_;
};

template <class Isa, bool kIsWeighted, bool kIsDirected>
void sweep_chunks(const SweepTask& task, SweepTotals& totals) {
  using Value = Floats<Isa>;
  InArcs<Isa, kIsWeighted> arcs(task);
  const SweptNode* const nodes = task.nodes;
  const LaneValues* const sources = task.sources;
  LaneValues* const values = task.values;
  const Value relaxation(*task.relaxation);
  Value lowest(totals.lowest);
  Value highest(totals.highest);
  Value rounding(totals.rounding);
  for (std::uint32_t chunk = task.first_chunk; chunk < task.last_chunk; ++chunk) {
    Value best(0.0F);
    Value mass(0.0F);
    Value moved(0.0F);
    for (std::uint32_t t = chunk * kNodesPerChunk; t < (chunk + 1) * kNodesPerChunk; ++t) {
      const SweptNode& node = nodes[t];
      const Value target = (arcs.sum(node.groups) * Value(node.factor)) + Value(sources[t]);
      const Value before(values[t]);
      Value change = target - before;
      // A NaN stays, and shows in the mass.
      const Value after = Value(kLeastValue).max(before + (relaxation * change));
      after.store(values[t]);
      mass = mass + (after * Value(node.scale));
      best = best.max(after * Value(node.gain));
      rounding = rounding.max(target * Value(node.rounding));
      if constexpr (kIsDirected) {
        moved = moved + (change.max(before - target) * Value(node.scale));
        change = change * Value(node.per_share);
      }
      lowest = lowest.min(change);
      highest = highest.max(change);
    }
    best.store(task.best[chunk]);
    mass.add_to(totals.mass);
    if constexpr (kIsDirected) moved.add_to(totals.moved);
  }
  lowest.store(totals.lowest);
  highest.store(totals.highest);
  rounding.store(totals.rounding);
}

template <class Isa>
void sweep(const SweepTask& task, SweepTotals& totals) {
  if (task.weights == nullptr) {
    task.is_directed ? sweep_chunks<Isa, false, true>(task, totals)
                     : sweep_chunks<Isa, false, false>(task, totals);
  } else {
    task.is_directed ? sweep_chunks<Isa, true, true>(task, totals)
                     : sweep_chunks<Isa, true, false>(task, totals);
  }
}

// A scale of 0 clears the lane, also of infinities and NaN.
template <class Isa>
void correct(const CorrectionTask& task) {
  using Value = Floats<Isa>;
  const Value scale(task.scale);
  const Value shift(task.shift);
  LaneValues* const end = task.values + task.count;
  for (LaneValues* values = task.values; values != end; ++values)
    ((Value(*values) * scale) + shift).max(Value(kLeastValue)).store(*values);
}

template <class Isa>
constexpr LaneKernels kernels_for(const char* name) {
  return {.name = name, .sweep = sweep<Isa>, .correct = correct<Isa>};
}

// Only a processor that has these instructions may call them.
extern const LaneKernels kAvx2Kernels;
extern const LaneKernels kAvx512Kernels;

}  // namespace dynppr
