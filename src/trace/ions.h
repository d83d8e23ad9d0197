// Joins tracks into one chromatogram for each ion.
#pragma once

#include <vector>

#include "trace/tracks.h"

namespace penning {

/// The distance in ppm within which two precise tracks, at different times, are the same ion.
/// `closest_spacing` is the instrument's limit in ppm.
double same_ion_distance(std::span<const Track> tracks, double closest_spacing);

/// Two tracks that share their scans are two ions, however close. Sorted by m/z.
std::vector<Track> join_tracks(std::vector<Track> tracks, const Matching& matching,
                               double same_ion_ppm);

/// Gives the ions, which are sorted by m/z, the loose points that lie within or near them.
void adopt_strays(std::vector<Track>& ions, std::span<const TracePoint> loose,
                  const Matching& matching);

}  // namespace penning
