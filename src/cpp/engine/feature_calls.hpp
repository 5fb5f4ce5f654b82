// Opening and reaching the groups that hold propagated features.
#pragma once

#include "engine/tracker.hpp"
#include "features/feature_vector.hpp"

namespace dynppr {

// It may be stale, or have pending events.
inline FeatureVector& features_of(Group& group) {
  return dynamic_cast<FeatureVector&>(*group.only_member().vector);
}

inline FeatureVector& settled_features(Tracker& tracker, Group& group) {
  tracker.settle(group);
  return features_of(group);
}

// Returns the new group, computed. If it throws, it opens nothing.
template <class Number>
Group& track_features(Tracker& tracker, const Options& options, std::span<const Number> inputs,
                      std::size_t columns) {
  Group& group = tracker.open(Group::Kind::kSingle, options);
  try {
    tracker.add_vector(group, Seeds(Seeds::Kind::kEveryNode));
    features_of(group).start(inputs, columns, tracker.workspace().interrupt);
    settled_features(tracker, group).take_changed();
  } catch (...) {
    tracker.close(group.serial);
    throw;
  }
  return group;
}

}  // namespace dynppr
