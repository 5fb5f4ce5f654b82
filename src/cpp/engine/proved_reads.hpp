// Proved rankings of tracked push vectors.
#pragma once

#include "engine/engine.hpp"

namespace dynppr {

// Settles the member. If that does not prove its ranking, it is made more accurate, and stays so.
Sparse proved_top(Engine& engine, Group& group, Serial member, const TopRequest& request, double rtol);

}  // namespace dynppr
