// Turns the points of an LC, GC or ion mobility run into one chromatogram for each ion.
#pragma once

#include <optional>
#include <vector>

#include "base/progress.h"
#include "trace/isomers.h"

namespace penning {

struct TraceOptions {
  std::optional<double> tolerance;       // ppm; by each point's intensity and m/z if empty
  std::optional<std::size_t> min_scans;  // the shortest stretch; from the noise if empty
  std::optional<std::size_t> max_gap;    // scans; from the dropouts if empty
  DriftLaw law = DriftLaw::learnt;
  bool keeps_points = true;
};

/// The root mean square distance of points from their ion's mean, in ppm.
struct Scatter {
  double before = no_value;  // recalibration
  double after = no_value;
};

struct TracedIon {
  double mz = 0;
  double intensity = 0;  // of all its points
  std::size_t size = 0;
  std::size_t first_scan = 0;
  std::size_t last_scan = 0;
  Scatter scatter;
  Elution elution;
  Track points;  // if they are kept
};

struct Traced {
  std::vector<TracedIon> ions;  // by m/z
  Drift drift;

  double tolerance = 0;  // ppm, for the median point
  std::size_t min_scans = 0;
  std::size_t max_gap = 0;
  double peak_scans = 0;      // the usual width of an elution peak at half height
  double expected_false = 0;  // chromatograms that noise is expected to have made
};

/// Needs no reference masses. A run of nothing but noise gives no ions.
Traced trace(const Run& run, const TraceOptions& options = {}, const Progress& progress = {});

}  // namespace penning
