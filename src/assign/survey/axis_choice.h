// The calibration and the polarity, chosen together by how well each pair explains the list.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "assign/survey/drift.h"
#include "assign/survey/survey.h"
#include "calibrate/calibration.h"

namespace penning {

struct AxisOptions {
  struct Mode {
    const Catalogue* catalogue;  // of one polarity, or of neutral masses
    double log_prior;
    bool allowed = true;  // else it is only reported, should it fit clearly better
  };

  std::vector<Mode> modes;  // the first is taken if nothing explains the list
  std::optional<double> max_shift_ppm;
  std::vector<Calibrant> anchors;  // peaks whose true m/z the user knows
};

/// One account of the whole list.
struct AxisReading {
  const Catalogue* catalogue;
  ErrorCurve curve;
  CompositionPrior prior;  // as learnt on the intense series
  double shift_ppm = 0;    // in the middle of those
  double probability = 0;
};

struct AxisChoice {
  /// The likeliest, if it is far likelier than not; else the one that moves the m/z least.
  AxisReading chosen;
  bool found = false;
  /// That the chosen reading gives the ions their true atoms, and then their true polarity.
  double probability = 0;
  double polarity_probability = 1;
  /// The shifts in ppm of the likeliest reading and of a rival with other atoms, if the doubt is
  /// mainly between those two.
  std::optional<std::array<double, 2>> rival_shifts;
  bool forbidden_mode_fits_better = false;
  std::optional<double> shift_out_of_bounds;  // beyond the largest allowed, yet clearly the best
};

AxisChoice choose_axis(const PeakList& peaks, const AxisDrift& drift, const AxisOptions& options);

}  // namespace penning
