// The probability that a group is one ion rather than noise that coincides.
#pragma once

#include <span>
#include <vector>

#include "replicates/matching.h"

namespace penning::replicates {

struct Bounds {
  Extent mz;
  Extent level;
};

Bounds bounds_of(std::span<const Point> points);

/// Sets each point's `sparseness` from the points' `noise_share`.
void map_noise(std::span<Point> points, const MatchRules& rules, const Bounds& bounds);

/// One for each group; zero for a lone peak, which nothing tells from noise. With `use_decoys` the
/// odds are corrected by matching the noise again after moving it at random.
std::vector<double> probabilities_real(const Grouping& groups, const MatchRules& rules,
                                       const Bounds& bounds, bool use_decoys);

}  // namespace penning::replicates
