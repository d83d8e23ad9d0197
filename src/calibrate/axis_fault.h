// Recognises an m/z axis that is far off, and mends it from mass differences.
#pragma once

#include <array>
#include <optional>
#include <span>

namespace penning {

/// As when frequencies were converted with the wrong constants.
struct AxisFault {
  // What a CH2 step reads near each end of the tall peaks.
  double low_mz = 0;
  double step_at_low = 0;
  double high_mz = 0;
  double step_at_high = 0;
  double stretch = 0;  // the largest relative error of a step
  std::array<double, 3> terms{};

  /// Differences cannot show a constant error. The physical law has none, but an axis that is
  /// stretched by more than a lost calibration explains may follow no law.
  bool mendable() const;
  /// The true m/z, to within some ppm.
  double mend(double mz) const;
};

/// Empty if the sorted m/z of the tall peaks show no series, or series with the right steps.
std::optional<AxisFault> find_axis_fault(std::span<const double> tall_mz);

}  // namespace penning
