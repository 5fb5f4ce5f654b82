// A live vector in a snapshot. Only push_vector.cpp includes this.
#pragma once

#include <algorithm>

#include "base/bytes.hpp"
#include "push/push_vector.hpp"

namespace dynppr {

// A node that has left the graph keeps its entries, but they are zero.
inline void save_table(ByteWriter& out, const NodeTable& table, Places places, bool has_free_ids) {
  std::size_t size = table.size();
  if (has_free_ids) table.for_each([&](Id u, double /*value*/) { size -= places[u] == kNoId ? 1 : 0; });
  out.count(size);
  table.for_each([&](Id u, double value) {
    if (places[u] == kNoId) return;
    out.u32(places[u]);
    out.f64(value);
  });
}

// A node that is listed twice does no more harm than a false value, so no time goes into finding one.
inline NodeTable load_table(ByteReader& in, Id limit, Pulse& pulse) {
  const std::size_t size = in.count(sizeof(Id) + sizeof(double));
  demand(size <= limit, "a vector has more entries than there are nodes");
  NodeTable table(size, limit);
  table.with_slots([&](auto& slots) {
    for (std::size_t i = 0; i < size; ++i) {
      const Id u = in.node(limit);
      slots.append(u, in.f64());
      if (i % 64 == 0) pulse.beat(64);
    }
  });
  return table;
}

template <class Rule>
void PushVector<Rule>::save(ByteWriter& out, Places places) const {
  for (const double total : {ledger_.threshold, ledger_.mass, ledger_.lost, ledger_.drift,
                             ledger_.fresh_drift, ledger_.exposure}) {
    out.f64(total);
  }
  out.u64(ledger_.residual_updates);
  out.u64(ledger_.pushes);
  out.u64(baseline_.work);
  out.u32(baseline_.entries);
  out.u32(baseline_.solid);
  const bool has_free_ids = graph_.num_nodes() != graph_.id_limit();
  save_table(out, estimate_, places, has_free_ids);
  save_table(out, residual_, places, has_free_ids);
}

template <class Rule>
void PushVector<Rule>::load(Workspace& space, ByteReader& in) {
  for (double* total : {&ledger_.threshold, &ledger_.mass, &ledger_.lost, &ledger_.drift,
                        &ledger_.fresh_drift, &ledger_.exposure}) {
    *total = in.f64();
  }
  ledger_.residual_updates = in.u64();
  ledger_.pushes = in.u64();
  demand(ledger_.threshold > 0 && ledger_.drift >= 0 && ledger_.fresh_drift >= 0 && ledger_.exposure >= 1 &&
             ledger_.residual_updates >> 63U == 0,
         "a vector's totals are out of range");
  baseline_.work = in.u64();
  baseline_.entries = in.u32();
  baseline_.solid = in.u32();
  estimate_ = load_table(in, graph_.id_limit(), space.pulse);
  residual_ = load_table(in, graph_.id_limit(), space.pulse);

  // This much work makes settling give up and rebuild, which is what ends it if the values are false.
  baseline_.work = std::min<std::uint64_t>(baseline_.work, 4096 * residual_.size());
  for (const Seeds::Seed& seed : problem_.seeds.listed()) estimate_[seed.node];
  estimate_.for_each([&](Id u, double /*estimate*/) {
    residual_[u];
    space.pulse.beat(1);
    if (!problem_.seeds.is_global()) space.watched.push_back(u);
  });
}

}  // namespace dynppr
