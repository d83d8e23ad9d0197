// How far single measurements scatter, learnt as a function of their size.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "trace/run.h"

namespace penning {

/// A standard deviation for each positive key, as a table that is quick enough for every point.
class ScaleCurve {
 public:
  explicit ScaleCurve(double constant = 1) : largest_(constant), table_(steps, largest_) {}
  /// The spread of the residuals' Gaussian core in bins of the key. Outliers may be the majority
  /// in all but the bin of the highest keys. `otherwise` stands where there are too few residuals.
  ScaleCurve(std::span<const double> keys, std::span<const double> residuals, std::size_t most_bins,
             double otherwise);

  float operator()(double key) const {
    return table_[std::bit_cast<std::uint32_t>(static_cast<float>(key)) >> dropped_bits];
  }
  float largest() const { return largest_; }

 private:
  // A float's exponent and first three bits: eight steps to each doubling.
  static constexpr unsigned dropped_bits = 20;
  static constexpr std::size_t steps = std::size_t{1} << (32 - dropped_bits);
  float largest_;
  std::vector<float> table_;
};

struct MassResiduals {
  std::vector<double> mz;
  std::vector<double> intensity;
  std::vector<double> ppm;

  void add(double at_mz, double at_intensity, double residual) {
    mz.push_back(at_mz);
    intensity.push_back(at_intensity);
    ppm.push_back(residual);
  }
};

/// The standard deviation of one point's m/z, in ppm.
class MassErrorModel {
 public:
  /// `rounding` is the step to which the file's m/z values were rounded, or 0.
  MassErrorModel(const MassResiduals& residuals, double rounding);

  float operator()(double mz, double intensity) const {
    return at_least_rounding(by_intensity_(intensity) * by_mz_(mz), mz);
  }
  /// For any intensity, and any m/z from this one up.
  float widest(double mz) const {
    return at_least_rounding(by_intensity_.largest() * by_mz_.largest(), mz);
  }

 private:
  float at_least_rounding(float ppm, double mz) const {
    constexpr float single_precision_ppm = 0.03F;
    ppm = std::max(ppm, single_precision_ppm);
    return rounding_ppm_ > 0 ? std::max(ppm, rounding_ppm_ / static_cast<float>(mz)) : ppm;
  }

  ScaleCurve by_intensity_;
  ScaleCurve by_mz_;
  float rounding_ppm_;  // at m/z 1
};

/// 0.0001 for a run whose m/z values have four decimals; 0 if they have more than five.
double mz_rounding(const Run& run);

}  // namespace penning
