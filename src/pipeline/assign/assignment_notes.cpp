#include "pipeline/assign/assignment_notes.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "assign/ion_names.h"
#include "base/text.h"
#include "pipeline/assign/calibration_notes.h"
#include "pipeline/assign/search_notes.h"
#include "stats/robust.h"

namespace penning {
namespace {

struct Accepted {
  std::size_t peaks = 0;
  std::size_t isotopologues = 0;
  double intensity = 0;
  double expected_false = 0;
  double largest_error = 0;  // probability
};

Accepted tally(const PeakList& peaks, const Assignments& assignments, double fdr) {
  Accepted accepted;
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    const Explanation* best = assignments.peaks[i].accepted(fdr);
    if (best == nullptr) continue;
    ++accepted.peaks;
    accepted.isotopologues += best->isotopologue.empty() ? 0 : 1;
    accepted.intensity += peaks.intensity[i];
    accepted.expected_false += 1 - best->probability;
    accepted.largest_error = std::max(accepted.largest_error, 1 - best->probability);
  }
  return accepted;
}

void add_tables_and_shares(const PeakList& peaks, const Assignments& assignments,
                           const Accepted& accepted, double fdr, Result& result) {
  result.tables.insert(result.tables.begin(), candidate_table(peaks, assignments));
  result.tables.insert(result.tables.begin(), assignment_table(peaks, assignments, fdr));

  std::vector<double> errors;
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    if (const Explanation* best = assignments.peaks[i].accepted(fdr)) {
      errors.push_back(error_ppm(assignments.mz_calibrated[i], best->mz_theoretical));
    }
  }
  const double total = mean(peaks.intensity) * peaks.size();
  const double share = static_cast<double>(accepted.peaks) / peaks.size();
  const double intensity_share = total > 0 ? accepted.intensity / total : share;
  result.state("peaks", peaks.size());
  result.state("assigned", accepted.peaks);
  result.state("isotopologues", accepted.isotopologues);
  result.state("assigned_fraction", share);
  result.state("intensity_fraction", intensity_share);

  result.state("rms_error_ppm", root_mean_square(errors));
  if (accepted.peaks == 0) return;
  result.summary.push_back(fmt::format(
      "Assigned {} of {} ({:.1f}%, with {:.1f}% of the intensity), {} of them isotopologues.",
      with_commas(accepted.peaks), counted(peaks.size(), "peak"), 100 * share,
      100 * intensity_share, with_commas(accepted.isotopologues)));
}

void describe_error_rate(const Accepted& accepted, double fdr, Result& result) {
  result.state("expected_false", accepted.expected_false);
  if (accepted.peaks == 0) return;
  result.summary.push_back(fmt::format(
      "About {:.0f} of these ({:.2f}%) are expected to be false; the limit is {:g}% (--fdr).",
      accepted.expected_false, 100 * accepted.expected_false / accepted.peaks, 100 * fdr));
}

void describe_flags(const Assignments& assignments, Result& result) {
  std::map<std::string, std::size_t> counts;
  std::size_t flagged = 0;
  for (const PeakAssignment& peak : assignments.peaks) {
    if (peak.flag.empty()) continue;
    ++counts[peak.flag];
    ++flagged;
  }
  result.state("flagged", flagged);
  std::vector<std::string> parts;
  parts.reserve(counts.size());
  for (const auto& [flag, count] : counts) parts.push_back(flag + ": " + with_commas(count));
  if (flagged > 0) {
    result.summary.push_back(
        fmt::format("Flagged {} ({}).", counted(flagged, "peak"), join(parts, "; ")));
  }
}

