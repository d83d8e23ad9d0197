// Cuts the m/z axis into stretches whose points can be matched without regard to the rest.
#pragma once

#include "replicates/matching.h"

namespace penning::replicates {

/// Two points can match if they are within the sum of their reaches, in ppm.
inline double reach(const Point& point, const MatchRules& rules) {
  constexpr double sds = 6;
  // Allows for the occasional pull on a tall peak, which is many times its usual error.
  constexpr double least_ppm = 0.5;
  // Where noise lies thick, it explains such a peak better than a pull does.
  constexpr double share_of_noise_gap = 0.03;
  const double least = std::min(least_ppm, share_of_noise_gap * point.sparseness);
  return rules.tolerance ? *rules.tolerance / 2 : std::max(sds * point.position_sd, least);
}

/// Makes a group of each crowd, in order of position.
void group_by_crowd(Grouping& groups, std::span<const std::size_t> order, const MatchRules& rules);

}  // namespace penning::replicates
