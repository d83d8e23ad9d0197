// Joins tracks into one chromatogram for each ion.
#pragma once

#include <vector>

#include "trace/tracks.h"

namespace penning {

/// The distance in ppm within which two precise tracks, at different times, are the same ion.
/// `closest_spacing` is the instrument's limit in ppm.
double same_ion_distance(std::span<const Track> tracks, double closest_spacing);

/// By m/z.
struct Ions {
  std::vector<Track> points;
  std::vector<double> mz;  // of the tracks that were joined
};

/// Two tracks that share their scans are two ions, however close.
Ions join_tracks(std::vector<Track> tracks, const Matching& matching, double same_ion_ppm);

/// Gives the ions the loose points that lie within or near them.
void adopt_strays(Ions& joined, std::span<const TracePoint> loose, const Matching& matching);

}  // namespace penning
