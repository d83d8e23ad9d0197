#include "assign/assign.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <deque>

#include "assign/ion_names.h"
#include "assign/survey/axis_choice.h"
#include "assign/survey/sample_survey.h"
#include "assign/survey/selection.h"
#include "assign/verdict.h"
#include "base/error.h"
#include "base/parallel.h"
#include "calibrate/references.h"
#include "stats/robust.h"

namespace penning {
namespace {

constexpr int assignment_rounds = 14;
constexpr int decoy_rounds = 6;
// What is assumed of a list that could not be calibrated.
constexpr double uncalibrated_scatter_ppm = 1;
constexpr double uncalibrated_tolerance_ppm = 5;

// Log priors against the polarity that is expected: of the other one, by what gives the first, and
// of neutral masses.
constexpr double against_the_preset = -1.2;
constexpr double against_the_file = -6;
constexpr double neutral_masses = -5;

void check_limits(const ElementLimits& limits, const PeakList& peaks) {
  // Adducts, dimers and charges of two move an ion no further than this from its molecule.
  const double lightest = (peaks.mz.front() - 120) / 2;
  const double heaviest = 2 * peaks.mz.back() + 4;
  double least = 0;
  double most = 0;
  for (const auto& [element, low, high] : limits.ranges) {
    least += low * element.mass();
    if (element != elements::hydrogen()) most += high * (element.mass() + 2 * hydrogen_mass);
  }
  if (least <= heaviest && most >= std::max(lightest, 1.0)) return;
  throw InputError("--elements",
                   fmt::format("no formula within {} makes an ion between m/z {:.0f} and {:.0f}.",
                               limits.text(), peaks.mz.front(), peaks.mz.back()),
                   "Widen the limits.");
}

struct Mode {
  std::optional<Polarity> polarity;  // empty for neutral masses
  double log_prior = 0;
  bool allowed = true;
};

/// The first is the one that is expected.
std::vector<Mode> modes_of(const PeakList& peaks, const AssignOptions& options) {
  const std::vector<IonType>& ions = options.search.ions;
  if (!ions.empty() && ions.front().is_neutral()) return {{std::nullopt}};
  if (const auto given = ions.empty() ? options.polarity : ions.front().polarity()) {
    const Polarity other = given == Polarity::positive ? Polarity::negative : Polarity::positive;
    return {{given}, {other, 0, false}, {std::nullopt, neutral_masses}};
  }
  const bool positive = peaks.polarity ? peaks.polarity == Polarity::positive
                                       : options.search.preset.value_or(Preset::nom) != Preset::nom;
  return {{positive ? Polarity::positive : Polarity::negative, 0},
          {positive ? Polarity::negative : Polarity::positive,
           peaks.polarity ? against_the_file : against_the_preset},
          {std::nullopt, neutral_masses}};
}

/// The user's calibrants that are among the peaks, where their own fit puts them.
std::vector<Calibrant> anchors_of(const PeakList& peaks, const AssignOptions& options) {
  if (options.calibrant_mz.empty()) return {};
  Calibration fit = calibrate_on_references(peaks, options.calibrant_mz,
                                            options.max_shift_ppm.value_or(usual_reach_ppm));
  constexpr double furthest_ppm = 1.5;
  std::erase_if(fit.calibrants, [&](const Calibrant& one) {
    return std::abs(error_ppm(fit.mz[one.peak], one.mz_theoretical)) > furthest_ppm;
  });
  return std::move(fit.calibrants);
}

AxisFindings findings_of(const AxisChoice& choice, const AxisDrift& drift) {
  AxisFindings axis{.found = choice.found,
                    .probability = choice.probability,
                    .polarity = choice.chosen.catalogue->polarity(),
                    .polarity_probability = choice.polarity_probability,
                    .other_polarity_fits_better = choice.forbidden_mode_fits_better,
                    .shift_ppm = choice.chosen.shift_ppm,
                    .rival_shifts_ppm = choice.rival_shifts,
                    .shift_out_of_bounds_ppm = choice.shift_out_of_bounds,
                    .fault = drift.fault,
                    .rounding = drift.rounding};
  if (choice.chosen.curve.state == AxisState::with_offset)
    axis.offset_mz = choice.chosen.curve.offset();
  return axis;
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

PosteriorOptions settings_for(const Assigned& result, const Observed& peaks,
                              const AssignOptions& options) {
  constexpr std::size_t enough_to_measure = 8;
  const Calibration& calibration = result.calibration;
  PosteriorOptions settings{.tolerance_ppm = uncalibrated_tolerance_ppm,
                            .scatter_ppm = uncalibrated_scatter_ppm,
                            .locked = calibration.calibrants.size() >= enough_to_measure,
                            .coelution = options.coelution};
  if (settings.locked) {
    std::vector<double> sizes = calibration.held_out_ppm;
    for (double& size : sizes) size = std::abs(size);
    settings.scatter_ppm = std::max(1.5 * median(sizes), 0.03);
    settings.tolerance_ppm = std::clamp(3.5 * quantile(sizes, 0.95), 1.2, 6.0);
    settings.calibrated = {calibration.calibrants.front().mz_theoretical - 5,
                           calibration.calibrants.back().mz_theoretical + 5};
  }
  settings.tolerance_ppm =
      options.tolerance_ppm.value_or(std::max(settings.tolerance_ppm, blend_tolerance_ppm(peaks)));
  return settings;
}

/// [M+Na-2H]- is all but never seen without its [M-H]-. Salt clusters, which are, have fewer
/// carbons for each cation.
bool is_salt_without_its_acid(const Posterior& posterior, const Site& site) {
  constexpr int most_carbons_in_cluster = 4;
  const Lattice& lattice = posterior.lattice();
  const IonType& ion = lattice.ions()[lattice.families()[site.family].ion];
  const int cations = ion.charge - ion.change.count(elements::hydrogen());
  return ion.charge < 0 && cations > 0 && site.carbons > most_carbons_in_cluster * cations &&
         !posterior.has_other_ion(site);
}

/// Weighs each peak's formulas among the families that the survey has found.
void weigh_formulas(const PeakList& peaks, const Selection& selection, const AssignOptions& options,
                    const Progress& progress, Assigned& result) {
  constexpr double margin_mz = 7;  // as the background's, so that densities compare
  const std::vector<double>& mz = result.calibration.mz;
  const Lattice lattice(selection.families(), mz.front() - margin_mz, mz.back() + margin_mz);
  const IsotopePatterns patterns(lattice);
  const Observed observed(peaks, mz);
  const PosteriorOptions settings = settings_for(result, observed, options);
  result.tolerance_ppm = settings.tolerance_ppm;
  Posterior posterior(lattice, patterns, observed, settings);
  const auto iterate_until = [&](double change) {
    while (posterior.change() >= change && posterior.advance(assignment_rounds)) {
      progress("assigning", 0.55 + 0.4 * posterior.rounds() / assignment_rounds);
    }
  };
  const auto ceiling = [&](std::size_t peak, std::size_t match) {
    constexpr double least_support = 0.02;
    const Site& site = posterior.matches().all[match].site;
    double most =
        selection.ceiling(peak, site, lattice.mz(site), posterior.support(match) > least_support);
    if (is_salt_without_its_acid(posterior, site)) most = std::min(most, 0.5);
    // The survey knows nothing of elution.
    const double gain = options.coelution ? posterior.adduct_evidence(peak, site) : 1;
    return result.axis.probability * most * gain / (most * gain + 1 - most);
  };
  // Decoys are drawn from the unexplained peaks, so they can start once those are nearly known.
  constexpr double nearly_settled = 0.01;
  iterate_until(nearly_settled);
  const std::vector<double> unexplained = posterior.unexplained();
  side_by_side(
      [&] {
        iterate_until(0);
        result.assignments = {lattice.ions(), mz, verdicts(posterior, ceiling)};
      },
      [&] {
        if (options.extent != Extent::decoy_check) return;
        result.decoys =
            check_with_decoys(peaks, mz, unexplained, selection.families(), settings, decoy_rounds);
      });
  result.carbon13_presence = posterior.isotopes().carbon13_presence();
}

/// The formulas are still those of the true m/z, which the user's need only be near.
void undo_calibration(const PeakList& peaks, const AssignOptions& options, Assigned& result) {
  result.calibration =
      fit_calibration(peaks, result.calibration.calibrants, CalibrationModel::none);
  result.assignments.mz_calibrated = peaks.mz;
  for (std::size_t i = 0; i < result.assignments.peaks.size() && options.tolerance_ppm; ++i) {
    std::erase_if(result.assignments.peaks[i].candidates, [&](const Explanation& candidate) {
      return std::abs(error_ppm(peaks.mz[i], candidate.mz_theoretical)) > *options.tolerance_ppm;
    });
  }
}

void report_formulas(const PeakList& peaks, const Selection& selection,
                     const AssignOptions& options, Assigned& result) {
  const std::vector<bool> outside = name_ions(peaks, options.search, result.assignments);
  set_q_values(result.assignments.peaks, outside);
  result.decoys.overruled = overrule_q_values(result.decoys, result.assignments.peaks);
  const auto doubt = [&](const Formula& atoms, int charge) {
    const auto [probability, rival] = selection.doubt(atoms, charge);
    return std::pair(probability, rival != nullptr ? class_name(*rival) : "");
  };
  result.families = summarise_families(peaks, result.assignments, options.fdr, doubt);
  point_to_monoisotopic_peaks(result.assignments.peaks);
}

/// As `assign`, for a list with no m/z twice.
Assigned assign_distinct(const PeakList& peaks, AssignOptions options, const Progress& progress) {
  progress("calibrating");
  if (options.search.elements) check_limits(*options.search.elements, peaks);
  options.search.heaviest_mz = peaks.mz.back() + 1;
  std::deque<Catalogue> catalogues;
  AxisOptions of_axis{.max_shift_ppm = options.max_shift_ppm,
                      .anchors = anchors_of(peaks, options)};
  std::optional<AxisDrift> drift;
  side_by_side(
      [&] {
        for (const auto& [polarity, log_prior, allowed] : modes_of(peaks, options)) {
          of_axis.modes.push_back(
              {&catalogues.emplace_back(
                   polarity, allowed ? options.search
                                     : SearchHints{.heaviest_mz = options.search.heaviest_mz}),
               log_prior, allowed});
        }
      },
      [&] { drift = measure_drift(peaks); });
  const AxisChoice choice = choose_axis(peaks, *drift, of_axis);
  Assigned result{.calibration = {.mz = peaks.mz}, .axis = findings_of(choice, *drift)};
  result.axis.calibrants_found = of_axis.anchors.size();
  if ((drift->fault && !choice.found) || choice.shift_out_of_bounds) {
    // On a wrong axis every match is chance.
    result.tolerance_ppm = options.tolerance_ppm.value_or(uncalibrated_tolerance_ppm);
    result.assignments = {{choice.chosen.catalogue->classes().front().ion},
                          peaks.mz,
                          std::vector<PeakAssignment>(peaks.size(), {.q_value = 1})};
    return result;
  }

  progress("finding the ion classes", 0.25);
  SampleSurvey survey(peaks, *drift, choice);
  const bool unmoved = options.model == CalibrationModel::none;
  if (choice.found) result.calibration = survey.calibrate(unmoved ? std::nullopt : options.model);
  if (options.extent == Extent::calibration) return result;
  const Selection selection(survey.conclude(result.calibration), peaks.size());
  result.share_in_series = selection.share_in_series();
  weigh_formulas(peaks, selection, options, progress, result);
  if (unmoved) undo_calibration(peaks, options, result);
  report_formulas(peaks, selection, options, result);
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
  if (options.extent == Extent::calibration) return result;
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
