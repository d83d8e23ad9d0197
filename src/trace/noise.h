// How often noise alone lines up into a track.
#pragma once

#include "trace/tracks.h"

namespace penning {

struct ChanceTracks {
  /// The chances that noise points have of a next point, with the number of points that have each.
  std::vector<std::pair<double, double>> chances;

  /// Takes the points for noise. They are those of `share` of the run's m/z range.
  ChanceTracks(const Matching& matching, std::span<const std::vector<TracePoint>> loose,
               double share);

  /// How many tracks of at least this length noise is expected to make.
  double expected(std::size_t length) const;
};

}  // namespace penning
