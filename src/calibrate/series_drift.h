// The error of an m/z axis up to a constant, from CH2 steps alone and so without any formula.
#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

namespace penning {

class SeriesDrift {
 public:
  /// `mz` is sorted. Where it has too few steps, the drift follows `guess_ppm`, with
  /// a variance so wide that it says nothing.
  SeriesDrift(std::span<const double> mz, const std::function<double(double)>& guess_ppm);

  /// In m/z units, and zero at the lightest peak.
  double error(double mz) const { return between(errors_, mz); }
  /// Of `error`. It only grows, so differences are the variances of differences.
  double variance(double mz) const { return between(variances_, mz); }
  /// The share of the range that had steps enough.
  double measured_share() const { return static_cast<double>(measured_) / errors_.size(); }

 private:
  double between(const std::vector<double>& values, double mz) const;

  double first_mz_ = 0;  // values are one CH2 apart, from here on
  std::size_t measured_ = 0;
  std::vector<double> errors_ = {0};
  std::vector<double> variances_ = {0};
};

}  // namespace penning
