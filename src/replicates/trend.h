// A smooth curve in m/z that is only as flexible as cross-validation earns.
#pragma once

#include <array>
#include <vector>

#include "stats/spline.h"

namespace penning::replicates {

struct Trend {
  Spline curve;
  double per_level = 0;
};

Trend constant_trend(const SplineBasis& basis, double value);

/// Gathers samples as banded normal equations, so that trying a stiffness costs little.
class TrendFit {
 public:
  using Place = std::array<LeastSquares::Term, 4>;  // the basis's terms at a position

  explicit TrendFit(const SplineBasis& basis);

  /// `level` is a second predictor, centred and of about unit size.
  void add(const Place& place, double value, double weight, double level = 0);
  bool empty() const { return count_ == 0; }

  /// Anything from a constant to a curve that uses all of the basis. Zero without samples.
  Trend solve() const;

  /// Weighted sums of products, for one of the curve's coefficients.
  struct Row {
    std::array<double, 4> band{};  // with itself and the next three
    double level = 0;
    double value = 0;
  };
  struct Equations {
    std::vector<Row> rows;
    double level_level = 0;
    double level_value = 0;
    double value_value = 0;
  };

 private:
  SplineBasis basis_;
  std::array<Equations, 2> halves_;  // of the even and of the odd samples
  std::size_t count_ = 0;
  double total_weight_ = 0;
};

}  // namespace penning::replicates
