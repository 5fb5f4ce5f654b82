// What thresholds are multiplied by. A node's forward threshold is eps times its degree scale, and
// its reverse threshold eps times its weight scale.
//
// A scale is the node's out-degree or out-weight, counted as 1 at a dead end, or a little less.
// When a scale falls, every vector with a residual at the node has to be found and checked. So it
// falls an eighth further than it must, and a hub that loses its edges one by one causes only a
// logarithmic number of such searches.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>

#include "base/growing_array.hpp"
#include "graph/graph.hpp"

namespace dynppr {

// W(u). A dead end counts as having one arc of weight 1, which leads nowhere.
inline double out_weight(const Adjacency& out) { return out.empty() ? 1 : out.total(); }

// A node's out-arcs in brief, as they were before a change.
struct OutArcs {
  explicit OutArcs(const Adjacency& out) : degree(out.size()), weight(out_weight(out)) {}

  std::uint32_t degree;
  double weight;
};

class ThresholdScales {
 public:
  // Between two falls that are reported as steep, a weight scale shrinks by less than this factor.
  static constexpr double kSteepFall = 16;

  struct Fall {
    bool degree = false;
    bool weight = false;
    bool steep = false;
  };

  // Views for loops to keep in registers. They last until the graph changes.
  struct Degrees {
    const std::uint8_t* codes;

    double operator[](Id u) const { return kDecoded[codes[u]]; }
    void prefetch(Id u) const { dynppr::prefetch(codes + u); }
  };
  struct Weights {
    Degrees degrees;
    const double* values;  // Null while they are the degrees.

    double operator[](Id u) const { return values != nullptr ? values[u] : degrees[u]; }
    void prefetch(Id u) const { values != nullptr ? dynppr::prefetch(values + u) : degrees.prefetch(u); }
  };
  [[nodiscard]] Degrees degrees() const { return {degree_.data()}; }
  [[nodiscard]] Weights weights() const { return {degrees(), weighted_ ? weight_.data() : nullptr}; }

  [[nodiscard]] double degree(Id u) const { return degrees()[u]; }
  [[nodiscard]] double weight(Id u) const { return weights()[u]; }
  [[nodiscard]] bool weighted() const { return weighted_; }

  void reserve_ids(Id limit) {
    if (weighted_) weight_.grow_to(limit, 1.0);
    degree_.grow_to(limit, encode(1));
  }

  // Call before the first weight other than 1. Until then the two scales are one.
  void admit_weights() {
    if (weighted_) return;
    weight_.grow_to(degree_.size());
    std::ranges::transform(degree_, weight_.begin(), [](std::uint8_t code) { return kDecoded[code]; });
    weighted_ = true;
  }

  // Follows a rescaling of u's out-arcs, of which it has some. Weights have been admitted.
  void rescale(Id u, Rescaling rescaling) noexcept { weight_[u] = rescaling(weight_[u]); }

  // Follows a change to one of u's out-arcs.
  DYNPPR_INLINE Fall follow(Id u, OutArcs before, const Adjacency& out) noexcept {
    // Most changes: a new arc at a node whose scale has no slack.
    if (!weighted_ && out.size() > before.degree && degree_[u] == encode(before.degree)) {
      degree_[u] = encode(out.size());
      return {};
    }
    return follow_in_full(u, before, out);
  }

 private:
  DYNPPR_NOINLINE Fall follow_in_full(Id u, OutArcs before, const Adjacency& out) noexcept {
    const double old_weight_scale = weight(u);
    const std::uint8_t old_degree_scale = degree_[u];
    const std::uint32_t degree = out.size();
    degree_[u] = next(old_degree_scale, encode(before.degree), encode(degree), encode(degree - (degree / 8)));
    if (weighted_) {
      const bool starts_over = before.degree == 0 || out.size() <= 1;
      const double total = out_weight(out);
      weight_[u] = starts_over ? total : next(weight_[u], before.weight, total, 0.875 * total);
    }
    const bool weight_fell = weight(u) < old_weight_scale;
    return {.degree = degree_[u] < old_degree_scale,
            .weight = weight_fell,
            .steep = weight_fell && band(weight(u)) != band(old_weight_scale)};
  }

  // A degree scale is one byte, so that the array stays in the cache: a float with four bits each of
  // exponent and fraction. It is exact up to 32, and beyond that rounds down, which is always safe.
  static constexpr std::uint64_t kCodeOfOne = std::uint64_t{1023} << 4U;
  static std::uint8_t encode(std::uint32_t degree) {
    const double clamped = std::clamp<std::uint32_t>(degree, 1, 0xFFFF);
    return static_cast<std::uint8_t>((std::bit_cast<std::uint64_t>(clamped) >> 48U) - kCodeOfOne);
  }
  static constexpr std::array<double, 256> kDecoded = [] {
    std::array<double, 256> scales{};
    for (std::uint64_t code = 0; code < 256; ++code)
      scales[code] = std::bit_cast<double>((code + kCodeOfOne) << 48U);
    return scales;
  }();

  template <class T>
  static T next(T scale, T before, T now, T with_slack) {
    if (now < scale) return with_slack;
    return scale == before ? now : std::max(scale, with_slack);
  }

  // Numbers the ranges [2, 32), [32, 512) and so on.
  static std::uint64_t band(double scale) { return std::bit_cast<std::uint64_t>(scale) >> 54U; }

  GrowingArray<std::uint8_t> degree_;
  GrowingArray<double> weight_;
  bool weighted_ = false;
};

}  // namespace dynppr
