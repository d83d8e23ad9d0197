#include "calibrate/calibration.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>

#include "base/parallel.h"
#include "base/random.h"
#include "calibrate/error_surface.h"
#include "stats/robust.h"

namespace penning {
namespace {

constexpr std::array<std::string_view, 5> model_names = {"none", "offset", "two-term", "three-term",
                                                         "walking"};
constexpr std::size_t folds = 8;
constexpr double degrees_of_freedom = 5;  // of the Student's t that errors are taken to follow
constexpr double finest_error_ppm = 0.002;

struct Trial {
  SurfaceShape shape;
  std::vector<double> coefficients;
  std::vector<double> held_out;
  std::vector<double> loss;
};

class Fitter {
 public:
  Fitter(const PeakList& peaks, std::span<const Calibrant> calibrants)
      : peaks_(peaks), calibrants_(calibrants), covariates_(peaks) {
    std::vector<std::size_t> fold(size());
    for (std::size_t i = 0; i < size(); ++i) {
      errors_.push_back(error_ppm(peaks.mz[calibrants[i].peak], calibrants[i].mz_theoretical));
      fold[i] = i % folds;
    }
    Random(1).shuffle(fold);
    for (std::size_t i = 0; i < size(); ++i) members_[fold[i]].push_back(i);
    const double centre = median(errors_);
    std::vector<double> residuals = errors_;
    for (double& residual : residuals) residual -= centre;
    reweigh(residuals);
  }

  std::size_t size() const { return calibrants_.size(); }
  const Covariates& covariates() const { return covariates_; }

  ErrorSurface surface(const SurfaceShape& shape) const {
    return {shape, peaks_.analyzer.value_or(Analyzer::ft_icr), peaks_.mz[calibrants_.front().peak],
            peaks_.mz[calibrants_.back().peak], covariates_.segments};
  }

  /// Weak peaks scatter more, and a calibrant far from the fit is probably wrong.
  void reweigh(const std::vector<double>& residuals) {
    std::vector<double> heights;
    for (const Calibrant& calibrant : calibrants_) {
      heights.push_back(covariates_.height[calibrant.peak]);
    }
    const auto order = sort_order(heights);
    const std::size_t levels = std::clamp<std::size_t>(size() / 100, 1, 6);
    scales_.resize(size());
    weights_.resize(size());
    for (std::size_t level = 0; level < levels; ++level) {
      const std::size_t begin = level * size() / levels;
      const auto members = std::span(order).subspan(begin, (level + 1) * size() / levels - begin);
      std::vector<double> sizes = gather(residuals, members);
      for (double& value : sizes) value = std::abs(value);
      const double scale = std::max(1.4 * median(std::move(sizes)), finest_error_ppm);
      for (const std::size_t i : members) {
        scales_[i] = scale;
        weights_[i] = 1 / (degrees_of_freedom * scale * scale + residuals[i] * residuals[i]);
      }
    }
    const double unit = mean(weights_);
    for (double& weight : weights_) weight /= unit;
  }

  Trial fit(const SurfaceShape& shape) const {
    const ErrorSurface model = surface(shape);
    const auto row = [&](std::size_t i) {
      return model.row(peaks_.mz[calibrants_[i].peak], covariates_, calibrants_[i].peak);
    };
    std::vector<LeastSquares> parts(folds, LeastSquares(model.unknowns()));
    parallel_for(folds, [&](std::size_t fold) {
      for (const std::size_t i : members_[fold]) {
        parts[fold].add_terms(row(i).used(), errors_[i], weights_[i]);
      }
    });
    Trial trial{shape, {}, std::vector<double>(size()), std::vector<double>(size())};
    // The last turn leaves out nothing.
    parallel_for(folds + 1, [&](std::size_t left_out) {
      LeastSquares sum(model.unknowns());
      model.penalise(sum);
      for (std::size_t k = 0; k < folds; ++k) {
        if (k != left_out) sum.merge(parts[k]);
      }
      std::vector<double> solution = sum.solve();
      if (left_out == folds) {
        trial.coefficients = std::move(solution);
        return;
      }
      for (const std::size_t i : members_[left_out]) {
        const double residual = errors_[i] - row(i).value(solution);
        trial.held_out[i] = residual;
        trial.loss[i] = std::log1p(std::pow(residual / scales_[i], 2) / degrees_of_freedom);
      }
    });
    return trial;
  }

