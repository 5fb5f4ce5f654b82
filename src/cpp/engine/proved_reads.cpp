#include "engine/proved_reads.hpp"

namespace dynppr {
namespace {

// Lowers a vector's eps or tol, and puts it back unless the call succeeds. Otherwise Ctrl-C would leave
// every later read with the work that it was meant to stop.
class Tightening {
 public:
  Tightening(Tracker& tracker, TrackedVector& tracked)
      : tracker_(tracker), tracked_(tracked), options_(tracked.vector->query().options), before_(options_) {}
  Tightening(const Tightening&) = delete;
  Tightening& operator=(const Tightening&) = delete;
  Tightening(Tightening&&) = delete;
  Tightening& operator=(Tightening&&) = delete;
  ~Tightening() {
    if (options_.eps == before_.eps && options_.tol == before_.tol) return;
    options_ = before_;
    tracker_.make_stale(tracked_);
  }

  void by(double factor) {
    options_.eps *= factor;
    options_.tol *= factor;
    tracker_.make_stale(tracked_);
  }
  void keep() { before_ = options_; }

 private:
  Tracker& tracker_;
  TrackedVector& tracked_;
  Options& options_;
  Options before_;
};

}  // namespace

Sparse top_of_member(Engine& engine, Group& group, Serial member, const TopRequest& request) {
  Tracker& tracker = engine.tracker();
  LiveVector& vector = tracker.read(group, member);
  if (!request.rtol) return vector.scores()->top(request);
  Tightening own(tracker, group.member(member));
  std::optional<Tightening> of_dead_ends;

  const auto tighten = [&](double factor) {
    own.by(0.6 * factor);  // Each step starts from scratch, so it goes far enough for the scores to drift.
    if (group.dead_ends != nullptr) {
      TrackedVector& dead_ends = group.dead_ends->only_member();
      const double excess =
          static_cast<PushScores&>(*dead_ends.vector->scores()).error_bound() / (*request.rtol / 4);
      if (excess > 1 && !of_dead_ends) of_dead_ends.emplace(tracker, dead_ends);
      if (excess > 1) of_dead_ends->by(0.5 / excess);
    }
    tracker.read(group, member);
  };
  Proof proof = engine.ranker().top_of(tracker.workspace(), vector, request, tighten);
  own.keep();
  if (of_dead_ends) of_dead_ends->keep();
  return std::move(proof.ranking);
}

}  // namespace dynppr
