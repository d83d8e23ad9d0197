// How replicates differ: each one's drift and gain, and the scatter that is left.
#pragma once

#include <span>
#include <vector>

#include "replicates/scatter.h"
#include "replicates/trend.h"

namespace penning::replicates {

/// The steps to which the lists' m/z values were rounded.
struct Rounding {
  double mz = 0;
  double ppm = 0;  // of lists that were held in single precision
};

struct ErrorModel {
  std::vector<Trend> drifts;  // ppm; they sum to zero
  std::vector<Trend> gains;   // log intensity; likewise
  double typical_level = 0;
  Scatter position_scatter;
  Scatter level_scatter;
  Agreement agreement;
  Rounding rounding;
  bool is_guess = false;  // the tall peaks shared nothing, so all that matches may be chance

  std::size_t replicates() const { return drifts.size(); }
};

/// From the tallest peaks alone, and generous. Sets each point's position, level and their
/// standard deviations. `points` are in order of replicate and position.
ErrorModel first_model(std::span<Point> points, std::size_t replicates, Rounding rounding);

/// The groups that are worth learning from: real, and in enough replicates.
std::vector<std::size_t> teaching_groups(const Grouping& groups, std::span<const double> p_real,
                                         std::size_t replicates);

/// Fits the model again to the groups, and applies it to their points.
void refine(ErrorModel& model, Grouping& groups, std::span<const double> p_real);

}  // namespace penning::replicates
