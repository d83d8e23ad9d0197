#include "pipeline/trace/trace_input.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/error.h"
#include "base/text.h"
#include "trace/chromatograms.h"
#include "trace/tables.h"

namespace penning {
namespace {

void read_range(const std::string& text, RunOptions& options) {
  const std::size_t colon = text.find(':');
  const auto read_end = [&](std::string_view part, double& end) {
    if (trim(part).empty()) return true;
    end = parse_number(part).value_or(no_value);
    return !std::isnan(end);
  };
  if (colon == std::string::npos || !read_end(text.substr(0, colon), options.from) ||
      !read_end(text.substr(colon + 1), options.to) || options.from >= options.to) {
    throw UsageError("--rt", in_quotes(text) + " is not a rising range of minutes.",
                     "Write it like 2.5:20, 9: or :20.");
  }
}

RunOptions run_options(const Request& request) {
  RunOptions options{.polarity = parse_polarity(request.text("polarity").value_or("")),
                     .min_intensity = request.number("min-intensity").value_or(0)};
  if (const auto axis = request.text("axis")) {
    options.axis = *axis == "time" ? SeparationAxis::time : SeparationAxis::mobility;
  }
  if (const auto range = request.text("rt")) read_range(*range, options);
  return options;
}

DriftLaw drift_law(const Request& request) {
  const auto law = request.text("space-charge");
  if (law == "frequency") return DriftLaw::frequency;
  if (law == "ppm") return DriftLaw::ppm;
  return law == "none" ? DriftLaw::none : DriftLaw::learnt;
}

Run make_run(RunBuilder builder, const std::string& source, const RunOptions& options) {
  try {
    return std::move(builder).finish(options);
  } catch (const InputError& error) {
    throw InputError(source, error.what());
  }
}

void note_settings(const Run& run, const Traced& traced, const Request& request, bool has_tolerance,
                   Result& notes) {
  const auto set = [&](const std::string& name, const std::string& value, Origin otherwise) {
    notes.set(name, value, request.text(name) ? Origin::user : otherwise);
  };
  if (run.polarity) set("polarity", std::string(polarity_name(*run.polarity)), Origin::file);
  if (run.analyzer) set("analyzer", std::string(analyzer_name(*run.analyzer)), Origin::file);
  set("axis", std::string(axis_name(run.axis)), Origin::file);
  set("rt", fmt::format("{:g}:{:g}", run.scans.front().time, run.scans.back().time), Origin::file);
  set("min-intensity", request.text("min-intensity").value_or("0"), Origin::preset);
  set("min-scans", std::to_string(traced.min_scans), Origin::learnt);
  set("max-gap", std::to_string(traced.max_gap), Origin::learnt);
  set("space-charge", request.text("space-charge").value_or("auto"), Origin::preset);
  notes.set("trace-tolerance", fmt::format("{:.3g}", traced.tolerance),
            has_tolerance ? Origin::user : Origin::learnt);
}

void note_warnings(const Run& run, const Traced& traced, const std::string& source, Result& notes) {
  const auto warn = [&](const std::string& text) {
    notes.warnings.push_back(source + ": " + text);
  };
  if (run.other_polarity_scans > 0) {
    const bool is_positive = run.polarity == Polarity::positive;
    warn(fmt::format(
        "it holds both polarities, and {} were left out. Trace those with --polarity {}.",
        counted(run.other_polarity_scans, is_positive ? "negative scan" : "positive scan"),
        is_positive ? "negative" : "positive"));
  }
  if (run.axis == SeparationAxis::scan) {
    warn("its scans have no times, so rt counts scans in file order, not minutes.");
  }
  if (run.unplaced_scans > 0) {
    warn(fmt::format("left out {} without a {}.", counted(run.unplaced_scans, "scan"),
                     axis_name(run.axis)));
  }
  constexpr double worrying_share = 0.02;
  if (traced.expected_false > std::max(1.0, worrying_share * traced.ions.size())) {
    warn(
        fmt::format("noise alone could make {:.0f} of the chromatograms. Raise --min-scans or "
                    "--min-intensity.",
                    std::min<double>(traced.expected_false, traced.ions.size())));
  }
}

void note_findings(const Run& run, const Traced& traced, Result& notes) {
  std::size_t points = 0;
  std::size_t isomers = 0;
  std::size_t several = 0;
  for (const TracedIon& ion : traced.ions) {
    points += ion.size;
    isomers += ion.elution.peaks.size();
    several += ion.elution.peaks.size() > 1 ? 1 : 0;
  }
  const std::size_t all = run.points() + run.rejected.size();
  const auto [low, high] = std::ranges::minmax(traced.drift.scans);
  const Scatter scatter = point_scatter(traced);
  notes.state("scans", run.scans.size());
  notes.state("points", all);
  notes.state("traced_points", points);
  notes.state("chromatograms", traced.ions.size());
  notes.state("expected_false_chromatograms", traced.expected_false);
  notes.state("elution_peaks", isomers);
  notes.state("peak_width_scans", traced.peak_scans);
  notes.state("shift_range_ppm", high[0] - low[0]);
  notes.state("shift_reference_mz", traced.drift.reference_mz);
  notes.state("shift_growth", traced.drift.growth);
  notes.state("scatter_before_ppm", scatter.before);
  notes.state("scatter_after_ppm", scatter.after);

  notes.summary.push_back(fmt::format(
      "Traced {} through {}, with {:.0f}% of the {}.", counted(traced.ions.size(), "ion"),
      counted(run.scans.size(), "scan"), 100.0 * points / all, counted(all, "point")));
  notes.summary.push_back(
      high[0] > low[0]
          ? fmt::format(
                "Scans were up to {:.2g} ppm apart at m/z {:g}; recalibration took the scatter of "
                "points about their ions from {:.3g} to {:.3g} ppm.",
                high[0] - low[0], traced.drift.reference_mz, scatter.before, scatter.after)
          : fmt::format(
                "The scans needed no recalibration; points scatter about their ions by {:.3g} ppm.",
                scatter.after));
  notes.summary.push_back(fmt::format("Found {}; ions with more than one: {}.",
                                      counted(isomers, "elution peak"), with_commas(several)));
}

}  // namespace

std::vector<Option> trace_options() {
  constexpr double most_scans = 1e6;
  constexpr double longest_gap = 100;  // each scan of it keeps that scan's noise in play
  return {{.name = "rt",
           .help = "Use only the scans in this range of minutes; all by default.",
           .placeholder = "FROM:TO"},
          {.name = "min-intensity",
           .type = OptionType::number,
           .help = "Leave out weaker points; by default, matching removes the noise.",
           .placeholder = "I",
           .least = 0},
          {.name = "min-scans",
           .type = OptionType::integer,
           .help = "The fewest points in a row that make an ion; learnt from the noise by default.",
           .placeholder = "N",
           .least = 2,
           .most = most_scans},
          {.name = "max-gap",
           .type = OptionType::integer,
           .help = "The most scans that such a row may skip at once; learnt by default.",
           .placeholder = "N",
           .least = 0,
           .most = longest_gap},
          {.name = "space-charge",
           .type = OptionType::choice,
           .help = "Whether a scan's shift is the same in frequency or in ppm; learnt by default.",
           .choices = {"auto", "frequency", "ppm", "none"}},
          {.name = "axis",
           .type = OptionType::choice,
           .help = "What separates the ions; time, unless only mobility tells the scans apart.",
           .choices = {"time", "mobility"}}};
}

PeakList trace_input(RunBuilder scans, const std::string& source, const Request& request,
                     Result& notes, const Progress& progress, const TraceWishes& wishes) {
  const Run run = make_run(std::move(scans), source, run_options(request));
  const Traced traced = trace(run,
                              {.tolerance = wishes.tolerance,
                               .min_scans = request.integer("min-scans"),
                               .max_gap = request.integer("max-gap"),
                               .law = drift_law(request),
                               .keeps_points = !wishes.ions_only},
                              progress);
  if (traced.ions.empty()) {
    throw InputError(source,
                     fmt::format("no m/z recurs within {:.3g} ppm in {} scans in a row.",
                                 traced.tolerance, traced.min_scans),
                     "If it is more than noise, lower --min-scans or widen --tolerance.");
  }
  note_settings(run, traced, request, wishes.tolerance.has_value(), notes);
  note_warnings(run, traced, source, notes);
  note_findings(run, traced, notes);
  notes.tables.push_back(ion_table(run, traced));
  if (wishes.ions_only) return traced_peaks(run, traced);
  notes.tables.push_back(isomer_table(traced));
  notes.tables.push_back(scan_table(run, traced));
  notes.tables.push_back(point_table(run, traced));
  notes.tables.push_back(rejected_table(run, traced));
  return traced_peaks(run, traced);
}

PeakList trace_input(std::vector<Scan> scans, const std::string& source, const Request& request,
                     Result& notes, const Progress& progress) {
  RunBuilder builder;
  for (Scan& scan : scans) builder.add(std::exchange(scan, {}));
  return trace_input(std::move(builder), source, request, notes, progress, {});
}

void add_chromatogram_columns(Result& result) {
  const Table* ions = result.find("trace_ions");
  if (ions == nullptr || result.tables.front().name != "peaks") return;
  const auto chromatograms = Chromatograms::of(result);
  Table& peaks = result.tables.front();
  if (peaks.rows() != ions->rows()) return;
  for (const Column& column : ions->columns) {
    if (peaks.find(column.name) == nullptr && column.name != "scatter_raw_ppm") {
      peaks.columns.push_back(column);
    }
  }
  if (!chromatograms || peaks.find("formula") == nullptr) return;
  Table areas = area_table(peaks, *chromatograms);
  std::erase_if(result.tables, [&](const Table& table) { return table.name == areas.name; });
  result.tables.push_back(std::move(areas));
}

}  // namespace penning
