#include "ranking/window_ranking.hpp"

#include <algorithm>
#include <limits>
#include <span>

#include "proof/contenders.hpp"
#include "proof/reachability.hpp"
#include "ranking/tuning.hpp"

namespace dynppr {
namespace {

// How many arcs the range of t reads with so many steps. It stops counting soon after `most`.
std::uint64_t arcs_within(const Graph& graph, Id t, int steps,
                          std::uint64_t most) {  // NOLINT(misc-no-recursion)
  std::uint64_t arcs = graph.out(t).size();
  if (steps == 1) return arcs;
  for (const Id v : graph.out(t).ids()) {
    if (arcs > most) break;
    arcs += arcs_within(graph, v, steps - 1, most - arcs);
  }
  return arcs;
}

class WindowRanking {
 public:
  WindowRanking(Workspace& space, const Query& query, Totals& totals, const TopRequest& request)
      : space_(space),
        graph_(space.graph),
        query_(query),
        damping_(1 - query.options.teleport),
        start_(space.interrupt.work()),
        has_pushed_before_(totals.pushes != 0),
        request_(request),
        vector_(space, query, totals),
        contenders_(space, query, request_) {}

  std::optional<FreshProof> prove(double least_evenness) {
    if (!(vector_.evenness() >= least_evenness)) return std::nullopt;
    const double most_sweeps = tuning::kSpareSweeps + (tuning::kMostEFoldings / query_.options.teleport);
    // A window of this width adds less to any range than rounding does.
    const double finest = std::max(kRounding / vector_.all_weight(), std::numeric_limits<double>::min());
    double width = tuning::kFirstWidthShare * vector_.first_width();
    while (static_cast<double>(++sweeps_) < most_sweeps) {
      width = std::max(width, finest);
      const std::uint64_t updates = vector_.sweep(width);
      if (needs_leaders(width)) choose_leaders(width);
      double needed = plan(width, updates);
      if (width <= std::max(needed, finest) &&
          (vector_.measure().width() <= tuning::kWidthWorthTrying * needed || updates == 0)) {
        Proof proof = contenders_.prove(WindowRanges(space_, query_, vector_, vector_.measure()), steps_);
        if (proof.holds()) return with_cost(std::move(proof), width);
        if (updates == 0 && width == finest) break;
        needed = std::min(needed_width(width), updates == 0 ? width / 2 : kUnbounded);
      }
      width = next_width(width, needed, updates);
    }
    return std::nullopt;
  }

 private:
  // When the leaders were last chosen.
  struct Moment {
    double width = 0;
    std::uint64_t sweeps = 0;
    std::uint64_t updates = 0;
  };

  [[nodiscard]] std::uint64_t work() const { return space_.interrupt.work() - start_; }
  [[nodiscard]] WindowRanges forecast(double width) const {
    return {space_, query_, vector_, vector_.aim(width)};
  }

  [[nodiscard]] bool needs_leaders(double width) const {
    if (contenders_.is_complete()) return false;
    if (chosen_.sweeps == 0 && has_pushed_before_) return true;
    if (chosen_.sweeps != 0 && !contenders_.has_enough_leaders()) return true;
    return (chosen_.sweeps == 0 || width * tuning::kWidthFallForNewLeaders < chosen_.width) &&
           (vector_.totals().residual_updates - chosen_.updates >= graph_.id_limit() ||
            sweeps_ - chosen_.sweeps >= tuning::kSweepsForNewLeaders);
  }

  void choose_leaders(double width) {
    chosen_ = {.width = width, .sweeps = sweeps_, .updates = vector_.totals().residual_updates};
    contenders_.choose_leaders(forecast(width), (2 * request_.k) + tuning::kSpareLeaders);
  }

  // The width that the proof needs, or 0 if that is not known yet. It may decide on one more step.
  double plan(double width, std::uint64_t updates) {
    if (chosen_.sweeps == 0) return 0;
    const double needed = needed_width(width);
    if (width <= needed || width * damping_ > needed || !another_step_pays(updates)) return needed;
    ++steps_;
    return needed / damping_;
  }

