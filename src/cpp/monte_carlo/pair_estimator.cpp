#include "monte_carlo/pair_estimator.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "base/random.hpp"
#include "graph/arc_sampler.hpp"
#include "push/reverse_push.hpp"

namespace dynppr {
namespace {

constexpr double kSmallestThreshold = 1e-17;
constexpr double kMostSteps = 1e11;

// What the push has found, with R read from the workspace.
struct Pushed {
  double estimate;  // P(source)
  double largest_residual;
};

double residual_at(const Workspace& space, Id u) {
  const double stored = space.residual.get(u);
  return stored == 0 ? 0 : stored / out_weight(space.graph.out(u));
}

struct WalksNeeded {
  double for_mean;
  double for_restarts;
};

// By Chernoff bounds: on a mean of values in [0, largest R], and on a negative binomial count.
// Where both terms are uncertain, each gets half of the error and half of the risk.
WalksNeeded walks_needed(const Pushed& pushed, const PairAccuracy& accuracy, bool may_restart) {
  const double terms = may_restart && pushed.estimate > 0 ? 2 : 1;
  const double error = accuracy.relative_error / terms;
  const double walks = 2 * (1 + error) * (std::log(2 * terms) - std::log(accuracy.failure)) / (error * error);
  const double least_score = std::max(accuracy.min_score, pushed.estimate);
  return {.for_mean = std::ceil(walks * pushed.largest_residual / least_score),
          .for_restarts = terms == 2 ? std::ceil(walks) : 0};
}

struct Walked {
  double residuals = 0;  // Summed over where the walks stopped.
  std::uint64_t restarts = 0;
};

// Several walks take turns, so that their cache misses overlap.
Walked walk(Workspace& space, Id source, std::uint64_t walks, const Options& options) {
  Random random(options.random_state);
  ArcSampler sampler;
  Walked walked;
  std::array<Id, 32> at{};
  for (std::size_t running = 0; running != 0 || walks != 0;) {
    for (; running < at.size() && walks != 0; --walks) at[running++] = source;
    space.interrupt.tick(2 * running);
    for (std::size_t i = 0; i < running; ++i) space.graph.out(at[i]).prefetch_arcs();

    std::size_t kept = 0;
    for (const Id u : std::span(at).first(running)) {
      const Adjacency& out = space.graph.out(u);
      if (random.chance(options.teleport)) {
        walked.residuals += residual_at(space, u);
      } else if (!out.empty()) {
        const Id v = at[kept++] = sampler.pick(u, out, random.uniform(), space.interrupt);
        prefetch(&space.graph.out(v));
        space.residual.prefetch(v);
      } else if (options.dangling == Dangling::kRestart) {
        at[kept++] = source;
        ++walked.restarts;
      }
    }
    running = kept;
  }
  return walked;
}

// Leaves R in the workspace. `is_enough` sees what has been found and what that took.
template <class Enough>
Pushed push_in_reverse(Workspace& space, Id source, Id target, double teleport, Enough is_enough) {
  const Query query{.options = {.method = Method::kReverse, .teleport = teleport}, .seeds = Seeds(target)};
  space.clear_all();
  Totals totals{.threshold = 0.25};
  LocalPush<ReversePush, DenseTable> vector(space, {query, totals, space.estimate, space.residual});
  for (ReversePush::start(vector);; vector.recheck_all()) {
    vector.push_while_active([] { return false; });
    Pushed pushed{.estimate = space.estimate.get(source), .largest_residual = 0};
    space.residual.for_each([&](Id u, double stored) {
      pushed.largest_residual = std::max(pushed.largest_residual, stored / vector.scale(u));
    });
    if (totals.threshold < kSmallestThreshold || is_enough(pushed, totals.residual_updates)) return pushed;
    totals.threshold = std::min(totals.threshold, pushed.largest_residual) / 2;
  }
}

}  // namespace

double estimate_pair(Workspace& space, Id source, Id target, const Options& options,
                     const PairAccuracy& accuracy) {
  const bool restarts = options.dangling == Dangling::kRestart;
  if (space.graph.out(source).empty()) return source != target ? 0 : (restarts ? 1 : options.teleport);
  const bool may_restart = restarts && space.graph.directed();

  const auto is_enough = [&](const Pushed& so_far, std::uint64_t work) {
    const WalksNeeded needed = walks_needed(so_far, accuracy, may_restart);
    return needed.for_mean <= std::max(static_cast<double>(work) * options.teleport, needed.for_restarts);
  };
  const Pushed pushed = push_in_reverse(space, source, target, options.teleport, is_enough);

  const WalksNeeded needed = walks_needed(pushed, accuracy, may_restart);
  const double walks = std::max({needed.for_mean, needed.for_restarts, 1.0});
  if (walks / options.teleport > kMostSteps) {
    throw InvalidParameter(
        "this accuracy would take over 1e11 steps of walks: raise relative_error or min_score");
  }
  const Walked walked = walk(space, source, static_cast<std::uint64_t>(walks), options);
  const double starts = 1 + (static_cast<double>(walked.restarts) / walks);
  return std::clamp((pushed.estimate * starts) + (walked.residuals / walks), 0.0, 1.0);
}

}  // namespace dynppr
