// Over-relaxation: a push takes more than the node's residual, since its neighbours are about to send
// some of it back. That about halves the work.
//
// A fixed factor can diverge on a directed graph, so each node has its own. It rises while the node's
// residual keeps its sign from push to push, and falls when the sign changes.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>

#include "base/memory.hpp"
#include "base/platform.hpp"
#include "graph/graph.hpp"

namespace dynppr {

class Relaxation {
 public:
  Relaxation(const Graph& graph, double teleport) : states_(graph.id_limit()) {
    // The best factor for whole passes over an undirected graph is 1 + young (Young, 1950). Passes
    // that skip nodes gain from a larger one.
    const double young = (2 / (1 + std::sqrt(teleport * (2 - teleport)))) - 1;
    const double largest = young * (1 + (kBeyondYoung * (1 - young)));
    const int lowest = graph.directed() ? 0 : kSteps - 2;
    for (int sign = 0; sign < 2; ++sign) {
      next_[sign] = state_of(graph.directed() ? 1 : kSteps - 1, sign);
      for (int step = 0; step <= kSteps; ++step) {
        const std::uint8_t state = state_of(step, sign);
        excess_[state] = largest * step / kSteps;
        next_[(2 * state) + sign] = state_of(std::min(step + 1, kSteps), sign);
        next_[(2 * state) + 1 - sign] = state_of(std::max(step - 1, lowest), 1 - sign);
      }
    }
  }

  // The share of its residual that u's next push takes on top of it.
  DYNPPR_INLINE double next_excess(Id u, double residual) {
    const auto state = next_[(2 * static_cast<std::size_t>(states_[u])) + (std::signbit(residual) ? 1 : 0)];
    states_[u] = static_cast<State>(state);
    return excess_[state];
  }

 private:
  // How far the largest factor goes beyond Young's. Under 1, it keeps the factor clear of 2, which diverges.
  static constexpr double kBeyondYoung = 0.9;
  // From a plain push to the largest factor. A node pushes only some tens of times, so it must adapt in few.
  static constexpr int kSteps = 5;
  static constexpr std::size_t kStates = std::size_t{2} * (kSteps + 2);

  // 0 until the node pushes, and then its factor's step and its last residual's sign. Unlike a plain
  // byte, a store to it does not make the compiler reload everything else.
  enum class State : std::uint8_t {};
  static std::uint8_t state_of(int step, int sign) {
    return static_cast<std::uint8_t>((2 * (step + 1)) + sign);
  }

  BlockVector<State> states_;
  std::array<std::uint8_t, 2 * kStates> next_{};  // By state and the new residual's sign.
  std::array<double, kStates> excess_{};
};

}  // namespace dynppr
