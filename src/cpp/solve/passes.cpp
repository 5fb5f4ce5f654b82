#include "solve/passes.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "push/forward_push.hpp"
#include "push/reverse_push.hpp"
#include "solve/range_push.hpp"
#include "solve/split_pass.hpp"

namespace dynppr {
namespace {

// A pass pushes the nodes over its *level*, or over the vector's threshold once the level is below that.
template <class Push>
class Passes {
 public:
  Passes(Workspace& space, const Query& query, Totals& totals)
      : space_(space),
        graph_(space.graph),
        query_(query),
        totals_(totals),
        level_(first_level()),
        smallest_scale_(smallest_scale()),
        pusher_(space, query, space.estimate.unlist()),
        residuals_(space.residual.unlist()) {}

  void run() {
    const auto most_passes =
        static_cast<std::uint64_t>(kSparePasses + (kMostEFoldings / query_.options.teleport));
    for (std::uint64_t passes = 0; passes < most_passes; ++passes) {
      follow_normalizer();
      const PassTotals pass = push_all();
      if (level_ <= totals_.threshold && work_per_node(pass) < kFewActiveWork) break;
      if (has_tol() && is_tol_done(pass)) break;
      lower_level(pass);
    }
    kIsForward ? sum_residuals() : join_residuals();
    if (has_tol()) totals_.threshold = std::max(totals_.threshold, level_);
    space_.estimate.relist(space_.estimate);
    space_.residual.relist(space_.estimate);
  }

 private:
  static constexpr bool kIsForward = Push::kDirection == Direction::kForward;

  // A pass's work per node. Under the first, looking for the active nodes costs about as much as pushing
  // them. Under the second, the queue would be faster.
  static constexpr double kLightWork = 0.25;
  static constexpr double kFewActiveWork = 0.03;

  // A pass shrinks the error by e^-teleport or more. Once that makes e^-50, whatever is left is rounding.
  static constexpr double kMostEFoldings = 50;
  static constexpr double kSparePasses = 100;  // For those in which the level only falls.

  // A pass is split only if the last took this much work, in all and per node. Less does not pay for handing
  // parts to a thread and merging their residuals. Global seeds spread the work evenly, so they gain sooner.
  static constexpr std::uint64_t kWorkWorthSplitting = 1U << 17U;
  static constexpr double kWorkPerNodeToSplit = 4;
  static constexpr double kWorkPerNodeToSplitGlobal = 2;

  // If all thresholds together are under this share of the seeds, a typical vector covers the graph.
  static constexpr double kCoveringThresholds = 0.1;

  // The next level is at most this share of what a pass moved along an average arc. A higher one takes more
  // passes, and a lower one more pushes.
  static constexpr double kLevelPerMoved = 0.2;
  // Passes that push little or nothing are mostly searching, so the level then falls by these factors.
  static constexpr double kFallAfterLightPass = 0.5;
  static constexpr double kFallAfterEmptyPass = 0.25;

  // Summing the residuals looks at every node, so it waits until a pass moves at most this many times the
  // error that is allowed.
  static constexpr double kMovedWorthSumming = 3;

  // Over-relaxation adds at most this many levels to a push. The level falls at least as fast as plain
  // pushes shrink the residuals, so passes converge on every graph.
  static constexpr double kLargestExcess = 8;

  [[nodiscard]] bool has_tol() const { return query_.options.tol > 0; }

  [[nodiscard]] double work_per_node(const PassTotals& pass) const {
    return static_cast<double>(pass.work()) / std::max<Id>(graph_.id_limit(), 1);
  }

  // Half the mean of |residual| / scale, in which large residuals count for more.
  [[nodiscard]] double first_level() const {
    const auto scales = Push::scales(space_.scales);
    double weighted = 0;
    double weights = 0;
    space_.residual.for_each([&](Id u, double residual) {
      const double ratio = std::abs(residual) / scales[u];
      const double weight = kIsForward ? std::abs(residual) : ratio;
      weighted += weight * ratio;
      weights += weight;
    });
    return weights > 0 ? weighted / weights / 2 : 0;
  }

  // A reverse vector bounds each node's rounding over its scale, and passes know only the sum over all nodes.
  [[nodiscard]] double smallest_scale() const {
    if (kIsForward || !space_.scales.weighted()) return 1;
    double smallest = HUGE_VAL;
    for (Id u = 0; u < graph_.id_limit(); ++u) smallest = std::min(smallest, space_.scales.weight(u));
    return smallest;
  }

  void follow_normalizer() {
    if (!has_tol()) {
      Push::Accuracy::tighten(query_, totals_, graph_);
      return;
    }
    // While residuals are large the normalizer can be far off, but the true one is at least this.
    const double least = query_.options.teleport * ForwardAccuracy::seed_mass(query_, graph_);
    const auto all_scales = static_cast<double>(graph_.num_arcs() + graph_.num_nodes() + 1);
    totals_.threshold = std::max(ForwardAccuracy::safe_threshold(query_, totals_, graph_),
                                 query_.options.tol * least / all_scales);
  }

