// How the points of one ion differ from replicate to replicate.
#pragma once

#include <algorithm>

#include "replicates/points.h"

namespace penning::replicates {

/// Student's t.
class ErrorLaw {
 public:
  ErrorLaw() : ErrorLaw(4) {}
  explicit ErrorLaw(unsigned degrees);

  double degrees() const { return degrees_; }

  /// Matching is mostly this function, so it does without logarithms.
  double density(double difference, double variance) const {
    double base = 1 + square(difference) / (variance * degrees_);
    double product = variance;
    for (unsigned power = power_; power > 0; power /= 2, base *= base) {
      if (power % 2 == 1) product *= base;
    }
    return constant_ / std::sqrt(product);
  }

  /// What an observation counts for in a mean: about the inverse variance, and less far out.
  double weight(double squared_difference, double variance) const {
    return (degrees_ + 1) / (degrees_ * variance + squared_difference);
  }

 private:
  double degrees_;
  unsigned power_;
  double constant_;
};

struct Agreement {
  ErrorLaw position;
  ErrorLaw level;
  bool use_levels = true;

  /// However well most peaks agree, one in a hundred is pulled by a neighbour or lands on the next
  /// point of a grid, by some tenths of a ppm.
  double position_density(double difference, double variance) const {
    constexpr double stray_ppm = 0.5;
    return with_strays(position.density(difference, variance), difference / stray_ppm);
  }

  /// One ion in fifty, such as a contaminant, varies by factors of about e whatever its height, so
  /// levels that disagree count against a match only so much.
  double level_density(double difference, double variance) const {
    return use_levels ? with_strays(level.density(difference, variance), difference) : 1;
  }

 private:
  static double with_strays(double density, double scaled_difference) {
    constexpr double stray_density = 0.01;
    if (density >= stray_density) return density;
    return std::max(density, stray_density * std::exp(-std::abs(scaled_difference)));
  }
};

struct Centre {
  double position;
  double level;
  double position_weight;  // the inverse of the position's variance
  double level_weight;
};

/// Weighted means, in which points far from the rest count for less.
Centre locate(const Grouping& groups, std::size_t group, const Agreement& agreement);

}  // namespace penning::replicates
