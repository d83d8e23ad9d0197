// `penning filter`: a sample sheet to a matrix of peaks by samples.
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "base/error.h"
#include "base/text.h"
#include "pipeline/batches.h"
#include "pipeline/inputs.h"
#include "pipeline/load.h"
#include "pipeline/replicates/filter_tables.h"
#include "pipeline/replicates/load_replicates.h"
#include "stitch/stitch.h"

namespace penning {
namespace {

FilterOptions filter_options(const Request& request, const SampleSheet& sheet, Result& result) {
  FilterOptions options{.min_snr = request.number("min-snr"),
                        .min_present = request.integer("min-present"),
                        .by_group = !request.flag("overall"),
                        .tolerance = request.number("tolerance")};
  if (options.min_snr == 0) options.min_snr.reset();
  options.min_samples = request.number("min-samples").value_or(options.min_samples);
  options.blank_ratio = request.number("blank-ratio").value_or(options.blank_ratio);
  const auto note = [&](const char* name, const std::string& otherwise) {
    result.set(name, request.text(name).value_or(otherwise),
               request.text(name) ? Origin::user : Origin::preset);
  };
  note("min-snr", "0");
  note("min-present", "half, and at least 2");
  note("min-samples", fmt::format("{}", options.min_samples));
  note("overall", "false");
  note("blank-ratio", fmt::format("{}", options.blank_ratio));
  if (options.tolerance) note("tolerance", "");
  if (request.text("blank-ratio") && options.blank_ratio > 0 &&
      std::ranges::count(sheet.samples, SampleRole::blank, &SheetSample::role) == 0) {
    result.warnings.emplace_back("No sample has the role blank, so --blank-ratio does nothing.");
  }
  return options;
}

FilteredSample filter_files(std::span<const Input> inputs, const FilterOptions& options,
                            const Request& request, Result& result) {
  const Replicates replicates = load_replicate_files(inputs, request, result, {});
  for (std::size_t j = 0; j < inputs.size() && options.min_snr; ++j) {
    if (std::ranges::none_of(replicates.lists[j].snr, [](double snr) { return snr > 0; })) {
      throw InputError(inputs[j].name, "it has no S/N column, which --min-snr needs.",
                       "Export the lists with S/N, or leave the flag out.");
    }
  }
  FilteredSample filtered = filter_replicates(replicates.lists, options);
  for (std::size_t j = 0; j < inputs.size(); ++j) {
    if (filtered.replicates[j].fault.empty() || filtered.peaks.empty()) continue;
    result.warnings.push_back(fmt::format("{} is unlike its replicates: {}.", inputs[j].name,
                                          filtered.replicates[j].fault));
  }
  return filtered;
}

/// The replicates of each segment are filtered on their own, and then stitched.
FilteredSample filter_sample(const SheetSample& sample, const FilterOptions& options,
                             const Request& request, Result& result) {
  std::map<std::string, std::vector<Input>> segments;
  for (const SheetFile& file : sample.files) segments[file.segment].push_back(file.input);
  FilteredSample whole;
  std::vector<Segment> parts;
  for (const auto& [name, inputs] : segments) {
    FilteredSample part = filter_files(inputs, options, request, result);
    if (segments.size() == 1) return part;
    whole.dropped.insert(whole.dropped.end(), part.dropped.begin(), part.dropped.end());
    whole.min_present = std::max(whole.min_present, part.min_present);
    whole.mean_read += part.mean_read;
    whole.mean_above_snr += part.mean_above_snr;
    if (!part.peaks.empty()) parts.push_back({.name = name, .peaks = std::move(part.peaks)});
  }
  if (parts.empty()) return whole;
  Stitched stitched = stitch(parts);
  whole.peaks = std::move(stitched.peaks);
  for (const auto& peak : stitched.rejected) {
    whole.dropped.push_back({peak.mz, peak.intensity, Drop::in_stitching});
  }
  for (const std::string& warning : stitched.warnings) {
    result.warnings.push_back(fmt::format("{}: {}", sample.name, warning));
  }
  return whole;
}

void check_polarities(const SampleSheet& sheet, std::span<const FilteredSample> samples) {
  std::map<Polarity, std::string> examples;
  for (std::size_t s = 0; s < samples.size(); ++s) {
    const auto polarity = samples[s].peaks.polarity;
    if (polarity) examples.emplace(*polarity, sheet.samples[s].files.front().input.name);
  }
  if (examples.size() < 2) return;
  throw InputError(examples[Polarity::negative],
                   fmt::format("its polarity is negative, but that of {} is positive.",
                               examples[Polarity::positive]),
                   "Make a sheet for each polarity.");
}

/// A copy would vote twice for its own noise.
void check_copies(const SampleSheet& sheet, std::span<const PeakList> lists, Result& result) {
  for (std::size_t s = 0; s < lists.size(); ++s) {
    const auto earlier = std::ranges::find_if(lists, [&](const PeakList& list) {
      return list.mz == lists[s].mz && list.intensity == lists[s].intensity;
    });
    if (lists[s].empty() || &*earlier == &lists[s]) continue;
    const std::string& name = sheet.samples[s].files.front().input.name;
    const std::string& other = sheet.samples[earlier - lists.begin()].files.front().input.name;
    if (name == other) throw InputError(name, "the same file is given twice.", "Give it once.");
    result.warnings.push_back(fmt::format("{} has the same peaks as {}.", name, other));
  }
}

void check_samples(const SampleSheet& sheet, std::span<const FilteredSample> samples,
                   const FilterOptions& options, Result& result) {
  std::vector<std::string> short_of_replicates;
  std::vector<std::string> emptied;
  for (std::size_t s = 0; s < samples.size(); ++s) {
    const SheetSample& sample = sheet.samples[s];
    if (options.min_present > samples[s].min_present) short_of_replicates.push_back(sample.name);
    if (samples[s].peaks.empty() && sample.role != SampleRole::blank) {
      emptied.push_back(in_quotes(sample.name));
    }
  }
  if (!emptied.empty()) {
    result.warnings.push_back(
        fmt::format("No peak passes the S/N and replicate filters in {}.", join(emptied, ", ")));
  }
  if (short_of_replicates.empty()) return;
  result.warnings.push_back(
      fmt::format("There are fewer than {} replicates of {} ({} is one); there a peak must be in "
                  "all that there are.",
                  *options.min_present, counted(short_of_replicates.size(), "sample"),
                  in_quotes(short_of_replicates.front())));
}

void describe(std::span<const FilteredSample> samples, std::span<const SampleUse> uses,
              const FilteredStudy& study, Result& result) {
  std::array<double, 3> means{};
  const std::size_t voters = std::ranges::count(uses, true, &SampleUse::votes);
  for (std::size_t s = 0; s < samples.size(); ++s) {
    if (!uses[s].votes) continue;
    means[0] += samples[s].mean_read / voters;
    means[1] += samples[s].mean_above_snr / voters;
    means[2] += static_cast<double>(samples[s].peaks.size()) / voters;
  }
  const std::size_t kept = std::ranges::count(study.drops, Drop::none);
  const std::size_t in_blank = std::ranges::count(study.drops, Drop::in_blank);
  result.state("samples", voters);
  result.state("mean_input_peaks", means[0]);
  result.state("mean_after_snr", means[1]);
  result.state("mean_after_replicates", means[2]);
  result.state("after_samples", kept + in_blank);
  result.state("peaks", kept);
  const auto about = [](double count) { return with_commas(std::lround(count)); };
  const bool has_replicates =
      std::ranges::any_of(samples, [](const FilteredSample& s) { return s.min_present > 1; });
  result.summary.push_back(fmt::format(
      "An average list has {} peaks{}; {}.", about(means[0]),
      means[1] < means[0] ? ", of which " + about(means[1]) + " pass the S/N filter" : "",
      has_replicates ? about(means[2]) + " pass the replicate filter"
                     : "no sample is filtered by replicates"));
  result.summary.push_back(fmt::format(
      "Kept {} across {}{}.", counted(kept, "peak"), counted(voters, "sample"),
      in_blank > 0
          ? fmt::format(", after dropping {} that the blanks explain", with_commas(in_blank))
          : ""));
  if (kept == 0)
    result.warnings.emplace_back("No peak is left; filter_stages shows where they went.");
}

void record_files(const SampleSheet& sheet, Result& result) {
  for (const SheetSample& sample : sheet.samples) {
    for (const SheetFile& file : sample.files) record_input(result, file.input);
  }
}

Product run(const Request& request, const Progress& progress) {
  Result result;
  const SampleSheet sheet = sheet_of(request.inputs);
  result.warnings = sheet.warnings;
  std::vector<SampleUse> uses;
  uses.reserve(sheet.samples.size());
  for (const SheetSample& sample : sheet.samples) {
    uses.push_back(
        {sample.group, sample.role == SampleRole::sample, sample.role == SampleRole::blank});
  }
  if (std::ranges::none_of(uses, &SampleUse::votes)) {
    throw InputError(request.inputs.front().name, "it has only blanks and quality controls.",
                     "Give at least one row the role sample.");
  }
  const FilterOptions options = filter_options(request, sheet, result);
  std::vector<FilteredSample> samples(sheet.samples.size());
  std::vector<PeakList> lists(samples.size());
  std::vector<Result> notes(samples.size());
  const auto filter_one = [&](std::size_t s) {
    samples[s] = filter_sample(sheet.samples[s], options, request, notes[s]);
    lists[s] = samples[s].peaks;
  };
  side_by_side([&] { in_batches(samples.size(), "filtering replicates", progress, filter_one); },
               [&] { record_files(sheet, result); });
  for (const Result& own : notes) take_notes(own, result);
  check_polarities(sheet, samples);
  check_copies(sheet, lists, result);
  check_samples(sheet, samples, options, result);
  const FilteredStudy study = filter_samples(lists, uses, options, progress);
  describe(samples, uses, study, result);
  result.tables = filter_tables(sheet, samples, study);
  return {std::move(result)};
}

}  // namespace

Step filter_step() {
  std::vector<Option> options = {
      {.name = "min-snr",
       .type = OptionType::number,
       .help = "Drop peaks below this S/N; none by default.",
       .placeholder = "SNR",
       .least = 0},
      {.name = "min-present",
       .type = OptionType::integer,
       .help =
           "The replicates of a sample that must have a peak; half, and at least 2, by default.",
       .placeholder = "K",
       .least = 1},
      {.name = "min-samples",
       .type = OptionType::number,
       .help = "The share of one group's samples that must have a peak; 0.5 by default.",
       .placeholder = "FRACTION",
       .least = 0,
       .most = 1},
      {.name = "overall",
       .type = OptionType::flag,
       .help = "Take that share of all samples, whatever their groups."},
      {.name = "blank-ratio",
       .type = OptionType::number,
       .help = "Drop peaks less than this many times as tall as in the blanks; 3 by default.",
       .placeholder = "RATIO",
       .least = 0},
      matching_tolerance_option()};
  std::ranges::move(reader_options(), std::back_inserter(options));
  return {.name = "filter",
          .summary = "Filter a study by S/N, replicates, samples and blanks",
          .arguments = "SHEET",
          .details =
              "The sheet has the columns file,sample and optionally group,role,segment. Rows that "
              "share a sample are replicates. Peak lists given in its place are a sample each.",
          .most_inputs = any_number,
          .options = std::move(options),
          .formats = {".penning", ".csv", ".tsv", ".xlsx", ".html"},
          .run = run};
}

}  // namespace penning