  // Over-relaxation leaves residuals of both signs, which pays only at a threshold so low that a
  // typical vector covers the graph. Others get the paper's plain pushes.
  [[nodiscard]] bool over_relaxes() const {
    const auto all_scales = static_cast<double>(kIsForward ? graph_.num_arcs() : graph_.num_nodes());
    return has_tol() || query_.seeds.is_global() || totals_.threshold * all_scales < kCoveringThresholds;
  }

  // Splitting costs a little on one thread, so it is for the long passes of whole vectors. The light passes
  // of a vector with few seeds bunch in a few ranges of ids, and two threads gain nothing on them.
  [[nodiscard]] bool should_split() const {
    const bool is_global = query_.seeds.is_global();
    return (has_tol() || is_global) && last_pass_.work() > kWorkWorthSplitting &&
           work_per_node(last_pass_) > (is_global ? kWorkPerNodeToSplitGlobal : kWorkPerNodeToSplit);
  }

  PassTotals push_split(const PassRules& rules) {
    if (!split_) split_.emplace(space_, pusher_, residuals_);
    return split_->push(rules);
  }

  PassTotals push_whole(const PassRules& rules) {
    join_residuals();
    return pusher_.push(0, graph_.id_limit(), residuals_, rules, space_.interrupt);
  }

  void join_residuals() {
    if (split_) totals_.rounding_error += kRounding * split_->join() / smallest_scale_;
  }

  PassTotals push_all() {
    const ThresholdScales::Weights scales{.degrees = space_.scales.degrees(),
                                          .values = kIsForward ? nullptr : space_.scales.weights().values};
    // A ranking's proof gains from a narrow range of residuals, and the negative ones are few.
    const int negative_doublings = level_ <= totals_.threshold && over_relaxes() ? 1 : 0;
    const PassRules rules{.active = {scales, std::max(level_, totals_.threshold), negative_doublings},
                          .largest_excess = over_relaxes() ? kLargestExcess * level_ : 0};
    const PassTotals pass = should_split() ? push_split(rules) : push_whole(rules);
    last_pass_ = pass;
    totals_.pushes += pass.pushes;
    totals_.residual_updates += pass.residual_updates;
    totals_.dangling_mass += pass.dangling_mass;
    totals_.rounding_error +=
        kRounding * ((pass.roundings / smallest_scale_) + std::abs(totals_.dangling_mass));
    return pass;
  }

  // The next level is a share of what this pass's pushes moved along an average arc. So it falls slowly
  // while many residuals are far over it, and they gather before they move on.
  void lower_level(const PassTotals& pass) {
    if (pass.pushes == 0) {
      level_ *= kFallAfterEmptyPass;
      return;
    }
    const double moved = pass.moved / static_cast<double>(std::max(pass.residual_updates, pass.pushes));
    const double plain_rate = 1 - query_.options.teleport;
    const double least_fall =
        work_per_node(pass) < kLightWork ? std::min(kFallAfterLightPass, plain_rate) : plain_rate;
    level_ *= std::min(kLevelPerMoved * moved / std::max(level_, totals_.threshold), least_fall);
  }

  bool is_tol_done(const PassTotals& pass) {
    const double tol = query_.options.tol;
    const double allowed = tol * ForwardAccuracy::normalizer(query_, totals_, graph_);
    if (pass.moved > std::max(kMovedWorthSumming * allowed, totals_.rounding_error)) return false;
    sum_residuals();
    return ForwardAccuracy::error_bound(query_, totals_, graph_) <= kUsedShareOfTol * tol ||
           totals_.residual_l1 < totals_.rounding_error;
  }

  void sum_residuals() {
    join_residuals();
    const Id size = graph_.id_limit();
    totals_.residual_l1 = sum_of_sizes({residuals_, size});
    totals_.rounding_error += kRounding * totals_.residual_l1 * size;
    space_.interrupt.tick(size / kSummedPerTick);
  }

  Workspace& space_;
  const Graph& graph_;
  const Query& query_;
  Totals& totals_;
  double level_;
  double smallest_scale_;
  RangePush<Push> pusher_;
  double* residuals_;
  std::optional<SplitPass<Push>> split_;
  PassTotals last_pass_;
};

}  // namespace

template <class Push>
void push_in_passes(Workspace& space, const Query& query, Totals& totals) {
  Passes<Push>(space, query, totals).run();
}

template void push_in_passes<ForwardPush>(Workspace&, const Query&, Totals&);
template void push_in_passes<ReversePush>(Workspace&, const Query&, Totals&);

}  // namespace dynppr
