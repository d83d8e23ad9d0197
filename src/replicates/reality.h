// The probability that a group is one ion rather than noise that coincides.
#pragma once

#include <span>
#include <vector>

#include "replicates/matching.h"

namespace penning::replicates {

/// Sets each point's `sparseness` from the points' `noise_share`.
void map_noise(std::span<Point> points, const MatchRules& rules);

/// One for each group; zero for a lone peak, which nothing tells from noise. With `use_decoys` the
/// odds are corrected by matching the noise again after moving it at random.
std::vector<double> probabilities_real(const Grouping& groups, const MatchRules& rules,
                                       bool use_decoys);

}  // namespace penning::replicates
