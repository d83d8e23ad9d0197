// Calibration on ions that the user names: a list, or homologous series.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "calibrate/calibration.h"

namespace penning {

/// How far from its reference a peak is looked for, unless the user says otherwise.
inline constexpr double usual_reach_ppm = 25;

/// The m/z of `member` and of every formula that differs from it by whole `unit`s, between two m/z.
std::vector<double> series_mz(const Formula& member, const Formula& unit, const IonType& ion,
                              double low_mz, double high_mz);

/// Finds the references among the peaks, up to `reach_ppm` away, and fits them. Many references
/// must agree on a curve, or none is used; of a few, each is the tallest peak within reach.
Calibration calibrate_on_references(const PeakList& peaks, std::vector<double> references,
                                    double reach_ppm, std::optional<CalibrationModel> model = {});

}  // namespace penning
