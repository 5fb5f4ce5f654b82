// A reverse score under "restart" is the quotient of two vectors, which share the user's eps between
// them: the target's own, and the dead-end vector, which all targets with that eps have in common.
//
// The dead-end vector covers the whole graph, so it is by far the dearer. Its error counts only in
// proportion to the largest score. So it starts coarse, and is refined when a target needs that.
#pragma once

#include <algorithm>

#include "engine/group.hpp"
#include "graph/graph.hpp"
#include "vector/query.hpp"

namespace dynppr::eps_shares {

constexpr double kOwn = 0.75;
constexpr double kOwnIfAlone = 0.375;  // One live vector can afford to leave more.

// In an undirected graph only isolated nodes are dead ends, and no other node reaches them.
inline bool needs_dead_ends(const Options& options, const Graph& graph) {
  return options.is_reverse() && options.dangling == Dangling::kRestart && graph.directed();
}

// The options for the target's own vector, in a one-off query or in a group.
inline Options own_part(Options options, const Graph& graph, double share = kOwn) {
  if (needs_dead_ends(options, graph)) options.eps *= share;
  return options;
}
inline Options own_part(const Group& group, const Graph& graph) {
  return own_part(group.options, graph, group.kind == Group::Kind::kSingle ? kOwnIfAlone : kOwn);
}

// The rest give the dead-end vector's eps.

// Distinct for distinct options, since it also tells which groups share the vector.
inline double coarsest(const Options& user) { return 4 * user.eps; }

// Even for one whose score is 1.
inline double enough_for_any_target(const Options& user) { return (1 - kOwn) * user.eps / (1 + user.eps); }

// What comes after `eps`, which has left a user with this error bound. `query` is that of its own vector.
inline double refined(double eps, const Options& user, const Query& query, double error_bound) {
  if (error_bound <= user.eps) return eps;
  const double own = (1 - user.teleport) * query.options.eps;
  const double lower =
      0.9 * eps * (user.eps - own) / (error_bound - own);  // With room for the scores to rise.
  return std::max({lower, enough_for_any_target(user) / query.seeds.magnitude(), kRounding});
}

}  // namespace dynppr::eps_shares
