// Learns from a run how to trace it.
#pragma once

#include "trace/trace.h"

namespace penning {

struct Learnt {
  Drift drift;
  MassErrorModel errors;
  ScaleCurve intensity_noise = ScaleCurve();
  double tolerance = 0;     // ppm, for the median point
  double same_ion_ppm = 0;  // within which two precise tracks are one ion
  std::size_t min_scans = 0;
  std::size_t max_gap = 0;
  double peak_scans = 0;      // the usual width of an elution peak at half height
  double expected_false = 0;  // chromatograms that noise is expected to make
};

/// Of a large run, only some nominal masses are used: as many as it takes to place every scan.
/// What `options` sets is kept.
Learnt learn_settings(const Run& run, const TraceOptions& options, const Progress& progress);

}  // namespace penning
