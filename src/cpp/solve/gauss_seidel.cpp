#include "solve/gauss_seidel.hpp"

#include <algorithm>
#include <cmath>

#include "push/forward_push.hpp"
#include "push/reverse_push.hpp"
#include "solve/compact_graph.hpp"

namespace dynppr {
namespace {

struct Progress {
  double residual_l1 = 0;  // The sum of |residual|, each as it was when the pass reached it.
  double noise = 0;        // What rounding alone would make that sum.
  double dead_ends = 0;    // The sum of their estimates.
  std::size_t active = 0;
};

// On an undirected graph the system is symmetric and positive definite, so any relaxation below 2
// converges, and Young's value about halves the passes. On a directed one it can diverge.
double relaxation_for(const Graph& graph, double teleport) {
  return graph.directed() ? 1 : 2 / (1 + std::sqrt(teleport * (2 - teleport)));
}

// Gauss-Seidel: each estimate in turn is set to what makes its residual zero, or a little past
// that. It is a push that only reads from its neighbours.
template <class Push>
class GaussSeidel {
 public:
  GaussSeidel(Workspace& space, const Query& query)
      : space_(space),
        graph_(space, query),
        estimates_(graph_.ids.size() + 1),
        teleport_(query.options.teleport),
        relaxation_(relaxation_for(space.graph, teleport_)) {
    for (std::size_t i = 0; i < size(); ++i) estimates_[i] = space.estimate.get(graph_.ids[i]);
  }

  [[nodiscard]] std::size_t size() const { return graph_.ids.size(); }
  [[nodiscard]] std::size_t arcs() const { return graph_.predecessors.size() - graph_.kPadding; }

  Progress pass(double threshold) {
    constexpr std::size_t kStride = 4096;
    Progress progress;
    for (std::size_t first = 0, arc = 0; first < size(); first += kStride) {
      const std::size_t last = std::min(size(), first + kStride);
      const std::size_t next_arc = graph_.weights.empty()
                                       ? visit<false>(first, last, arc, threshold, progress)
                                       : visit<true>(first, last, arc, threshold, progress);
      space_.interrupt.tick((next_arc - arc + last - first + 7) / 8);
      arc = next_arc;
    }
    progress.noise *= 4 * kRounding;
    return progress;
  }

  void write_back() {
    for (std::size_t i = 0; i < size(); ++i) {
      space_.estimate[graph_.ids[i]] = estimates_[i];
      space_.residual[graph_.ids[i]];
      space_.interrupt.tick(1);
    }
    space_.residual.sort();
  }

 private:
  // Returns the arc after the last that it read.
  template <bool kWeighted>
  std::size_t visit(std::size_t first, std::size_t last, std::size_t arc, double threshold,
                    Progress& progress) {
    double* const estimates = estimates_.data();
    const Id* const predecessors = graph_.predecessors.data();
    const double* const weights = graph_.weights.data();
    const double per_teleport = 1 / teleport_;
    const double odds = (1 - teleport_) * per_teleport;
    const double step = relaxation_ * teleport_;
    Progress sum = progress;
    for (std::size_t i = first; i < last; ++i) {
      const auto& node = graph_.nodes[i];
      double received = 0;
      for (const std::size_t end = arc + node.predecessors; arc < end; ++arc) {
        prefetch(estimates + predecessors[arc + graph_.kPadding]);
        received += kWeighted ? weights[arc] * estimates[predecessors[arc]] : estimates[predecessors[arc]];
      }
      const double pushed = node.weight * estimates[i] * per_teleport;
      const double residual = (odds * received) + (node.seed_term - pushed);
      estimates[i] += residual * (step / node.weight);

      const double scale = Push::kDirection == Direction::kForward ? std::max(node.degree, 1U) : node.weight;
      sum.active +=
          std::abs(residual) > std::max(threshold * scale, rounding::kPush * kRounding * std::abs(pushed))
              ? 1
              : 0;
      sum.residual_l1 += std::abs(residual);
      sum.noise += std::abs(pushed);
      if (node.degree == 0) sum.dead_ends += estimates[i];
    }
    progress = sum;
    return arc;
  }

  Workspace& space_;
  const CompactGraph<Push> graph_;
  BlockVector<double> estimates_;  // By position.
  double teleport_;
  double relaxation_;
};

}  // namespace

template <class Push>
void gauss_seidel(Workspace& space, const Query& query, Totals& totals) {
  const Graph& graph = space.graph;
  const Options& options = query.options;
  GaussSeidel<Push> solver(space, query);
  double threshold = totals.threshold;

  // Returns whether to stop.
  const auto is_done = [&](const Progress& progress) {
    if constexpr (Push::kDirection == Direction::kForward) {
      totals.dangling_mass = progress.dead_ends * (1 - options.teleport) / options.teleport;
      const double normalizer = std::max(ForwardAccuracy::normalizer(query, totals, graph),
                                         options.teleport * ForwardAccuracy::seed_mass(query, graph));
      if (options.tol > 0) {
        // Settled residuals average about a third of their threshold.
        totals.threshold = std::abs(2 * ForwardAccuracy::safe_threshold(query, totals, graph));
        return progress.residual_l1 <= std::max(options.tol * normalizer, progress.noise);
      }
      threshold = 0.875 * options.eps * normalizer;
    }
    return progress.active <= solver.size() / 16;
  };

  // After so many the error has shrunk by e^-50, and whatever is left is rounding.
  const auto most_passes = static_cast<std::uint64_t>(std::ceil(50 / options.teleport));
  for (std::uint64_t round = 0; round < most_passes; ++round) {
    totals.residual_updates += solver.arcs();
    totals.pushes += solver.size();
    if (is_done(solver.pass(threshold))) break;
  }
  solver.write_back();
}

template void gauss_seidel<ForwardPush>(Workspace&, const Query&, Totals&);
template void gauss_seidel<ReversePush>(Workspace&, const Query&, Totals&);

}  // namespace dynppr
