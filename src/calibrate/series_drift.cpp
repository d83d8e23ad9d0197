#include "calibrate/series_drift.h"

#include <algorithm>
#include <cmath>

#include "chem/element.h"
#include "spectrum/peak_list.h"
#include "stats/robust.h"

namespace penning {
namespace {

constexpr double widest_misfit_ppm = 3;
constexpr std::size_t least_steps = 4;
constexpr double unknown_ppm = 10;
// A few steps may agree closely by luck.
constexpr double least_scatter_ppm = 0.05;

}  // namespace

SeriesDrift::SeriesDrift(std::span<const double> mz,
                         const std::function<double(double)>& guess_ppm) {
  if (mz.empty()) return;
  first_mz_ = mz.front() + ch2_mass / 2;
  std::size_t i = 0;
  for (int step = 0; first_mz_ + step * ch2_mass < mz.back(); ++step) {
    const double low = first_mz_ + step * ch2_mass;
    std::vector<double> misfits;
    for (; i < mz.size() && mz[i] < low + ch2_mass / 2; ++i) {
      const double misfit = mz[nearest(mz, mz[i] + ch2_mass)] - mz[i] - ch2_mass;
      if (std::abs(misfit) < widest_misfit_ppm * 1e-6 * mz[i]) misfits.push_back(misfit);
    }
    const double high = low + ch2_mass;
    double rise = 1e-6 * (high * guess_ppm(high) - low * guess_ppm(low));
    double error = 1e-6 * unknown_ppm * high;
    if (misfits.size() >= least_steps) {
      ++measured_;
      rise = median(misfits);
      for (double& misfit : misfits) misfit = std::abs(misfit - rise);
      const double scatter = std::max(1.5 * median(misfits), 1e-6 * least_scatter_ppm * high);
      error = 1.25 * scatter / std::sqrt(misfits.size());
    }
    errors_.push_back(errors_.back() + rise);
    variances_.push_back(variances_.back() + error * error);
  }
}

double SeriesDrift::between(const std::vector<double>& values, double mz) const {
  const double position = std::clamp((mz - first_mz_) / ch2_mass, 0.0, values.size() - 1.0);
  const auto below = static_cast<std::size_t>(position);
  return std::lerp(values[below], values[std::min(below + 1, values.size() - 1)], position - below);
}

}  // namespace penning
