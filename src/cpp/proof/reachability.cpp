#include "proof/reachability.hpp"

#include <algorithm>

#include "containers/node_table.hpp"
#include "read/score_view.hpp"

namespace dynppr {
namespace {

// Breadth first. Returns all that `found` leads to, or nothing if that takes over `budget` steps or
// it meets a node at which to `give_up`.
template <class GiveUp>
std::optional<std::vector<Id>> search(const Graph& graph, std::vector<Id> found, bool along_arcs,
                                      GiveUp give_up, std::uint64_t budget, InterruptCheck& interrupt) {
  NodeTable seen;
  for (const Id u : found) seen[u] = 1;
  std::uint64_t steps = 0;
  for (std::size_t next = 0; next < found.size(); ++next) {
    const Adjacency& arcs = along_arcs ? graph.out(found[next]) : graph.in(found[next]);
    steps += arcs.size() + 1;
    if (steps > budget || give_up(found[next])) return std::nullopt;
    for (const Id v : arcs.ids()) {
      if (std::exchange(seen[v], 1) == 0) found.push_back(v);
    }
    interrupt.tick(arcs.size() + 1);
  }
  return found;
}

}  // namespace

std::optional<std::vector<Id>> narrow_to_reachable(const Graph& graph, const Query& query,
                                                   const std::function<bool(Id)>& is_sure,
                                                   const TopRequest& request, std::uint64_t budget,
                                                   InterruptCheck& interrupt) {
  if (query.seeds.is_global()) return std::nullopt;
  const bool is_forward = !query.options.is_reverse();
  const auto is_near_seed = [&](Id u) {
    return is_forward ? is_seed_or_neighbor<ForwardPush>(graph, query.seeds, u)
                      : is_seed_or_neighbor<ReversePush>(graph, query.seeds, u);
  };

  // Back from the candidates that may score 0. That is quick if they are in small parts of the graph.
  if (request.among != nullptr && request.among->size() <= budget) {
    std::vector<Id> positive;
    std::vector<Id> doubtful;
    request.among->for_each([&](Id u) {
      if (!request.allows(u) || (request.exclude_neighbors && is_near_seed(u))) return;
      (is_sure(u) ? positive : doubtful).push_back(u);
    });
    if (doubtful.empty()) return std::nullopt;
    const auto is_reached = [&](Id u) { return query.seeds.find(u) != nullptr || is_sure(u); };
    if (search(graph, std::move(doubtful), !is_forward, is_reached, budget, interrupt)) return positive;
  }

  // Out from the seeds. That is quick if they are in a small part of it.
  std::vector<Id> seeds;
  for (const Seeds::Seed& seed : query.seeds.listed()) seeds.push_back(seed.node);
  auto reached =
      search(graph, std::move(seeds), is_forward, [](Id /*u*/) { return false; }, budget, interrupt);
  if (reached) std::erase_if(*reached, [&](Id u) { return !request.allows(u); });
  return reached;
}

}  // namespace dynppr
