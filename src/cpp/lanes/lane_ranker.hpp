// Proves the rankings of 16 queries at once.
//
// Each query starts with a short push, which takes the large values near its seeds in double precision. A
// lane then solves for what the residuals have yet to give. It is handed to the next query as soon as its own
// is proved, and no lane reads another, so a ranking does not depend on which others it was computed with.
#pragma once

#include <array>
#include <functional>
#include <optional>

#include "bounds/totals.hpp"
#include "containers/node_table.hpp"
#include "lanes/lane_bounds.hpp"
#include "vector/scores.hpp"
#include "vector/workspace.hpp"

namespace dynppr {

// One thread's.
class LaneRanker {
 public:
  // Gets a query's row, and its ranking, or nothing if lanes can't prove it. It may use the workspace.
  using Finish = std::function<void(std::size_t, std::optional<Sparse>)>;

  // The request has an `rtol`, and is the one that the graph and its bounds were made for.
  LaneRanker(const LaneGraph& graph, const LaneBounds& bounds, Workspace& space, const TopRequest& request,
             Finish finish);

  // About how many sweeps a query takes.
  static double expected_sweeps(double teleport);

  // Returns once a lane is free again. `finish` is called for this row then or later. `exclude` takes the
  // place of the request's, and has all its nodes.
  void add(std::size_t row, Query query, NodeSubset::Shared exclude);
  void finish_all();

 private:
  struct Lane {
    std::size_t row;
    Query query;
    NodeSubset::Shared exclude;
    NodeTable pushed = {};         // The short push's estimates, as the paper has them.
    std::vector<Id> sources = {};  // The positions of its residuals.
    double pushed_mass = 0;
    double residual_mass = 0;  // On an undirected graph, only that in the main part.
    double push_error = 0;     // A bound on the summed errors of the scores that come from the short push.

    float relaxation = 1;    // For the next sweep.
    bool is_spread = false;  // Its best nodes score about what they would for any seeds.
    int sweeps = 0;
    int narrowest_at = 0;           // The sweep that gave the next.
    double narrowest = kUnbounded;  // The width of the ranges, for each unit of reach.
    double wanted_width = 0;        // What the next proof waits for. 0 until that has been estimated.
  };
  // What the scores are divided by, and how far off that can be.
  struct Divisor {
    double value = 1;
    double error = 0;
  };
  class Source;
  enum class Outcome : std::uint8_t { kGoesOn, kProved, kFailed };

  [[nodiscard]] TopRequest request_of(const Lane& lane) const;
  [[nodiscard]] std::size_t free_lane() const;
  bool take_short_push(std::size_t index, Lane added);
  void advance();
  Outcome judge(Lane& lane, std::size_t index, const LaneGraph::Swept& swept, Sparse& ranking);
  [[nodiscard]] Divisor divisor_of(const Lane& lane, double mass, const LaneErrors& errors) const;
  void estimate_wanted_width(Lane& lane, const Source& source, double divisor) const;
  [[nodiscard]] float relaxation_for(const Lane& lane, double shortfall) const;
  void correct_mass(double wanted, std::size_t index, const LaneGraph::Swept& swept,
                    CorrectionTask& correction) const;

  const LaneGraph& graph_;
  const LaneBounds& bounds_;
  DegreeBound reach_;
  Workspace& space_;
  const TopRequest& request_;
  double rtol_;
  Finish finish_;
  LaneTables tables_;
  std::array<std::optional<Lane>, kLaneCount> lanes_;
};

}  // namespace dynppr
