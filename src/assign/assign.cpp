#include "assign/assign.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "assign/self_calibration.h"
#include "assign/verdict.h"
#include "base/error.h"
#include "base/parallel.h"
#include "stats/robust.h"

namespace penning {
namespace {

constexpr int calibration_rounds = 4;
constexpr int assignment_rounds = 14;
constexpr int decoy_rounds = 6;
// Calibration takes the taller half of the peaks, within these limits.
constexpr std::size_t fewest_calibration_peaks = 4000;
constexpr std::size_t most_calibration_peaks = 12'000;
// What is assumed of a list that could not be calibrated.
constexpr double unlocked_scatter_ppm = 1;
constexpr double unlocked_tolerance_ppm = 5;

Lattice lattice_for(const PeakList& peaks, const SearchSpace& space) {
  constexpr double margin_mz = 7;  // as the background's, so that densities compare
  Lattice lattice(space, peaks.mz.front() - margin_mz, peaks.mz.back() + margin_mz);
  if (lattice.size() == 0) {
    throw InputError("--elements",
                     fmt::format("no formula within {} makes an ion between m/z {:.0f} and {:.0f}.",
                                 space.elements.text(), peaks.mz.front(), peaks.mz.back()),
                     "Widen the limits.");
  }
  return lattice;
}

struct LockedAxis {
  std::optional<AxisFault> fault;
  std::optional<Lock> lock;  // with a fault, that of the mended axis
};

/// Mends the m/z of `peaks` if their axis is far off and locks once mended.
LockedAxis lock_axis(PeakList& peaks, const Lattice& lattice, bool may_mend) {
  const auto fault = find_axis_fault(gather(peaks.mz, locally_tallest(peaks, 1000)));
  if (!fault) return {.lock = lock_on_lattice(peaks, lattice)};
  if (!fault->mendable()) return {.fault = fault};

  PeakList mended = peaks;
  for (double& mz : mended.mz) mz = fault->mend(mz);
  keep_order(peaks.mz, mended.mz);
  const auto lock = lock_on_lattice(mended, lattice);
  if (fault->slight()) {
    // Mending flattens the curve, which flatters its lock even on a ridge of wrong formulas.
    constexpr double margin = 1.6;
    const auto as_read = lock_on_lattice(peaks, lattice);
    if (as_read && (!lock || margin * as_read->log_evidence > lock->log_evidence))
      return {.lock = as_read};
  }
  if (!lock || !may_mend) return {.fault = fault};
  peaks = std::move(mended);
  return {fault, lock};
}

/// Assigns and fits in turn, from the rough curve of the lock. Narrows `settings` to what is left.
Calibration calibrate_on_formulas(const PeakList& peaks, const Lattice& lattice,
                                  const IsotopePatterns& patterns, Lock lock,
                                  const AssignOptions& options, PosteriorOptions& settings) {
  const std::vector<std::size_t> chosen = locally_tallest(
      peaks, std::clamp(peaks.size() / 2, fewest_calibration_peaks, most_calibration_peaks));
  const PeakList tall = select(peaks, chosen);
  lock.extend(tall.mz);
  Calibration calibration{.mz = peaks.mz};
  if (options.model != CalibrationModel::none) {
    for (double& mz : calibration.mz) mz /= 1 + lock(mz) * 1e-6;
    keep_order(peaks.mz, calibration.mz);
  }
  settings.scatter_ppm = lock.scatter_ppm;
  settings.tolerance_ppm = std::clamp(8 * lock.scatter_ppm, 2.5, 5.0);

  const Observed observed(tall, gather(calibration.mz, chosen));
  PosteriorOptions plain = settings;
  plain.least_class_prior = plain_class_prior;
  Posterior posterior(lattice, patterns, observed, std::move(plain));
  posterior.iterate(calibration_rounds);
  std::vector<Calibrant> calibrants = sure_calibrants(posterior);
  for (Calibrant& calibrant : calibrants) calibrant.peak = chosen[calibrant.peak];
  return fit_calibration(peaks, std::move(calibrants), options.model);
}

/// The error within which most blends lie.
double blend_tolerance_ppm(const Observed& peaks) {
  constexpr double common = 0.15;
  constexpr double widest_ppm = 4;
  std::vector<double> reach(peaks.size());
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    if (peaks.blend_chance[i] > common) reach[i] = peaks.blend_reach_ppm(i);
  }
  return std::min(quantile(std::move(reach), 0.9), widest_ppm);
}

void adopt(const Calibration& calibration, const AssignOptions& options,
           PosteriorOptions& settings) {
  constexpr std::size_t enough_to_measure = 8;
  if (calibration.calibrants.size() >= enough_to_measure) {
    std::vector<double> sizes = calibration.held_out_ppm;
    for (double& size : sizes) size = std::abs(size);
    settings.scatter_ppm = std::max(1.5 * median(sizes), 0.03);
    settings.tolerance_ppm = std::clamp(3.5 * quantile(sizes, 0.95), 1.2, 6.0);
    settings.calibrated = {calibration.calibrants.front().mz_theoretical - 5,
                           calibration.calibrants.back().mz_theoretical + 5};
  }
  settings.tolerance_ppm = options.tolerance_ppm.value_or(settings.tolerance_ppm);
}

/// Fills in the assignments of a result that has its calibration.
void weigh_formulas(const PeakList& peaks, const Lattice& lattice, const IsotopePatterns& patterns,
                    const AssignOptions& options, PosteriorOptions settings,
                    const Progress& progress, Assigned& result) {
  progress("assigning", 0.25);
  const std::vector<double>& mz = result.calibration.mz;
  const Observed observed(peaks, mz);
  if (!options.tolerance_ppm) {
    settings.tolerance_ppm = std::max(settings.tolerance_ppm, blend_tolerance_ppm(observed));
  }
  result.tolerance_ppm = settings.tolerance_ppm;
  Posterior posterior(lattice, patterns, observed, settings);
  const auto iterate_until = [&](double change) {
    while (posterior.change() >= change && posterior.advance(assignment_rounds)) {
      progress("assigning", 0.25 + 0.7 * posterior.rounds() / assignment_rounds);
    }
  };
  // Decoys are drawn from the unexplained peaks, so they can start once those are nearly known.
  constexpr double nearly_settled = 0.01;
  iterate_until(nearly_settled);
  const std::vector<double> unexplained = posterior.unexplained();
  side_by_side(
      [&] {
        iterate_until(0);
        result.assignments = {options.space.ions, mz, verdicts(posterior)};
      },
      [&] {
        if (options.extent != Extent::decoy_check) return;
        result.decoys =
            check_with_decoys(peaks, mz, unexplained, options.space, settings, decoy_rounds);
      });
  result.carbon13_presence = posterior.isotopes().carbon13_presence();
  result.decoys.overruled = overrule_q_values(result.decoys, result.assignments.peaks);
}

/// As `assign`, for a list with no m/z twice.
Assigned assign_distinct(PeakList peaks, const AssignOptions& options, const Progress& progress) {
  progress("calibrating");
  const Lattice lattice = lattice_for(peaks, options.space);
  const IsotopePatterns patterns(lattice);

  const auto [fault, lock] = lock_axis(peaks, lattice, options.model != CalibrationModel::none);
  Assigned result{.axis_fault = fault};
  result.calibration.mz = peaks.mz;
  result.locked = lock.has_value();
  if (lock) {
    result.offset_ppm = median(lock->error_ppm);
    result.lock_strength = lock->log_evidence / lock->peaks;
  }
  // Unshifted, a list that is off would lock its neighbours onto wrong formulas.
  const bool usable = lock && (options.model != CalibrationModel::none ||
                               std::abs(result.offset_ppm) < 1 + 2 * lock->scatter_ppm);
  PosteriorOptions settings{unlocked_tolerance_ppm, unlocked_scatter_ppm, usable};
  if (usable) {
    result.calibration = calibrate_on_formulas(peaks, lattice, patterns, *lock, options, settings);
  }
  if (lock && result.axis_fault) {
    Calibration& mended = result.calibration;
    mended.model = std::max(mended.model, CalibrationModel::three_term);
    for (std::size_t k = 0; k < mended.curve_mz.size(); ++k) {
      const double mz = mended.curve_mz[k];
      mended.curve_ppm[k] += error_ppm(mz, result.axis_fault->mend(mz));
    }
  }
  adopt(result.calibration, options, settings);
  settings.coelution = options.coelution;
  if (options.extent == Extent::calibration) return result;
  if (result.axis_fault && !lock) {
    result.tolerance_ppm = settings.tolerance_ppm;
    // On a wrong axis every match is chance.
    result.assignments = {options.space.ions, peaks.mz,
                          std::vector<PeakAssignment>(peaks.size(), {.q_value = 1})};
    return result;
  }

  weigh_formulas(peaks, lattice, patterns, options, settings, progress, result);
  return result;
}

}  // namespace

