// The survey of a whole list: first to find calibrants, then on the calibrated m/z.
#pragma once

#include <optional>
#include <vector>

#include "assign/survey/axis_choice.h"
#include "spectrum/scan.h"

namespace penning {

class SampleSurvey {
 public:
  /// All three must outlive it.
  SampleSurvey(const PeakList& peaks, const AxisDrift& drift, const AxisChoice& axis);

  /// On the members of the series whose formulas are sure.
  Calibration calibrate(std::optional<CalibrationModel> model);
  /// Surveys every series at the calibrated m/z, and selects the classes.
  const Survey& conclude(const Calibration& calibration);

 private:
  /// A peak that is in good part the isotopologue of a known ion has no mass of its own to go by.
  void drop_isotopologues(const Survey& survey);
  /// Within `calibrated` the curve is taken as exact.
  std::vector<SeriesMass> masses(std::span<const Series> series, std::span<const double> mz,
                                 std::span<const double> scatter, MzRange calibrated) const;

  const PeakList& peaks_;
  const AxisDrift& drift_;
  const AxisChoice& axis_;
  Observed observed_;
  CompositionPrior prior_;
  std::vector<std::size_t> bases_;
  std::vector<Series> series_;
  std::vector<SeriesEvidence> evidence_;
  std::optional<Survey> survey_;
};

}  // namespace penning