  // At this width the contenders' ranking would just be proved, if their scores stayed as they are.
  double needed_width(double width) {
    const double guess = needed_without_steps_ > 0 ? std::min(needed_without_steps_, width) : width;
    const WindowRanges ranges = forecast(guess);
    const Proof proof = contenders_.forecast(ranges);
    // At first too few nodes are sure to score only because the window is wide.
    const bool seems_short =
        !contenders_.has_enough_leaders() || guess * tuning::kLargestForecastMove < width;
    if (proof.ranking.nodes.size() < request_.k && seems_short) rule_out_unreachable(ranges);
    needed_without_steps_ =
        guess * std::clamp(proof.margin, 1 / tuning::kLargestForecastMove, tuning::kLargestForecastMove);
    double needed = needed_without_steps_;
    for (int step = 0; step < steps_; ++step) needed /= damping_;
    return needed;
  }

  // A search that gives up is repeated only once the work has doubled.
  void rule_out_unreachable(const WindowRanges& ranges) {
    if (reachable_ || work() < 2 * work_at_search_) return;
    work_at_search_ = work();
    const auto is_sure = [&](Id u) {
      std::uint64_t arcs = 0;
      return u < graph_.id_limit() && ranges.range(u, 0, arcs).low > 0;
    };
    const std::uint64_t budget = tuning::kWorkOfAnyStep + (work() / tuning::kWorkPerSearchStep);
    if (auto narrowed = narrow_to_reachable(graph_, query_, is_sure, request_, budget, space_.interrupt)) {
      request_.among = &reachable_.emplace(*narrowed);
      contenders_.drop_disallowed();
    }
  }

  [[nodiscard]] bool another_step_pays(std::uint64_t updates) const {
    if (steps_ == tuning::kMostSteps) return false;
    const auto most = static_cast<std::uint64_t>(tuning::kArcsWorthAStep * query_.options.teleport *
                                                 static_cast<double>(updates + graph_.id_limit()));
    const std::span<const NodeRange> best = contenders_.nodes();
    std::uint64_t arcs = 0;
    for (std::size_t i = 0; i < std::min(request_.k, best.size()) && arcs <= most; ++i)
      arcs += arcs_within(graph_, best[i].node, steps_ + 1, most - arcs);
    return arcs <= most;
  }

  [[nodiscard]] double next_width(double width, double needed, std::uint64_t updates) const {
    const double per_node = static_cast<double>(updates) / graph_.id_limit();
    double fall = tuning::kWidthFall;
    if (per_node < tuning::kLightSweep) fall = tuning::kWidthFallAfterLight;
    if (per_node < tuning::kIdleSweep) fall = tuning::kWidthFallAfterIdle;
    const double aim = tuning::kAimedShareOfWidth * needed;
    return width * fall < aim * tuning::kNearAim ? std::min(aim, width) : width * fall;
  }

  // A threshold is per arc, and a width per unit of weight.
  FreshProof with_cost(Proof proof, double width) {
    const double mean_weight = vector_.all_weight() / static_cast<double>(graph_.num_arcs());
    const auto entries =
        std::ranges::count_if(vector_.residuals(), [](double residual) { return residual != 0; });
    return {.proof = std::move(proof),
            .eps = std::min(needed_without_steps_, tuning::kMostTrustedMargin * width) * mean_weight,
            .entries = static_cast<std::size_t>(entries),
            .work = work()};
  }

  Workspace& space_;
  const Graph& graph_;
  const Query& query_;
  double damping_;
  std::uint64_t start_;
  bool has_pushed_before_;  // The scores are then good enough to choose leaders by at once.
  TopRequest request_;
  WindowPush vector_;
  Contenders contenders_;
  std::optional<NodeSubset> reachable_;
  std::uint64_t work_at_search_ = 0;
  std::uint64_t sweeps_ = 0;
  Moment chosen_;
  double needed_without_steps_ = 0;
  int steps_ = 1;
};

}  // namespace

std::optional<FreshProof> prove_by_window(Workspace& space, const Query& query, Totals& totals,
                                          const TopRequest& request, double least_evenness) {
  return WindowRanking(space, query, totals, request).prove(least_evenness);
}

}  // namespace dynppr
