// Cuts the m/z axis into stretches whose points can be matched without regard to the rest.
#pragma once

#include "replicates/matching.h"

namespace penning::replicates {

/// Two points can match if they are within the sum of their reaches, in ppm.
inline double reach(const Point& point, const MatchRules& rules) {
  constexpr double sds = 6;
  // Allows for the occasional pull on a tall peak, which is many times its usual error.
  constexpr double least_ppm = 0.5;
  return rules.tolerance ? *rules.tolerance / 2 : std::max(sds * point.position_sd, least_ppm);
}

/// Makes a group of each crowd, in order of position.
void group_by_crowd(Grouping& groups, std::span<const std::size_t> order, const MatchRules& rules);

}  // namespace penning::replicates
