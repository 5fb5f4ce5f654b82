#include "time/decay.hpp"

namespace dynppr {

Decay::Decay(double half_life, const State& state, double now) : half_life_(half_life), state_(state) {
  move_to(now);
}

// An edge that weighs less has had no row for 500 half-lives, even if that row was a negative amount which
// left just over the tolerance. Only rows under 1e-125 reach the end of the stored range sooner.
double Decay::negligible_weight() const { return std::max(state_.lightest_row * 0x1p-544, kMinStoredWeight); }

void Decay::move_to(double now) {
  now_ = now;
  if (!is_on()) return;
  factor_ = std::exp2(exponent(now));
  floor_ = negligible_weight() * factor_;
}

bool Decay::is_rebase_due(double now, double heaviest_row) const {
  if (!is_on()) return false;
  const double present = exponent(now);
  if (!(present <= kLargestExponent)) return true;
  // A negligible edge stays for 256 half-lives more, or as long as its weight reads as a normal double.
  const int lowest = std::max(std::ilogb(negligible_weight()) - 256, -1020);
  if (std::ilogb(state_.least_stored) - present < lowest) return true;
  // Stored amounts under 2^860 can't add up to much, and with an exponent under 24 any weight fits.
  return present >= 24 && heaviest_row != 0 && std::ilogb(heaviest_row) + present > 860;
}

int Decay::rebase(double now) {
  const double present = std::min(exponent(now), kLongestLife);
  // A multiple of 4 keeps each threshold scale in its place within its band.
  const double fall = 4 * std::floor(present / 4);
  state_.reference = now;
  state_.offset = present - fall;
  state_.least_stored = kMaxStoredWeight;
  ++epoch_;
  move_to(now);
  return static_cast<int>(fall);
}

}  // namespace dynppr
