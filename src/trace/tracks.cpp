#include "trace/tracks.h"

#include <algorithm>
#include <cmath>

namespace penning {

std::size_t count_points(std::span<const Track> tracks) {
  std::size_t points = 0;
  for (const Track& track : tracks) points += track.size();
  return points;
}

Centre::Centre(std::span<const TracePoint> points) {
  double weight = 0;
  double moment = 0;
  for (const TracePoint& point : points) {
    weight += point.weight();
    moment += point.weight() * (point.mz - points.front().mz);
  }
  mz = points.front().mz + moment / weight;
  variance = 1 / weight;
}

void Centre::add(const Centre& other) {
  const double gain = variance / (variance + other.variance);
  mz += gain * (other.mz - mz);
  variance = gain * other.variance;
}

std::size_t usual_longest_gap(std::span<const Track> tracks) {
  constexpr double broken_share = 0.003;  // of steps, at which a track may break
  constexpr double shortest = 2;
  constexpr double longest = 6;
  double steps = 1;
  double gaps = 0;
  for (const Track& track : tracks) {
    // At its ends a track is fading, which is no dropout.
    for (std::size_t i = track.size() / 4 + 1; i < track.size() * 3 / 4; ++i) {
      steps += 1;
      if (track[i].scan > track[i - 1].scan + 1) gaps += 1;
    }
  }
  if (gaps == 0) return shortest;
  return std::clamp(std::ceil(std::log(broken_share) / std::log(gaps / steps)) - 1, shortest,
                    longest);
}

}  // namespace penning