Assigned assign(const PeakList& peaks, const AssignOptions& options, const Progress& progress) {
  std::vector<std::size_t> rows;     // of each distinct peak, its tallest row
  std::vector<std::size_t> peak_of;  // of each row
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    if (i == 0 || peaks.mz[i] != peaks.mz[i - 1]) rows.push_back(i);
    if (peaks.intensity[i] > peaks.intensity[rows.back()]) rows.back() = i;
    peak_of.push_back(rows.size() - 1);
  }
  if (rows.size() == peaks.size()) return assign_distinct(peaks, options, progress);

  AssignOptions of_distinct = options;
  if (options.coelution) {
    of_distinct.coelution = [&](auto a, auto b) { return options.coelution(rows[a], rows[b]); };
  }
  Assigned result = assign_distinct(select(peaks, rows), of_distinct, progress);
  for (Calibrant& calibrant : result.calibration.calibrants) calibrant.peak = rows[calibrant.peak];
  result.calibration.mz = gather(result.calibration.mz, peak_of);
  result.assignments.mz_calibrated = result.calibration.mz;
  result.assignments.peaks = gather(result.assignments.peaks, peak_of);
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    PeakAssignment& peak = result.assignments.peaks[i];
    if (rows[peak_of[i]] != i) peak.flag = "duplicate";
    for (Explanation& candidate : peak.candidates) {
      if (candidate.parent) candidate.parent = rows[*candidate.parent];
    }
  }
  return result;
}

}  // namespace penning
