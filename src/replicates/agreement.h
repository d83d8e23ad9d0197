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

  /// One over the square of the density. Matching is mostly this function, which so needs no root
  /// and no logarithm.
  double rarity(double difference, double variance) const {
    double base = 1 + square(difference) / (variance * degrees_);
    double product = variance * constant_;
    for (unsigned power = power_; power > 0; power /= 2, base *= base) {
      if (power % 2 == 1) product *= base;
    }
    return product;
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

/// How far a point is from where it is expected.
struct Miss {
  double position;
  double position_variance;
  double level;
  double level_variance;
};

struct Agreement {
  ErrorLaw position;
  ErrorLaw level;
  bool use_levels = true;

  /// That of the position times that of the level. One that is `hopeless` or more may be too low.
  double rarity(const Miss& miss, double hopeless = HUGE_VAL) const {
    const double of_position = position.rarity(miss.position, miss.position_variance);
    const double of_level = use_levels ? level.rarity(miss.level, miss.level_variance) : 1;
    const double least = std::min(of_position, stray_rarity) * std::min(of_level, stray_rarity);
    if (least >= hopeless || std::max(of_position, of_level) <= stray_rarity) return least;
    // However well most peaks agree, one in a hundred is pulled by a neighbour or lands on the next
    // point of a grid, by some tenths of a ppm.
    constexpr double stray_ppm = 0.5;
    // One ion in fifty, such as a contaminant, varies by factors of about e whatever its height, so
    // levels that disagree count against a match only so much.
    return with_strays(of_position, miss.position / stray_ppm) * with_strays(of_level, miss.level);
  }

 private:
  static constexpr double stray_rarity = 1e4;  // a density of 0.01

  static double with_strays(double rarity, double scaled_difference) {
    // The start of the exponential's series is a lower bound that often settles it.
    const double x = 2 * std::abs(scaled_difference);
    if (rarity <= stray_rarity * (1 + x * (1 + x * (0.5 + x * (1.0 / 6))))) return rarity;
    return std::min(rarity, stray_rarity * std::exp(x));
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