 private:
  const PeakList& peaks_;
  std::span<const Calibrant> calibrants_;
  Covariates covariates_;
  std::vector<double> errors_;
  std::array<std::vector<std::size_t>, folds> members_;
  std::vector<double> scales_;
  std::vector<double> weights_;
};

/// By more than chance, and by enough to matter.
bool beats(const Trial& challenger, const Trial& holder) {
  constexpr double standard_errors = 1.5;
  constexpr double least_gain = 0.01;
  std::vector<double> gains(holder.loss.size());
  std::ranges::transform(holder.loss, challenger.loss, gains.begin(), std::minus());
  const double chance = standard_errors * standard_deviation(gains) / std::sqrt(gains.size());
  return mean(gains) > chance && mean(gains) > least_gain * mean(holder.loss);
}

/// From the simplest to the most flexible.
std::vector<SurfaceShape> shapes_to_try(std::size_t calibrants,
                                        std::optional<CalibrationModel> forced) {
  using enum CalibrationModel;
  std::vector<SurfaceShape> shapes;
  for (const CalibrationModel model : {none, offset, two_term, three_term}) {
    const bool checkable = model == none || calibrants > calibrants_needed(model);
    if (forced ? model == *forced : checkable) shapes.push_back({model});
  }
  if (forced && *forced != walking) return shapes;
  constexpr std::size_t calibrants_per_interval = 6;
  for (const std::size_t intervals : {3, 8, 20, 50, 120}) {
    if (intervals * calibrants_per_interval <= calibrants || shapes.empty()) {
      shapes.push_back({walking, intervals});
    }
  }
  return shapes;
}

Trial choose_curve(Fitter& fitter, std::optional<CalibrationModel> forced) {
  const auto shapes = shapes_to_try(fitter.size(), forced);
  // The weights come from a middling model, so that they favour neither end of the list.
  for (int round = 0; round < 3; ++round) {
    fitter.reweigh(fitter.fit(shapes[shapes.size() * 2 / 3]).held_out);
  }
  std::vector<Trial> trials(shapes.size());
  parallel_for(shapes.size(), [&](std::size_t i) { trials[i] = fitter.fit(shapes[i]); });
  Trial best = std::move(trials.front());
  for (std::size_t i = 1; i < trials.size(); ++i) {
    if (beats(trials[i], best)) best = std::move(trials[i]);
  }
  return best;
}

void add_extra_terms(const Fitter& fitter, Trial& best, std::vector<std::string>& names) {
  constexpr std::size_t least_calibrants = 50;
  if (fitter.size() < least_calibrants) return;
  for (const auto& [name, term] : {std::pair{"segment", &SurfaceShape::segment},
                                   {"intensity", &SurfaceShape::intensity},
                                   {"neighbours", &SurfaceShape::neighbours}}) {
    if (term == &SurfaceShape::segment && fitter.covariates().segments == 0) continue;
    SurfaceShape shape = best.shape;
    shape.model = std::max(shape.model, CalibrationModel::offset);
    shape.*term = true;
    if (Trial trial = fitter.fit(shape); beats(trial, best)) {
      best = std::move(trial);
      names.emplace_back(name);
    }
  }
}

}  // namespace

std::string_view model_name(CalibrationModel model) {
  return model_names.at(static_cast<std::size_t>(model));
}

std::optional<CalibrationModel> parse_model(std::string_view name) {
  const auto found = std::ranges::find(model_names, name);
  if (found == model_names.end()) return std::nullopt;
  return static_cast<CalibrationModel>(found - model_names.begin());
}

std::size_t calibrants_needed(CalibrationModel model) {
  return static_cast<std::size_t>(model);
}

void keep_order(std::span<const double> original, std::vector<double>& corrected) {
  for (std::size_t i = 1; i < corrected.size(); ++i) {
    const double gap = original[i] - original[i - 1];
    corrected[i] = gap > 0 ? std::max(corrected[i], corrected[i - 1] + gap / 2) : corrected[i - 1];
  }
}

Calibration fit_calibration(const PeakList& peaks, std::vector<Calibrant> calibrants,
                            std::optional<CalibrationModel> model) {
  std::ranges::stable_sort(calibrants, {}, &Calibrant::peak);
  Calibration result{.mz = peaks.mz, .calibrants = std::move(calibrants)};
  if (result.calibrants.empty()) return result;
  if (model && result.calibrants.size() < calibrants_needed(*model)) model.reset();

  Fitter fitter(peaks, result.calibrants);
  Trial best = choose_curve(fitter, model);
  if (!model) add_extra_terms(fitter, best, result.extra_terms);
  result.model = best.shape.model;
  if (result.model != CalibrationModel::none) {
    fitter.reweigh(best.held_out);
    best = fitter.fit(best.shape);
  }
  result.held_out_ppm = std::move(best.held_out);

  const ErrorSurface surface = fitter.surface(best.shape);
  const auto correct = [&](std::size_t i) {
    const double shift = surface.row(peaks.mz[i], fitter.covariates(), i).value(best.coefficients);
    result.mz[i] = peaks.mz[i] / (1 + shift * 1e-6);
  };
  parallel_for(peaks.size(), correct, 2048);
  keep_order(peaks.mz, result.mz);

  // The extra terms' mean effect is put into the curve, so that it runs through the points.
  double extra = 0;
  for (const Calibrant& calibrant : result.calibrants) {
    const double mz = peaks.mz[calibrant.peak];
    extra += error_ppm(mz, result.mz[calibrant.peak]) - surface.row(mz).value(best.coefficients);
  }
  constexpr int curve_points = 400;
  for (int k = 0; k <= curve_points; ++k) {
    const double mz = std::lerp(peaks.mz.front(), peaks.mz.back(), 1.0 * k / curve_points);
    result.curve_mz.push_back(mz);
    result.curve_ppm.push_back(surface.row(mz).value(best.coefficients) +
                               extra / result.calibrants.size());
  }
  return result;
}

}  // namespace penning
