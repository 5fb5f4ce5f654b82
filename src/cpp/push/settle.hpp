// To *settle* a vector is to push until it is as accurate as it was asked to be. Once no node is
// active, that can still take recomputing the residuals, if rounding has built up, or a lower threshold.
#pragma once

#include "push/local_push.hpp"
#include "push/recompute.hpp"

namespace dynppr {

// Returns false if `should_stop` ended it first.
template <class Push, class Table, class Stop>
bool settle(LocalPush<Push, Table>& vector, Stop should_stop) {
  using Accuracy = typename Push::Accuracy;
  Totals& totals = vector.totals;
  int recomputes_left = 2;  // Near the limits of precision more would gain nothing.
  // A threshold can't fall more often than this, unless the values came from a forged snapshot.
  for (int rounds_left = 4096; rounds_left > 0 && vector.push_while_active(should_stop); --rounds_left) {
    const double rounding_error = totals.scale_fall * totals.rounding_error;
    const bool has_built_up =
        rounding_error > 1.5 * totals.recomputed_rounding_error &&
        rounding_error > Accuracy::tolerable_rounding_error(vector.query, totals, vector.graph);
    if (has_built_up && recomputes_left-- > 0) {
      recompute_all(vector);
    } else if (Accuracy::tighten(vector.query, totals, vector.graph)) {
      vector.recheck_all();
      recomputes_left = 2;
    } else {
      return true;
    }
  }
  return false;
}

}  // namespace dynppr
