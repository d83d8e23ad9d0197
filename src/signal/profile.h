// Picks the peaks of a spectrum that another program has already transformed.
#pragma once

#include "signal/pick.h"

namespace penning::ft {

/// `points` are sorted by m/z, and need not be evenly spaced. If the noise has been cut out, as
/// Orbitraps do, every peak is kept unless the threshold gives an S/N. Of points that share an m/z,
/// the middle one is used.
Picked pick_profile(const PeakList& points, const Threshold& threshold = {});

}  // namespace penning::ft
