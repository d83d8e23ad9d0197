// The error of an m/z axis as far as mass differences show it, which is up to a constant.
#pragma once

#include <optional>
#include <vector>

#include "assign/survey/series.h"
#include "calibrate/axis_fault.h"
#include "calibrate/error_curve.h"

namespace penning {

/// The `count` peaks that are the most intense among their neighbours, in m/z order.
std::vector<std::size_t> locally_intense(const PeakList& peaks, std::size_t count);

struct AxisDrift {
  ErrorCurve curve;                 // the likeliest
  std::optional<AxisFault> fault;   // if the steps are far from their true sizes
  std::vector<double> straight_mz;  // of each peak, less that curve
  std::vector<double> scatter;      // of each peak, in m/z
  std::vector<std::size_t> bases;   // the peaks that are no isotopologues or side lobes
  std::vector<Series> series;       // of the most intense of those
  std::vector<RepeatUnit> units;    // the common ones, and those that the list shows
  double rounding = 0;
};

AxisDrift measure_drift(const PeakList& peaks);

/// The members' errors, were the reference member's true m/z `reference_mz`.
std::vector<CurveEvidence::Point> series_errors(const Series& series, const PeakList& peaks,
                                                std::span<const double> scatter,
                                                double reference_mz);
/// The weight of each of so many series in a curve. Errors depend on more than m/z, so beyond some
/// number more series tell no more.
double weight_in_curve(std::size_t series);

/// Each peak's m/z less the curve, in the same order.
std::vector<double> corrected_mz(const PeakList& peaks, const ErrorCurve& curve);

}  // namespace penning
