#include "assign/nitrogen.h"

#include <algorithm>

#include "assign/crowded_limits.h"

namespace penning {
namespace {

struct Attempt {
  AssignOptions options;
  Assigned assigned;

  bool suits() const {
    const auto of_nitrogen = [](const CrowdedLimit& limit) {
      return limit.range.element == elements::nitrogen();
    };
    return assigned.locked && !assigned.decoys.overruled &&
           std::ranges::none_of(crowded_limits(assigned.assignments, options.space.elements),
                                of_nitrogen);
  }
};

AssignOptions for_peptides(AssignOptions options) {
  constexpr int most_nitrogens = 10;
  for (ElementRange& range : options.space.elements.ranges) {
    if (range.element == elements::nitrogen()) range.high = std::max(range.high, most_nitrogens);
  }
  return options;
}

/// Tholins and HCN polymers. CH6O5 is within 0.1 mDa of N7, so in a preset's search they get
/// oxygen-rich formulas that fit as well and fool the decoys; only the lock is far weaker.
AssignOptions for_polymers(AssignOptions options) {
  options.space.elements = ElementLimits("C1-100 H N0-30 O0-6");
  return options;
}

bool locks_far_better(const PeakList& peaks, AssignOptions options, double rival_strength) {
  // Ridges of wrong formulas reach about 1, and true ones 2 or more.
  constexpr double least_strength = 1.5;
  constexpr double margin = 1.5;
  options.extent = Extent::calibration;
  return assign(peaks, options).lock_strength > std::max(least_strength, margin * rival_strength);
}

}  // namespace

Assigned assign_with_room_for_nitrogen(const PeakList& peaks, AssignOptions& options,
                                       const Progress& progress) {
  Attempt best{options, assign(peaks, options, progress)};
  if (best.suits() || best.assigned.axis_fault) return std::move(best.assigned);

  double strength = best.assigned.lock_strength;
  const auto attempt = [&](const AssignOptions& wider) {
    Attempt next{wider, assign(peaks, wider, progress)};
    strength = std::max(strength, next.assigned.lock_strength);
    if (next.suits()) best = std::move(next);
  };
  if (best.assigned.locked && !best.assigned.decoys.overruled) attempt(for_peptides(options));
  if (locks_far_better(peaks, for_polymers(options), strength)) attempt(for_polymers(options));
  options = std::move(best.options);
  return std::move(best.assigned);
}

}  // namespace penning
