// `penning consensus`: replicates to one list.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "base/error.h"
#include "base/text.h"
#include "pipeline/load.h"
#include "pipeline/replicates/consensus_tables.h"
#include "pipeline/sheet.h"
#include "stats/robust.h"

namespace penning {
namespace {

constexpr std::size_t most_files = 100;
constexpr double default_target_rsd = 0.05;  // what Payne settled for

ConsensusOptions consensus_options(const Request& request, std::size_t count, bool is_themis) {
  ConsensusOptions options{.min_present = request.integer("min-present"),
                           .fdr = request.number("fdr"),
                           .keep = request.integer("keep"),
                           .tolerance = request.number("tolerance"),
                           .drop_outliers = !request.flag("keep-outliers")};
  if (options.keep > count) {
    throw UsageError("--keep", fmt::format("there are only {} replicates.", count));
  }
  if (const std::size_t most = options.keep.value_or(count); options.min_present > most) {
    throw UsageError("--min-present", fmt::format("there are only {} replicates.", most));
  }
  if (is_themis && options.min_present == 1) {
    throw UsageError("--min-present", "Themis needs a peak in 2 replicates to measure its spread.");
  }
  for (const char* name : {"fdr", "tolerance"}) {
    if (is_themis && request.text(name)) {
      throw UsageError(fmt::format("--{}", name), "does not apply to --method themis.");
    }
  }
  return options;
}

void describe_replicates(const Replicates& replicates, const Consensus& consensus,
                         const ConsensusOptions& options, Result& result) {
  constexpr std::size_t most_named = 5;
  std::vector<std::string> left_out;
  std::size_t faults = 0;
  for (std::size_t j = 0; j < replicates.names.size(); ++j) {
    const ReplicateReport& report = consensus.replicates[j];
    if (!report.used) left_out.push_back(replicates.names[j]);
    if (report.fault.empty() || ++faults > most_named) continue;
    result.warnings.push_back(
        fmt::format("{} {}: {}.", replicates.names[j],
                    report.used ? "is an outlier, but was used" : "was left out", report.fault));
  }
  if (faults > most_named) {
    result.warnings.push_back(
        fmt::format("The table consensus_replicates names {} more.", faults - most_named));
  }
  if (options.min_present > consensus.used()) {
    result.warnings.push_back(
        fmt::format("Only {0} replicates are left, so --min-present is {0}.", consensus.used()));
  }
  result.state("replicates", replicates.lists.size());
  result.state("replicates_used", consensus.used());
  result.state("left_out", join(left_out, ", "));
}

void describe_peaks(const Replicates& replicates, const Consensus& consensus, Result& result) {
  double peaks = 0;
  for (std::size_t j = 0; j < replicates.lists.size(); ++j) {
    if (consensus.replicates[j].used) peaks += replicates.lists[j].size();
  }
  const auto mean_peaks = static_cast<std::size_t>(std::round(peaks / consensus.used()));
  result.state("mean_input_peaks", mean_peaks);
  result.state("peaks", consensus.peaks.size());
  result.summary.push_back(
      fmt::format("Kept {} from {} of about {} each.", counted(consensus.peaks.size(), "peak"),
                  counted(consensus.used(), replicates.are_scans ? "scan" : "replicate"),
                  with_commas(mean_peaks)));
  if (!std::isnan(consensus.expected_false_share)) {
    result.state("expected_false_share", consensus.expected_false_share);
    result.summary.push_back(fmt::format("About {:.2f}% of them are expected to be noise.",
                                         100 * consensus.expected_false_share));
  }
  std::vector<double> rsd;
  for (std::size_t i = 0; i < consensus.peaks.size(); ++i) {
    if (consensus.peaks.n[i] > 1)
      rsd.push_back(1e6 * consensus.peaks.mz_sd[i] / consensus.peaks.mz[i]);
  }
  if (!rsd.empty()) result.state("median_mz_sd_ppm", median(rsd));
  if (50 * consensus.peaks.size() < mean_peaks || consensus.peaks.empty()) {
    result.warnings.emplace_back(
        "Hardly a peak repeats. Check that these are measurements of one sample, on m/z axes that "
        "are within 50 ppm of each other. Segments are joined with penning stitch.");
  }
}

void describe_repeats(const Repeatability& repeats, std::size_t used, Result& result) {
  const auto in_all = [&](const std::vector<RepeatCount>& rows) {
    const auto row = std::ranges::find(rows, used, &RepeatCount::min_present);
    return row == rows.end() ? no_value : row->share;
  };
  result.state("peaks_in_all_share", in_all(repeats.peaks));
  std::string sentence = fmt::format("{:.0f}% of the peaks", 100 * in_all(repeats.peaks));
  if (!repeats.assignments.empty()) {
    result.state("assignments_in_all_share", in_all(repeats.assignments));
    sentence += fmt::format(" and {:.0f}% of the assignments", 100 * in_all(repeats.assignments));
  }
  result.summary.push_back(fmt::format("{} in a list are in all {}.", sentence, used));
  result.tables.push_back(repeatability_table(repeats));
}

void describe_averaging(const Averaging& curve, const Request& request, bool are_scans,
                        Result& result) {
  if (std::isnan(curve.single_rsd)) return;
  const double target = request.number("target-rsd").value_or(default_target_rsd);
  result.set("target-rsd", fmt::format("{}", target),
             request.text("target-rsd") ? Origin::user : Origin::preset);
  result.state("median_intensity_rsd", curve.median_rsd.front());
  const auto needed = curve.scans_for(target);
  if (needed) result.state("scans_needed", *needed);
  result.summary.push_back(
      fmt::format("Intensities have a median RSD of {:.1f}%; {:.3g}% {}.",
                  100 * curve.median_rsd.front(), 100 * target,
                  needed ? "takes the mean of " + counted(*needed, are_scans ? "scan" : "replicate")
                         : fmt::format("is out of reach, since slow changes leave {:.1f}%",
                                       100 * curve.floor_rsd)));
  result.tables.push_back(averaging_table(curve));
  constexpr double unrelated_rsd = 0.6;
  if (!are_scans && curve.median_rsd.front() > unrelated_rsd) {
    result.warnings.emplace_back(
        "The intensities differ so much that these may be different samples.");
  }
}

void add_aligned(const Replicates& replicates, const Consensus& consensus, bool in_main_table,
                 Result& result) {
  // Hundreds of scans would make tables too wide for a spreadsheet or a database to be of use.
  if (replicates.lists.size() > most_files && !in_main_table) return;
  for (const auto& [name, column] :
       {std::pair{"mz", &PeakList::mz}, {"intensity", &PeakList::intensity}}) {
    Table table = aligned_table(fmt::format("consensus_{}", name), replicates, consensus, column);
    for (std::size_t c = 1; c < table.columns.size() && in_main_table; ++c) {
      const Column& own = table.columns[c];
      result.tables.front().add(fmt::format("{}_{}", own.name, name), own.numbers, own.kind);
    }
    result.tables.push_back(std::move(table));
  }
}

void describe_themis(const Themis& themis, Result& result) {
  result.state("threshold_ppm", themis.threshold_ppm);
  result.state("iterations", themis.iterations);
  if (themis.mean_ppm > 1) {
    result.warnings.push_back(fmt::format(
        "Even the most consistent peaks differ by {:.1f} ppm, so the data may be poor. The default "
        "method corrects drift; Themis does not.",
        themis.mean_ppm));
  }
  result.tables.push_back(mixture_table(themis));
}

Product run(const Request& request, const Progress& progress) {
  Result result;
  std::vector<Input> inputs;
  for (const SheetFile& file : files_of_one_sample(request.inputs, result)) {
    inputs.push_back(file.input);
  }
  const Replicates replicates = inputs.size() == 1
                                    ? load_infusion(inputs.front(), request, result, progress)
                                    : load_replicate_files(inputs, request, result, progress);
  const std::span lists = replicates.lists;
  const std::string method = request.text("method").value_or("posterior");
  const bool is_themis = method == "themis";
  const ConsensusOptions options = consensus_options(request, lists.size(), is_themis);
  result.set("method", method, request.text("method") ? Origin::user : Origin::preset);
  for (const char* name : {"min-present", "fdr", "keep", "tolerance"}) {
    if (const auto value = request.text(name)) result.set(name, *value, Origin::user);
  }
  if (!is_themis && !options.min_present && !options.fdr) {
    result.set("fdr", fmt::format("{}", default_consensus_fdr), Origin::preset);
  }

  const Themis found = is_themis ? themis(lists, options, progress)
                                 : Themis{.consensus = consensus(lists, options, progress)};
  const Consensus& combined = found.consensus;
  result.tables.insert(result.tables.begin(), consensus_peak_table(combined));
  result.tables.push_back(replicate_table(replicates, combined));
  add_aligned(replicates, combined, request.flag("aligned"), result);
  result.tables.push_back(dropped_table(replicates, combined));
  result.tables.push_back(quantile_table(replicates, combined, is_themis));
  describe_replicates(replicates, combined, options, result);
  describe_peaks(replicates, combined, result);

  std::vector<std::vector<double>> formulas;
  if (!replicates.are_scans) formulas = load_theoretical_mz(inputs, lists);
  if (!formulas.empty()) {
    result.state("joining_formulas_share", share_joining_formulas(combined.groups, formulas));
  }
  if (is_themis) {
    describe_themis(found, result);
  } else {
    result.tables.push_back(drift_table(replicates, combined));
    result.tables.push_back(tolerance_table(combined));
    describe_repeats(repeatability(lists, combined.groups, formulas), combined.used(), result);
  }
  describe_averaging(averaging(lists, combined, replicates.are_scans), request,
                     replicates.are_scans, result);
  return {std::move(result)};
}

}  // namespace

Step consensus_step() {
  std::vector<Option> options = {
      {.name = "method",
       .type = OptionType::choice,
       .help = "How peaks are matched and judged; posterior by default.",
       .choices = {"posterior", "themis"}},
      {.name = "min-present",
       .type = OptionType::integer,
       .help = "Keep the peaks in at least K replicates; by default, those that are probably real.",
       .placeholder = "K",
       .least = 1},
      {.name = "fdr",
       .type = OptionType::number,
       .help = "The share of noise to allow among the kept peaks; 0.005 by default.",
       .placeholder = "RATE",
       .least = 0,
       .most = 1},
      {.name = "keep",
       .type = OptionType::integer,
       .help = "Use only the N most similar replicates; by default, all but outliers.",
       .placeholder = "N",
       .least = 2},
      {.name = "keep-outliers",
       .type = OptionType::flag,
       .help = "Name outlying replicates, but use them."},
      matching_tolerance_option(),
      {.name = "target-rsd",
       .type = OptionType::number,
       .help = "Say how many scans this RSD of intensity needs; 0.05 by default.",
       .placeholder = "FRACTION",
       .least = 0.001,
       .most = 1},
      {.name = "aligned",
       .type = OptionType::flag,
       .help = "Add each replicate's own m/z and intensity to the table."}};
  std::ranges::move(reader_options(), std::back_inserter(options));
  return {.name = "consensus",
          .summary = "Combine replicates into one list of the peaks that repeat",
          .arguments = "PEAK_LIST...",
          .details =
              "Takes 2 to 100 peak lists of one sample, or one file with the scans of an infusion. "
              "Pick peaks low: drift and tolerance are learnt, spoiled replicates are left out, "
              "and each peak gets a probability of being real.",
          .most_inputs = most_files,
          .options = std::move(options),
          .run = run};
}

}  // namespace penning
