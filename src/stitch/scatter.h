// How much a measurement of one peak scatters, which depends on its height.
#pragma once

#include <span>

namespace penning::stitching {

/// The difference between two measurements that should agree.
struct Disagreement {
  double difference = 0;
  double height_a = 1;  // over the threshold of detection
  double height_b = 1;
};

/// The variance is sd² (1 + (knee / height)^power): a floor, and noise that matters below the knee.
struct Scatter {
  double sd = 1;
  double knee = 1;
  int power = 2;

  double variance(double height) const {
    const double ratio = knee / height;
    return sd * sd * (1 + (power == 2 ? ratio * ratio : ratio));
  }
  double variance(const Disagreement& pair) const {
    return variance(pair.height_a) + variance(pair.height_b);
  }
};

/// A robust fit, or `otherwise` for too few pairs. `sd` is at least a hundredth of its own.
Scatter fit_scatter(std::span<const Disagreement> pairs, const Scatter& otherwise);

/// The weight of a residual under Student's t, in units of the inverse variance.
double robust_weight(double residual, double variance);

}  // namespace penning::stitching
