// A live push vector in a snapshot.
#include "live/push_state.hpp"

#include <algorithm>

#include "bounds/reverse_accuracy.hpp"

namespace dynppr {
namespace {

// A node that has left the graph keeps its entries, but they are zero.
void save_table(ByteWriter& out, const NodeTable& table, SavedIds saved_ids, bool has_free_ids) {
  std::size_t size = table.size();
  if (has_free_ids) table.for_each([&](Id u, double /*value*/) { size -= saved_ids[u] == kNoId ? 1 : 0; });
  out.count(size);
  table.for_each([&](Id u, double value) {
    if (saved_ids[u] == kNoId) return;
    out.u32(saved_ids[u]);
    out.f64(value);
  });
}

// A node that is listed twice does no more harm than a false value, so no time goes into finding one.
NodeTable load_table(ByteReader& in, Id limit, InterruptCheck& interrupt) {
  const std::size_t size = in.count(sizeof(Id) + sizeof(double));
  require(size <= limit, "a vector has more entries than there are nodes");
  NodeTable table(size, limit);
  table.with_slots([&](auto& slots) {
    for (std::size_t i = 0; i < size; ++i) {
      const Id u = in.node(limit);
      slots.append(u, in.f64());
      if (i % 64 == 0) interrupt.tick(64);
    }
  });
  return table;
}

constexpr std::array kSavedTotals{&Totals::threshold,
                                  &Totals::residual_l1,
                                  &Totals::dangling_mass,
                                  &Totals::rounding_error,
                                  &Totals::recomputed_rounding_error,
                                  &Totals::scale_fall};

}  // namespace

void PushState::save(ByteWriter& out, const Graph& graph, SavedIds saved_ids) const {
  for (const auto total : kSavedTotals) out.f64(totals.*total);
  out.u64(totals.residual_updates);
  out.u64(totals.pushes);
  out.u64(baseline.work);
  out.u32(baseline.entries);
  out.u32(baseline.support);
  const bool has_free_ids = graph.num_nodes() != graph.id_limit();
  save_table(out, estimate, saved_ids, has_free_ids);
  save_table(out, residual, saved_ids, has_free_ids);
}

void PushState::load(Workspace& space, ByteReader& in) {
  for (const auto total : kSavedTotals) totals.*total = in.f64();
  totals.residual_updates = in.u64();
  totals.pushes = in.u64();
  require(totals.threshold > 0 && totals.rounding_error >= 0 && totals.recomputed_rounding_error >= 0 &&
              totals.scale_fall >= 1 && totals.residual_updates >> 63U == 0,
          "a vector's totals are out of range");
  // The dead-end vector's eps is what its users have needed so far.
  if (query.seeds.kind() == Seeds::Kind::kDeadEnds) {
    Options& options = query.options;
    options.eps = std::min(options.eps,
                           ReverseAccuracy::eps_for(std::max(totals.threshold, kRounding), options.teleport));
  }
  baseline.work = in.u64();
  baseline.entries = in.u32();
  baseline.support = in.u32();
  estimate = load_table(in, space.graph.id_limit(), space.interrupt);
  residual = load_table(in, space.graph.id_limit(), space.interrupt);

  // This much work makes settling give up and rebuild, which is what ends it if the values are false.
  baseline.work = std::min<std::uint64_t>(baseline.work, 4096 * residual.size());
  for (const Seeds::Seed& seed : query.seeds.listed()) estimate[seed.node];
  estimate.for_each([&](Id u, double /*value*/) {
    residual[u];
    space.interrupt.tick(1);
    if (!query.seeds.is_global()) space.subscribed.push_back(u);
  });
  schedule_size_check();
}

}  // namespace dynppr
