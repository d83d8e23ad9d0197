#include "pipeline/metabolome/metabolome_notes.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "base/text.h"
#include "pipeline/metabolome/metabolome_tables.h"
#include "stats/robust.h"

namespace penning::metabolome {
namespace {

std::size_t filled(const std::vector<std::string>& texts) {
  return texts.size() - std::ranges::count(texts, "");
}

}  // namespace

void note_calibration(const Identified& found, const IdentifyOptions& options, double fdr,
                      Result& result) {
  std::vector<Table> tables = calibration_tables(found, fdr);
  std::vector<std::string> models;
  for (const SparseCalibration& one : found.calibrations) {
    models.push_back(one.model);
    if (options.calibrate && !one.locked && one.model == "none") {
      result.warnings.push_back(fmt::format(
          "Too few {} ions fit any error curve to calibrate on; their m/z are used as measured.",
          polarity_name(one.polarity)));
    }
  }
  result.set("model", join(models, ", "),
             options.calibrate && !options.model ? Origin::learnt : Origin::user);
  const Table& calibrants = tables.front();
  if (!options.calibrate || calibrants.rows() == 0) return;
  const double before = root_mean_square(calibrants.numbers("error_before_ppm"));
  const double after = root_mean_square(calibrants.numbers("error_after_ppm"));
  result.state("calibrants", calibrants.rows());
  result.state("rms_before_ppm", before);
  result.state("rms_held_out_ppm", after);
  if (std::ranges::any_of(models, [](const std::string& model) { return model != "none"; })) {
    result.summary.push_back(fmt::format(
        "Calibrated on {} ({}): RMS error {:.2f} ppm before, {:.3f} ppm on held-out peaks.",
        counted(calibrants.rows(), "peak"), join(models, ", "), before, after));
  } else if (found.calibrations.front().locked) {
    result.summary.emplace_back("No correction improves on the m/z as measured.");
  }
  std::ranges::move(tables, std::back_inserter(result.tables));
}

void note_error_rate(const Identified& found, double fdr, Result& result) {
  std::size_t assigned = 0;
  double expected_false = 0;
  for (const PeakAssignment& peak : found.assignments.peaks) {
    if (const Explanation* best = peak.accepted(fdr)) {
      ++assigned;
      expected_false += 1 - best->probability;
    }
  }
  result.state("expected_false", expected_false);
  if (assigned == 0) {
    result.warnings.emplace_back(
        "No formula is sure enough. Check --polarity, raise --fdr, or see the runner_up column.");
    return;
  }
  result.summary.push_back(
      fmt::format("About {:.0f} of the assigned peaks ({:.2f}%) are expected to be false.",
                  expected_false, 100 * expected_false / assigned));
}

void note_decoys(const Identified& found, double fdr, Result& result) {
  const auto& check = *std::ranges::min_element(found.decoys, {}, [fdr](auto& one) {
    return std::abs(std::log(one.q_value / std::max(fdr, 1e-6)));
  });
  result.tables.push_back(decoy_table(found));
  if (check.assigned == 0) return;
  result.state("decoy_displaced_rate", check.displaced_rate);
  result.state("decoy_element_rate", check.element_rate);
  constexpr std::size_t enough_for_rates = 50;
  if (check.assigned < enough_for_rates) return;
  result.summary.push_back(fmt::format(
      "Decoy check at q <= {:g}: displaced peaks suggest {:.2f}% false, and {:.2f}% took an "
      "impossible element.",
      check.q_value, 100 * check.displaced_rate, 100 * check.element_rate));
  if (std::max(check.displaced_rate, check.element_rate) >
      2 * check.q_value + 5.0 / check.assigned) {
    result.warnings.emplace_back(
        "The decoys suggest more false formulas than stated. The sample may hold elements or ions "
        "that the search lacks (--elements, --ions).");
  }
}

void note_compounds(const Table& peaks, const Table& compounds, const std::string& limit,
                    bool has_list, Result& result) {
  std::vector<double> errors = peaks.numbers("error_ppm");
  std::erase_if(errors, [](double error) { return std::isnan(error); });
  const std::size_t contaminants = filled(compounds.texts("contaminant"));
  result.state("peaks", peaks.rows());
  result.state("assigned", errors.size());
  result.state("compounds", compounds.rows());
  result.state("contaminants", contaminants);
  std::vector<std::string> sentences = {
      fmt::format("Assigned {} of {} to {}{}", with_commas(errors.size()),
                  counted(peaks.rows(), "peak"), counted(compounds.rows(), "compound"), limit)};
  if (!errors.empty()) {
    result.state("rms_error_ppm", root_mean_square(errors));
    sentences.back() += fmt::format("; RMS error {:.2f} ppm", root_mean_square(errors));
  }
  sentences.back() += '.';
  if (contaminants > 0) {
    sentences.push_back(
        fmt::format("Common contaminants account for {}.", counted(contaminants, "formula")));
  }
  if (has_list) {
    const std::size_t named = filled(compounds.texts("name"));
    result.state("named", named);
    sentences.push_back(fmt::format("The list has names for {}; any isomer would fit as well.",
                                    counted(named, "formula")));
  }
  result.summary.insert(result.summary.begin(), sentences.begin(), sentences.end());
}

}  // namespace penning::metabolome
