// The kinds of live vector that are kept current by local push.
#pragma once

#include "vector/vector_kind.hpp"

namespace dynppr {

extern const VectorKind kForwardKind;  // By LazyFwdUpdate or TrackingPPR, as its method says.
extern const VectorKind kReverseKind;

}  // namespace dynppr