void describe_decoys(const PeakList& peaks, const Assigned& assigned, const Accepted& accepted,
                     double fdr, Result& result) {
  std::vector<double> thresholds = {0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1};
  if (std::ranges::find(thresholds, fdr) == thresholds.end()) thresholds.push_back(fdr);
  std::ranges::sort(thresholds);
  std::array<std::vector<double>, 4> columns;
  for (const double threshold : thresholds) {
    const Accepted at = tally(peaks, assigned.assignments, threshold);
    const auto rates = assigned.decoys.rates(at.largest_error);
    columns[0].push_back(at.peaks);
    columns[1].push_back(at.peaks > 0 ? at.expected_false / at.peaks : no_value);
    columns[2].push_back(rates.displaced);
    columns[3].push_back(rates.element);
  }
  Table table{.name = "decoys"};
  table.add("q_value", thresholds).add("assigned", columns[0], Kind::integer);
  table.add("stated_rate", columns[1]).add("displaced_rate", columns[2]);
  result.tables.push_back(table.add("element_rate", columns[3]));

  const auto rates = assigned.decoys.rates(accepted.largest_error);
  result.state("decoy_displaced_rate", rates.displaced);
  result.state("decoy_element_rate", rates.element);
  if (assigned.decoys.overruled) {
    result.warnings.emplace_back(
        "Decoys took formulas so often that the q-values are their rate, not the model's. The "
        "sample may hold unusual elements or ions: name them with --elements and --ions.");
    return;
  }
  constexpr std::size_t enough_for_rates = 50;
  if (accepted.peaks < enough_for_rates || std::isnan(rates.displaced)) return;
  result.summary.push_back(fmt::format(
      "Decoy check: displaced peaks suggest {:.2f}% false, and {:.2f}% took an impossible element "
      "({}).",
      100 * rates.displaced, 100 * rates.element, assigned.decoys.element));
  if (rates.displaced + rates.element - 2 * rates.standard_error > 1.5 * fdr) {
    result.warnings.emplace_back(
        "The decoys suggest more false formulas than stated. The sample may hold unusual elements "
        "or ions: "
        "name them with --elements and --ions.");
  }
}

/// Why there are no formulas, or far fewer than the list could give, and what would help.
std::optional<std::string> cause_of_doubt(const PeakList& peaks, const Assigned& assigned,
                                          const Accepted& accepted, double fdr) {
  if (auto cause = doubt_about_axis(peaks, assigned.axis, fdr);
      cause && 2 * accepted.peaks < peaks.size()) {
    return cause;
  }
  if (accepted.peaks > 0) return std::nullopt;
  const auto& rows = assigned.assignments.peaks;
  if (assigned.decoys.overruled)
    return "decoys took formulas too often. Check --polarity and the m/z.";
  if (std::ranges::any_of(rows, [](const auto& peak) { return peak.flag == outside_flag; })) {
    return "the likely formulas lie outside your search. Widen --ions or --elements.";
  }
  return "no formula is sure enough. Raise --fdr, or see the column runner_up.";
}

}  // namespace

void list_best_formulas(const PeakList& peaks, const Assignments& assignments, Result& result) {
  constexpr std::size_t handful = 10;
  for (std::size_t i = 0; i < peaks.size() && peaks.size() <= handful; ++i) {
    const auto& candidates = assignments.peaks[i].candidates;
    if (candidates.empty() || !candidates.front().isotopologue.empty()) continue;
    const Explanation& best = candidates.front();
    result.summary.push_back(fmt::format(
        "m/z {:.5f}: the likeliest formula is {} as {}, with probability {:.3f}.", peaks.mz[i],
        best.formula.text(), assignments.ions[best.ion].name, std::min(best.probability, 0.999)));
  }
}

void add_assignment_tables(const PeakList& peaks, const Assignments& assignments, double fdr,
                           Result& result) {
  add_tables_and_shares(peaks, assignments, tally(peaks, assignments, fdr), fdr, result);
}

void describe_assignments(const PeakList& peaks, const Assigned& assigned,
                          const AssignOptions& options, Result& result) {
  const double fdr = options.fdr;
  const Assignments& assignments = assigned.assignments;
  const Accepted accepted = tally(peaks, assignments, fdr);
  add_tables_and_shares(peaks, assignments, accepted, fdr, result);
  describe_error_rate(accepted, fdr, result);
  if (const auto cause = cause_of_doubt(peaks, assigned, accepted, fdr)) {
    const bool none = accepted.peaks == 0;
    result.summary.insert(
        result.summary.begin(),
        (none ? "No peak has a formula: " : "Few peaks have a formula: ") + *cause);
    result.warnings.emplace_back(
        none ? "Nothing was assigned; the first line of the summary says why."
             : "Little was assigned; the first line of the summary says why.");
  }
  describe_families(peaks, assigned, options, result);
  if (!assigned.decoys.element.empty()) describe_decoys(peaks, assigned, accepted, fdr, result);
  describe_flags(assignments, result);
  list_best_formulas(peaks, assignments, result);
  result.state("carbon13_presence", assigned.carbon13_presence);
  if (assigned.carbon13_presence < 0.3) {
    result.summary.emplace_back(
        "The list has few isotopologues or none, so their absence is not held against a formula.");
  }
}

}  // namespace penning
