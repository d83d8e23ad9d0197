// Points that are followed from scan to scan.
#pragma once

#include <cstddef>
#include <cstdint>
#include <numbers>
#include <optional>
#include <span>
#include <vector>

#include "trace/drift.h"
#include "trace/error_model.h"

namespace penning {

struct TracePoint {
  double mz;  // corrected for drift
  float intensity;
  float sd;  // ppm
  std::uint32_t scan;
  std::uint32_t index;  // within the scan

  double weight() const { return 1 / (sd * sd); }
};

/// Points of one ion, by scan, with at most one in each.
using Track = std::vector<TracePoint>;

std::size_t count_points(std::span<const Track> tracks);

/// The weighted mean of some points.
struct Centre {
  explicit Centre(std::span<const TracePoint> points);
  /// Becomes the centre of both.
  void add(const Centre& other);

  double mz = 0;
  double variance = 0;  // of the mean, in ppm squared
};

/// Standard deviations within which a point matches: wide, because real errors have long tails.
inline constexpr double match_deviations = 5;

/// All that decides whether two points are one ion.
struct Matching {
  const Run& run;
  const Drift& drift;
  const MassErrorModel& errors;
  std::optional<double> tolerance;  // ppm, in place of the error model's
  std::size_t longest_gap;          // scans that an ion may miss

  /// How many ppm apart two points can be that match, at this m/z or above.
  double reach(double mz) const {
    return tolerance ? *tolerance : match_deviations * std::numbers::sqrt2 * errors.widest(mz);
  }
};

/// The gap that bridges nearly all of the dropouts seen within these tracks.
std::size_t usual_longest_gap(std::span<const Track> tracks);

}  // namespace penning
