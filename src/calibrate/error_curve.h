// What is known of a list's mass error, with its uncertainty: from mass differences, from formulas,
// and from how instruments usually err.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "stats/spline.h"

namespace penning {

/// The states that an m/z axis is found in, from the commonest.
enum class AxisState {
  exact,        // calibrated already: no shift
  near,         // within a few ppm
  off,          // within some tens of ppm
  wavy,         // with swings of a few ppm
  far_off,      // converted with the wrong constants
  with_offset,  // with a constant error in m/z, which no calibration law gives
};
inline constexpr std::size_t axis_states = 6;

/// The error in ppm is a parabola in m/z, plus local swings, plus a constant error in m/z.
struct CurveBasis {
  CurveBasis(double low_mz, double high_mz);

  std::size_t size() const;
  /// What each coefficient adds to the error in m/z.
  std::vector<double> terms(double mz) const;

  SplineBasis swings;
};

/// A normal distribution of curves. Errors are measured less true m/z.
struct ErrorCurve {
  CurveBasis basis;
  AxisState state = AxisState::exact;
  double log_probability = 0;  // of that state
  std::vector<double> mean;
  std::vector<double> covariance;

  double error(double mz) const;
  double ppm(double mz) const { return 1e6 * error(mz) / mz; }
  double covariance_of(double mz, double other_mz) const;
  /// The part of the error that is the same at every m/z.
  double offset() const;
};

class CurveEvidence {
 public:
  struct Point {
    double mz;
    double error;
    double variance;
  };

  explicit CurveEvidence(const CurveBasis& basis);

  /// Points whose errors share one more term, with that variance. It is infinite for a series
  /// without a formula, whose errors are known only up to a constant.
  void add(std::span<const Point> points, double shared_variance, double weight = 1);

  struct Fit {
    std::vector<ErrorCurve> curves;  // by state, the likeliest first
    /// The logarithm of the prior probability of a curve that fits the points as well.
    double log_prior = 0;
  };
  Fit fit() const;

 private:
  CurveBasis basis_;
  std::vector<double> information_;
  std::vector<double> pull_;
};

}  // namespace penning
