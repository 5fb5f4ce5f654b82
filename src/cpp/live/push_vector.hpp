// The kinds of live vector that are kept current by local push.
#pragma once

#include "vector/vector_kind.hpp"

namespace dynppr {

extern const VectorKind kLazyKind;
extern const VectorKind kTrackingKind;
extern const VectorKind kReverseKind;

}  // namespace dynppr
