// Bursts of interference: stretches so packed with noise that peaks of all replicates coincide.
#pragma once

#include <span>

#include "replicates/points.h"

namespace penning::replicates {

/// Sets the `burst_gap` of the points that lie in a burst. `order` sorts them by position.
void mark_bursts(std::span<Point> points, std::span<const std::size_t> order,
                 std::size_t replicates);

}  // namespace penning::replicates
