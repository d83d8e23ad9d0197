// From a peak list to formulas with a false discovery rate.
#pragma once

#include <optional>
#include <vector>

#include "assign/decoys.h"
#include "assign/posterior.h"
#include "base/progress.h"
#include "calibrate/axis_fault.h"
#include "calibrate/calibration.h"
#include "spectrum/assignments.h"

namespace penning {

/// How far the work goes.
enum class Extent { calibration, assignment, decoy_check };

struct AssignOptions {
  SearchSpace space;
  std::optional<double> tolerance_ppm;
  /// Chosen by cross-validation if empty; `none` leaves the m/z as they are.
  std::optional<CalibrationModel> model;
  Extent extent = Extent::decoy_check;
  Coelution coelution;
};

struct Assigned {
  Assignments assignments;
  Calibration calibration;
  /// False if the tall peaks meet formulas on no error curve: the list is then left as it is,
  /// and each peak is judged alone.
  bool locked = false;
  double offset_ppm = 0;     // the median error of the tall peaks as they came, if locked
  double lock_strength = 0;  // log evidence per tall peak: compares searches on one list
  std::optional<AxisFault> axis_fault;  // mended, if locked
  double tolerance_ppm = 0;
  double carbon13_presence = no_value;
  DecoyCheck decoys;
};

/// `peaks` is not empty. Rows with the same m/z are one peak. Throws InputError if the search is
/// too large, or holds no formula in the list's range.
Assigned assign(const PeakList& peaks, const AssignOptions& options, const Progress& progress = {});

}  // namespace penning
