// `penning stitch`: segments in, one spectrum out.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "base/error.h"
#include "base/text.h"
#include "io/calibrants.h"
#include "pipeline/load.h"
#include "pipeline/step.h"
#include "pipeline/stitch/stitch_input.h"
#include "pipeline/stitch/stitch_tables.h"
#include "stats/robust.h"

namespace penning {
namespace {

StitchOptions options_of(const Request& request) {
  StitchOptions options{.width = request.number("width"), .overlap = request.number("overlap")};
  if (request.text("method") == "rhapso") options.method = StitchMethod::rhapso;
  if (request.text("method") == "sim-stitch") options.method = StitchMethod::sim_stitch;
  if (options.width && options.overlap && *options.overlap >= *options.width) {
    throw UsageError("--overlap", "is not below --width.",
                     "Give the m/z that two neighbouring windows have in common.");
  }
  if (const auto file = request.file("calibrants")) {
    if (options.method != StitchMethod::sim_stitch) {
      throw UsageError("--calibrants", "applies only to --method sim-stitch.",
                       "Add that, or give the calibrants to `penning calibrate` after stitching.");
    }
    for (const ReferenceIon& ion : read_calibrants(*file)) options.calibrants.push_back(ion.mz);
  }
  return options;
}

void note_geometry(const Stitched& stitched, const StitchOptions& options, Result& result) {
  std::vector<double> overlaps;
  for (const Seam& seam : stitched.seams) {
    if (!seam.is_gap) overlaps.push_back(std::max(0.0, seam.overlap));
  }
  const Origin found = stitched.windows_are_from_file ? Origin::file : Origin::learnt;
  const auto note = [&](const std::string& name, std::optional<double> given, double measured) {
    const double value = given.value_or(std::round(measured * 10) / 10);
    result.set(name, fmt::format("{:g}", value), given ? Origin::user : found);
    result.state(name + "_mz", value);
  };
  note("width", options.width, stitching::typical_width(stitched.windows));
  if (overlaps.empty()) return;
  note("overlap", options.overlap, median(overlaps));
  const double doubt = 1.5 + 0.1 * median(overlaps);
  if (options.overlap && std::abs(*options.overlap - median(overlaps)) > doubt) {
    result.warnings.push_back(fmt::format(
        "With this --width the windows overlap by {:.1f}, not by the {:g} of --overlap.",
        median(overlaps), *options.overlap));
  }
}

void summarise(const Stitched& stitched, Result& result) {
  const auto& windows = stitched.windows;
  std::vector<double> before;
  std::vector<double> after;
  std::size_t shared = 0;
  for (const Seam& seam : stitched.seams) {
    if (seam.shared == 0) continue;
    shared += seam.shared;
    before.push_back(std::abs(seam.step_before_ppm));
    after.push_back(std::abs(seam.step_after_ppm));
  }
  result.state("peaks", stitched.peaks.size());
  result.state("shared_ions", shared);
  result.state("rejected", stitched.rejected.size());
  result.state("gaps", std::ranges::count_if(stitched.seams, &Seam::is_gap));
  const auto overlap = result.setting("overlap");
  result.summary.push_back(fmt::format(
      "Stitched {} from m/z {:.0f} to {:.0f}, typically {} wide{}, into {}.",
      counted(windows.size(), "window"), windows.front().range.low, windows.back().range.high,
      *result.setting("width"), overlap ? " and overlapping by " + *overlap : "",
      counted(stitched.peaks.size(), "peak")));
  if (shared > 0) {
    result.state("step_before_ppm", median(before));
    result.state("step_after_ppm", median(after));
    result.state("largest_step_ppm", std::ranges::max(after));
    result.summary.push_back(fmt::format(
        "Over {} in the overlaps, the median step at a seam went from {:.2f} to {:.2f} ppm; the "
        "largest is now {:.2f} ppm.",
        counted(shared, "ion"), median(before), median(after), std::ranges::max(after)));
  }
  if (!stitched.rejected.empty()) {
    result.summary.push_back(fmt::format("Left out {}; the table stitch_rejected says why.",
                                         counted(stitched.rejected.size(), "peak")));
  }
}

Product run(const Request& request, const Progress& progress) {
  const StitchOptions options = options_of(request);
  Result result;
  result.set("method", request.text("method").value_or("joint"),
             request.text("method") ? Origin::user : Origin::preset);
  const auto loaded =
      load_segments(files_of_one_sample(request.inputs, result), request, result, progress);
  Stitched stitched = stitch(loaded.segments, options, progress);
  stitched.rejected.insert(stitched.rejected.end(), loaded.rejected.begin(), loaded.rejected.end());

  Table peaks{.name = "peaks"};
  peaks.add("mz", stitched.peaks.mz, Kind::mz)
      .add("intensity", stitched.peaks.intensity, Kind::exact)
      .add("segment", stitched.peaks.segment, Kind::integer);
  add_peak_columns(peaks, stitched.peaks);
  if (const auto polarity = stitched.peaks.polarity) {
    peaks.add("polarity", std::vector(peaks.rows(), std::string(polarity_name(*polarity))));
  }
  result.tables.push_back(std::move(peaks));
  add_stitch_diagnostics(stitched, result);
  result.tables.push_back(rejected_table(stitched.rejected));
  note_geometry(stitched, options, result);
  summarise(stitched, result);
  return {.result = std::move(result)};
}

}  // namespace

Step stitch_step() {
  Step step{
      .name = "stitch",
      .summary = "Join m/z segments into one spectrum",
      .arguments = "SEGMENT...",
      .details =
          "Takes a peak list for each segment in any order, a folder of them, files of SIM "
          "scans, or a sample sheet. Lists of the same window are replicates.",
      .most_inputs = any_number,
      .options =
          {{.name = "method",
            .type = OptionType::choice,
            .help =
                "How windows are joined; by default joint, one fit of all shifts, gains and edges.",
            .choices = {"joint", "rhapso", "sim-stitch"}},
           {.name = "width",
            .type = OptionType::number,
            .help = "The width of a window; found from the data by default.",
            .placeholder = "MZ",
            .least = 1,
            .most = 10'000},
           {.name = "overlap",
            .type = OptionType::number,
            .help = "What neighbouring windows share; found from the data by default.",
            .placeholder = "MZ",
            .least = 0,
            .most = 10'000},
           {.name = "calibrants",
            .type = OptionType::file,
            .help = "Known ions for sim-stitch, which otherwise only aligns the windows.",
            .placeholder = "FILE"}},
      .run = run};
  for (Option& option : reader_options()) step.options.push_back(std::move(option));
  return step;
}

}  // namespace penning
