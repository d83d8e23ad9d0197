#include "assign/survey/sample_survey.h"

#include <algorithm>
#include <cmath>

#include "assign/survey/scatter.h"
#include "base/parallel.h"

namespace penning {
namespace {

// Calibration takes the more intense half of the peaks, within these limits.
constexpr std::size_t fewest_calibration_peaks = 4000;
constexpr std::size_t most_calibration_peaks = 12'000;
constexpr double stretch = 1e-6;
constexpr double sure = 0.9;
constexpr MzRange nowhere{0, 0};

}  // namespace

SampleSurvey::SampleSurvey(const PeakList& peaks, const AxisDrift& drift, const AxisChoice& axis)
    : peaks_(peaks),
      drift_(drift),
      axis_(axis),
      observed_(peaks, axis.found ? corrected_mz(peaks, axis.chosen.curve) : peaks.mz),
      prior_(axis.chosen.prior),
      bases_(drift.bases) {}

std::vector<SeriesMass> SampleSurvey::masses(std::span<const Series> series,
                                             std::span<const double> mz,
                                             std::span<const double> scatter,
                                             MzRange calibrated) const {
  std::vector<SeriesMass> all(series.size());
  const auto of_series = [&](std::size_t s) {
    all[s] = series_mass(series[s], observed_, mz, scatter);
    const double middle = mz[series[s].middle_peak()];
    if (middle < calibrated.low || middle > calibrated.high) {
      all[s].variance += axis_.chosen.curve.covariance_of(middle, middle);
    }
  };
  parallel_for(series.size(), of_series, 256);
  return all;
}

void SampleSurvey::drop_isotopologues(const Survey& survey) {
  // The peak's log intensity over the isotopologue's.
  constexpr double least_excess = -0.8;
  constexpr double most_excess = 1.4;
  const Catalogue& catalogue = survey.catalogue();
  std::vector<bool> dropped(peaks_.size());
  const auto drop = [&](std::size_t parent, double shift, double ratio) {
    const std::size_t peak = nearest(observed_.index.mz(), observed_.mz(parent) + shift);
    const double excess = observed_.level[peak] - observed_.level[parent] - std::log(ratio);
    const double reach = 4 * drift_.scatter[peak] +
                         (observed_.blend_chance[peak] > 0.1 ? 0.8 * observed_.width[peak] : 0);
    if (peak != parent && std::abs(observed_.mz(peak) - observed_.mz(parent) - shift) < reach &&
        excess > least_excess && excess < most_excess) {
      dropped[peak] = true;
    }
  };
  for (std::size_t s = 0; s < survey.series().size(); ++s) {
    const auto formula = survey.best(s);
    if (!formula || formula->probability < 0.5) continue;
    const Catalogue::Row& row = catalogue.row(formula->composition.ion_class);
    const Series& series = survey.series()[s];
    for (const auto& [peak, step] : series.members) {
      const double carbon13 =
          carbon13_per_carbon *
          std::max(formula->composition.carbons + step * row.charge * series.unit.carbons, 1);
      const double shift = carbon13_shift / row.charge;
      drop(peak, shift, carbon13);
      drop(peak, 2 * shift, carbon13 * carbon13 / 2);
      for (const Isotopologue& species : catalogue.signatures()[row.signature].species) {
        drop(peak, species.shift / row.charge, species.ratio);
        drop(peak, species.shift / row.charge + shift, species.ratio * carbon13);
      }
    }
  }
  std::erase_if(bases_, [&](std::size_t peak) { return dropped[peak]; });
}

Calibration SampleSurvey::calibrate(std::optional<CalibrationModel> model) {
  std::vector<std::size_t> chosen;
  std::ranges::set_intersection(
      locally_intense(
          peaks_, std::clamp(peaks_.size() / 2, fewest_calibration_peaks, most_calibration_peaks)),
      drift_.bases, std::back_inserter(chosen));
  const Catalogue& catalogue = *axis_.chosen.catalogue;
  const std::vector<Series> series =
      find_series(observed_, chosen, drift_.scatter, drift_.units, stretch);
  const auto evidence = series_evidence(series, observed_, drift_.scatter, catalogue);
  Survey survey(catalogue, series, evidence, prior_);
  survey.search(masses(series, observed_.index.mz(), drift_.scatter, nowhere));
  survey.learn(6);
  survey.select_classes();
  prior_ = survey.prior();
  prior_.reopen();
  drop_isotopologues(survey);

  std::vector<Calibrant> calibrants;
  for (std::size_t s = 0; s < series.size(); ++s) {
    const auto formula = survey.best(s);
    if (!formula || formula->probability < sure) continue;
    const double unit = series[s].unit.mass;
    for (const auto& [peak, step] : series[s].members) {
      const double mz = catalogue.mz(formula->composition) + step * unit;
      // Blends and chance members have the formula of their series, but not its mass.
      const double reach = 3 * std::hypot(drift_.scatter[peak], survey.spread(s));
      if (std::abs(observed_.mz(peak) - mz) < reach) calibrants.push_back({peak, mz});
    }
  }
  // Of the two maxima of a split peak, the more intense one serves.
  std::ranges::sort(calibrants, {}, [this](const Calibrant& one) {
    return std::tuple(std::llround(1e6 * one.mz_theoretical), -peaks_.intensity[one.peak],
                      one.peak);
  });
  const auto repeats = std::ranges::unique(
      calibrants, {}, [](const Calibrant& one) { return std::llround(1e6 * one.mz_theoretical); });
  calibrants.erase(repeats.begin(), repeats.end());
  return fit_calibration(peaks_, std::move(calibrants), model);
}

const Survey& SampleSurvey::conclude(const Calibration& calibration) {
  constexpr std::size_t enough_to_trust = 50;
  const std::vector<Calibrant>& calibrants = calibration.calibrants;
  const MzRange calibrated =
      calibrants.size() < enough_to_trust
          ? nowhere
          : MzRange{calibrants.front().mz_theoretical, calibrants.back().mz_theoretical};
  observed_.index = PeakIndex(calibration.mz);
  const std::vector<double> scatter =
      mass_scatter(observed_, common_spacings(drift_.series), drift_.rounding);
  const Catalogue& catalogue = *axis_.chosen.catalogue;
  series_ = find_series(observed_, bases_, scatter, drift_.units, stretch);
  evidence_ = series_evidence(series_, observed_, scatter, catalogue);
  Survey& survey = survey_.emplace(catalogue, series_, evidence_, prior_);
  survey.search(masses(series_, calibration.mz, scatter, calibrated));
  survey.learn(4);
  survey.learn_mass_errors();
  survey.learn(8);
  survey.select_classes();
  return survey;
}

}  // namespace penning
