#include "pipeline/assign/calibration_notes.h"

#include <fmt/core.h>

#include <cmath>

#include "base/text.h"
#include "stats/robust.h"

namespace penning {
namespace {

// With fewer peaks than this, it is no surprise that no calibration is found.
constexpr std::size_t enough_to_calibrate = 30;
// An instrument that is in working order is not further off.
constexpr double large_shift_ppm = 10;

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
  const bool wanted = options.model != CalibrationModel::none;
  const AxisFindings& axis = assigned.axis;
  describe_calibration(peaks, assigned.calibration, options.model.has_value(), result);
  result.state("calibration_probability", axis.probability);
  if (!options.calibrant_mz.empty() && axis.calibrants_found == 0) {
    result.warnings.emplace_back(
        "The calibrants are not among the peaks, on any error curve, and were not used. Check them "
        "and the polarity, or widen --max-shift.");
  } else if (!options.calibrant_mz.empty()) {
    result.summary.push_back(fmt::format("The calibration is anchored on {} of your {}.",
                                         with_commas(axis.calibrants_found),
                                         counted(options.calibrant_mz.size(), "calibrant")));
  }
  if (axis.fault) {
    const AxisFault& fault = *axis.fault;
    result.warnings.push_back(fmt::format(
        "The m/z axis is badly wrong: CH2 steps, which are {:.4f}, read {:.4f} at m/z {:.0f} and "
        "{:.4f} at m/z {:.0f}. {} Check the instrument's calibration constants and export again.",
        ch2_mass, fault.step_at_low, fault.low_mz, fault.step_at_high, fault.high_mz,
        axis.found
            ? fmt::format("It is taken to be {:.0f} ppm off: check a known ion.", axis.shift_ppm)
            : "It could not be corrected."));
  } else if (axis.shift_out_of_bounds_ppm) {
    result.warnings.push_back(fmt::format(
        "Not calibrated: the m/z appear to be {:.1f} ppm off, which is beyond --max-shift.",
        *axis.shift_out_of_bounds_ppm));
  } else if (!axis.found && peaks.size() < enough_to_calibrate) {
    if (wanted) result.summary.emplace_back("Not calibrated: the list has too few peaks.");
  } else if (!axis.found) {
    result.warnings.emplace_back(
        "Not calibrated: no error curve explains the intense peaks clearly better than chance or "
        "than another curve.");
  } else if (axis.offset_mz != 0) {
    result.warnings.push_back(
        fmt::format("The m/z appear to be off by a constant {:.4f}, which no calibration law "
                    "gives. Check how the "
                    "list was exported, and a known ion.",
                    axis.offset_mz));
  } else if (!wanted && std::abs(axis.shift_ppm) > 1) {
    result.warnings.push_back(fmt::format(
        "The m/z are about {:.1f} ppm off, and were not to be calibrated.", axis.shift_ppm));
  } else if (std::abs(axis.shift_ppm) > large_shift_ppm) {
    result.warnings.push_back(
        fmt::format("The m/z were {:.0f} ppm off, which is unusually far. Check a known ion, or "
                    "give --calibrants.",
                    axis.shift_ppm));
  }
}

std::optional<std::string> doubt_about_axis(const PeakList& peaks, const AxisFindings& axis,
                                            double fdr) {
  if (1 - axis.probability < fdr / 2) return std::nullopt;
  if (axis.shift_out_of_bounds_ppm) {
    return fmt::format(
        "the m/z appear to be {:.1f} ppm off. Raise --max-shift, or give --calibrants.",
        *axis.shift_out_of_bounds_ppm);
  }
  if (axis.fault && !axis.found)
    return "the m/z axis is wrong. Check the instrument's calibration constants, and export again.";
  if (peaks.size() < enough_to_calibrate) {
    return "so few peaks do not show their mass error. Give the whole spectrum, or the error as "
           "--max-shift or --calibrants; runner_up has each peak's best guess.";
  }
  if (axis.rival_shifts_ppm) {
    return fmt::format(
        "calibrations that move the m/z by {:.1f} and by {:.1f} ppm both fit, and give different "
        "formulas. Give what you know: --polarity, --ions, --elements, --calibrants or "
        "--max-shift.",
        axis.rival_shifts_ppm->front(), axis.rival_shifts_ppm->back());
  }
  if (axis.rounding >= 0.001) {
    return fmt::format(
        "the m/z are rounded to {:g}, which is too coarse. Export them with five decimals or more.",
        axis.rounding);
  }
  return "the peaks fit formulas no better than chance, on any calibration. Check that the m/z are "
         "of high resolution, and give what you know: --polarity, --ions, --elements or "
         "--calibrants.";
}

}  // namespace penning
