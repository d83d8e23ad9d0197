// A first guess at each replicate's drift and gain, from its tallest peaks.
#pragma once

#include <span>
#include <vector>

#include "replicates/points.h"
#include "replicates/trend.h"

namespace penning::replicates {

struct Pilot {
  std::vector<Trend> drifts;  // ppm
  std::vector<Trend> gains;   // log intensity
  double position_sd = 0;     // of one replicate's tall peaks
  double level_sd = 0;
  bool is_guess = false;  // for lists that share nothing
};

/// `points` are in order of replicate, then of position.
Pilot fit_pilot(std::span<const Point> points, std::size_t replicates);

}  // namespace penning::replicates
