// Rankings of tracked vectors.
#pragma once

#include "engine/engine.hpp"

namespace dynppr {

// Settles the member. If the request has an `rtol` and that does not prove its ranking, it is made more
// accurate, and stays so.
Sparse top_of_member(Engine& engine, Group& group, Serial member, const TopRequest& request);

}  // namespace dynppr
