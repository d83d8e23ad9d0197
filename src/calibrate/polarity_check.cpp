#include "calibrate/polarity_check.h"

#include <cmath>

#include "stats/robust.h"

namespace penning {

bool favours_other_polarity(const PeakList& peaks, const Calibration& calibration,
                            Polarity polarity) {
  constexpr std::size_t least_calibrants = 100;
  constexpr std::size_t most_calibrants = 2000;
  // An error curve may bend that way by itself, so the other polarity must explain nearly all.
  constexpr double clearly_better = 0.8;
  constexpr double most_left = 0.15;
  if (calibration.calibrants.size() < least_calibrants) return false;
  std::vector<std::size_t> chosen;
  std::vector<Calibrant> sample;
  const std::size_t stride = 1 + calibration.calibrants.size() / most_calibrants;
  for (std::size_t k = 0; k < calibration.calibrants.size(); k += stride) {
    sample.push_back({chosen.size(), calibration.calibrants[k].mz_theoretical});
    chosen.push_back(calibration.calibrants[k].peak);
  }
  const PeakList sampled = select(peaks, chosen);
  const auto misfit = [&](double shift) {
    std::vector<Calibrant> shifted = sample;
    for (Calibrant& calibrant : shifted) calibrant.mz_theoretical += shift;
    return root_mean_square(
        fit_calibration(sampled, std::move(shifted), CalibrationModel::two_term).held_out_ppm);
  };
  const double shift = (polarity == Polarity::positive ? 2 : -2) * electron_mass;
  const double own = misfit(0);
  const double other = misfit(shift);
  const double scatter = root_mean_square(calibration.held_out_ppm);
  return other < clearly_better * own &&
         other * other - scatter * scatter < most_left * (own * own - scatter * scatter);
}

}  // namespace penning
