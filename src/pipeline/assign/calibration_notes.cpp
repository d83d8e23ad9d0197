#include "pipeline/assign/calibration_notes.h"

#include <fmt/core.h>

#include <cmath>

#include "assign/self_calibration.h"
#include "base/text.h"
#include "calibrate/polarity_check.h"
#include "stats/robust.h"

namespace penning {
namespace {

Table calibrant_table(const PeakList& peaks, const Calibration& calibration) {
  std::vector<std::size_t> rows;
  std::vector<double> theoretical;
  std::vector<double> before;
  for (const Calibrant& calibrant : calibration.calibrants) {
    rows.push_back(calibrant.peak);
    theoretical.push_back(calibrant.mz_theoretical);
    before.push_back(error_ppm(peaks.mz[calibrant.peak], calibrant.mz_theoretical));
  }
  Table table{.name = "calibrants"};
  table.add("mz", gather(peaks.mz, rows), Kind::mz);
  table.add("intensity", gather(peaks.intensity, rows), Kind::exact);
  table.add("mz_theoretical", std::move(theoretical), Kind::mz);
  table.add("error_before_ppm", std::move(before)).add("error_after_ppm", calibration.held_out_ppm);
  return table;
}

}  // namespace

void describe_calibration(const PeakList& peaks, const Calibration& calibration, bool user_model,
                          Result& result) {
  std::string model(model_name(calibration.model));
  result.set("model", model, user_model ? Origin::user : Origin::learnt);
  result.state("calibrants", calibration.calibrants.size());
  if (calibration.calibrants.empty()) return;

  Table calibrants = calibrant_table(peaks, calibration);
  const double before = root_mean_square(calibrants.numbers("error_before_ppm"));
  const double after = root_mean_square(calibration.held_out_ppm);
  result.state("rms_before_ppm", before);
  result.state("rms_held_out_ppm", after);
  result.tables.push_back(std::move(calibrants));
  result.tables.push_back(Table{.name = "calibration_curve"}
                              .add("mz", calibration.curve_mz, Kind::mz)
                              .add("shift_ppm", calibration.curve_ppm));

  const std::string count = counted(calibration.calibrants.size(), "peak");
  if (calibration.model == CalibrationModel::none) {
    result.summary.push_back(
        fmt::format("The m/z are left as they are{}: RMS error {:.3f} ppm on {}.",
                    user_model ? "" : ", since no correction improves them", before, count));
    return;
  }
  if (!calibration.extra_terms.empty()) {
    result.set("calibration-terms", join(calibration.extra_terms, ", "), Origin::learnt);
    model += " with terms for " + join(calibration.extra_terms, " and ");
  }
  if (calibration.calibrants.size() <= calibrants_needed(calibration.model)) {
    result.summary.push_back(
        fmt::format("Calibrated on {} ({}), which leaves none to check it with.", count, model));
    return;
  }
  result.summary.push_back(fmt::format(
      "Calibrated on {} ({}): RMS error {:.2f} ppm before, {:.3f} ppm on held-out peaks.", count,
      model, before, after));
}

void describe_self_calibration(const PeakList& peaks, const Assigned& assigned,
                               const AssignOptions& options, Result& result) {
  constexpr std::size_t enough_to_lock = 30;
  const bool wanted = options.model != CalibrationModel::none;
  describe_calibration(peaks, assigned.calibration, options.model.has_value(), result);
  if (assigned.axis_fault) {
    const AxisFault& fault = *assigned.axis_fault;
    result.warnings.push_back(fmt::format(
        "The m/z axis is badly wrong: CH2 steps, which are {:.4f}, read {:.4f} at m/z {:.0f} and "
        "{:.4f} at m/z {:.0f}. {} Check the instrument's calibration constants and export again.",
        ch2_mass, fault.step_at_low, fault.low_mz, fault.step_at_high, fault.high_mz,
        assigned.locked ? "It has been recovered from the mass differences, which cannot show a "
                          "constant error: check a known ion."
                        : "It is not mended."));
  } else if (!assigned.locked && peaks.size() < enough_to_lock) {
    if (wanted) result.summary.emplace_back("Not calibrated: the list has too few peaks.");
  } else if (!assigned.locked) {
    result.warnings.push_back(fmt::format(
        "Not calibrated: on no error curve within {} ppm do the tall peaks meet formulas more "
        "often than by chance. The m/z may be scattered or rounded, or the preset, ions or "
        "elements may not suit the sample.",
        lock_reach_ppm));
  } else if (assigned.calibration.calibrants.empty() && !wanted) {
    result.warnings.push_back(fmt::format(
        "The m/z are about {:.1f} ppm off, and were not to be calibrated.", assigned.offset_ppm));
  }

  const Polarity polarity = options.space.ions.front().polarity();
  if (!assigned.axis_fault && favours_other_polarity(peaks, assigned.calibration, polarity)) {
    const auto other = polarity == Polarity::positive ? Polarity::negative : Polarity::positive;
    result.warnings.push_back(fmt::format(
        "The calibration law fits {0} ions better than {1} ones. The wrong polarity still assigns, "
        "but with two hydrogens too many or too few: if in doubt, try --polarity {0}.",
        polarity_name(other), polarity_name(polarity)));
  }
}

}  // namespace penning
