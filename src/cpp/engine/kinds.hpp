// The kinds of live vector. To add one, implement LiveVector and define its VectorKind in a file of
// its own. Then give it a value of Method and a line here.
#pragma once

#include <array>

#include "features/feature_vector.hpp"
#include "live/push_vector.hpp"
#include "monte_carlo/walk_vector.hpp"

namespace dynppr {

struct RegisteredKind {
  const char* name;  // Of the method, in Python.
  const VectorKind* kind;
};

// By Method.
inline constexpr std::array kKinds{
    RegisteredKind{"LAZY", &kLazyKind},        RegisteredKind{"TRACKING", &kTrackingKind},
    RegisteredKind{"REVERSE", &kReverseKind},  RegisteredKind{"WALKS", &kWalkKind},
    RegisteredKind{"FEATURES", &kFeatureKind}, RegisteredKind{"SYMMETRIC_FEATURES", &kFeatureKind},
};

inline const VectorKind& kind_of(const Options& options) {
  return *kKinds[static_cast<std::size_t>(options.method)].kind;
}

}  // namespace dynppr
