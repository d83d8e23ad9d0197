// The peaks of all replicates on common axes, as the parts of the default consensus share them.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

#include "stats/search.h"

namespace penning::replicates {

struct Point {
  double raw_position;  // ppm_position(mz)
  double position;      // less the replicate's drift
  float mz;             // roughly
  float raw_level;      // log intensity
  float level;          // less the replicate's gain
  float position_sd;
  float level_sd;
  float noise_share;  // the probability that this peak is noise
  float sparseness;   // of its replicate's noise here: ppm times units of level for each peak
  float burst_gap = HUGE_VALF;  // ppm between a replicate's peaks, in a burst of interference
  std::uint32_t replicate;
  std::uint32_t peak;

  bool is_in_burst() const { return burst_gap < HUGE_VALF; }
};

/// Every point is in one group, which may hold it alone.
struct Grouping {
  std::vector<Point> points;           // in order of replicate, then of peak
  std::vector<std::uint32_t> members;  // into `points`, group by group, and rising within each
  std::vector<std::uint32_t> starts;   // into `members`

  std::size_t size() const { return starts.size() - 1; }
  std::span<const std::uint32_t> operator[](std::size_t group) const {
    return {members.data() + starts[group], members.data() + starts[group + 1]};
  }
};

inline std::vector<std::uint32_t> groups_of_at_least(const Grouping& groups, std::size_t points) {
  return indices_where(groups.size(), [&](std::size_t g) { return groups[g].size() >= points; });
}

/// The group of each place in `members`. Loops over these have no ends that chance decides.
inline std::vector<std::uint32_t> group_of_members(const Grouping& groups) {
  std::vector<std::uint32_t> group(groups.points.size() + 1);
  for (const std::uint32_t start : std::span(groups.starts).subspan(1)) group[start] = 1;
  group.pop_back();
  std::partial_sum(group.begin(), group.end(), group.begin());
  return group;
}

/// The least and the greatest of some values.
struct Extent {
  double low = HUGE_VAL;
  double high = -HUGE_VAL;

  void add(double value) {
    low = value < low ? value : low;
    high = value > high ? value : high;
  }
};

inline double square(double x) {
  return x * x;
}

inline double mz_at(double position) {
  return std::exp(position * 1e-6);
}

}  // namespace penning::replicates
