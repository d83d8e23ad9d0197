// From a peak list to formulas with a false discovery rate.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "assign/decoys.h"
#include "assign/families.h"
#include "assign/posterior.h"
#include "assign/search_space.h"
#include "base/progress.h"
#include "calibrate/axis_fault.h"
#include "calibrate/calibration.h"
#include "spectrum/assignments.h"

namespace penning {

inline constexpr double default_fdr = 0.01;

/// How far the work goes.
enum class Extent { calibration, assignment, decoy_check };

struct AssignOptions {
  SearchHints search;
  /// If empty, the spectrum decides, together with the polarity that the peak list states.
  std::optional<Polarity> polarity;
  double fdr = default_fdr;  // for the summary of the families
  std::optional<double> tolerance_ppm;
  /// Chosen by cross-validation if empty; `none` leaves the m/z as they are.
  std::optional<CalibrationModel> model;
  std::optional<double> max_shift_ppm;
  std::vector<double> calibrant_mz;  // of ions that the sample is known to have
  Extent extent = Extent::decoy_check;
  Coelution coelution;
};

/// What was found of the m/z axis and the polarity.
struct AxisFindings {
  /// False if no calibration is likelier than not: the list is then left as it is.
  bool found = false;
  double probability = 0;            // that the calibration is the true one
  std::optional<Polarity> polarity;  // empty for neutral masses
  double polarity_probability = 1;
  bool other_polarity_fits_better = false;  // than the one that the user gave
  double shift_ppm = 0;  // of the m/z as they came, in the middle of the intense peaks
  double offset_mz = 0;  // the part of that which is constant in m/z, if no calibration law fits
  std::optional<std::array<double, 2>> rival_shifts_ppm;  // the two likeliest, if they differ
  std::optional<double> shift_out_of_bounds_ppm;
  std::optional<AxisFault> fault;
  std::size_t calibrants_found = 0;  // of the user's
  double rounding = 0;
};

struct Assigned {
  Assignments assignments;
  Calibration calibration;
  AxisFindings axis;
  std::vector<FamilySummary> families;
  double share_in_series = no_value;  // of the likely formulas, that are in a homologous series
  double tolerance_ppm = 0;
  double carbon13_presence = no_value;
  DecoyCheck decoys;
};

/// `peaks` is not empty. Rows with the same m/z are one peak. Throws InputError if the user's
/// limits are too wide, or hold no formula in the list's range.
Assigned assign(const PeakList& peaks, const AssignOptions& options, const Progress& progress = {});

}  // namespace penning
