// `penning assign`.
#include <fmt/core.h>

#include "assign/assign.h"
#include "base/error.h"
#include "pipeline/assign/assignment_notes.h"
#include "pipeline/assign/calibration_notes.h"
#include "pipeline/assign/open_search.h"
#include "pipeline/assign/search_notes.h"
#include "pipeline/assign/search_settings.h"
#include "pipeline/load.h"
#include "pipeline/metabolome/metabolome_assign.h"
#include "pipeline/signal/signal_input.h"
#include "pipeline/step.h"
#include "pipeline/trace/coelution.h"
#include "pipeline/trace/imported.h"
#include "pipeline/trace/trace_input.h"

namespace penning {
namespace {

Result assign_mixture(const Request& request, const Progress& progress) {
  Result result;
  const PeakList peaks = load_peaks(request.inputs.front(), request, result, progress);
  std::optional<FormulaTable> imported;
  if (request.text("from")) imported = read_imported(request, peaks);
  AssignOptions options =
      assign_options(imported ? covering_search(request, *imported) : request, peaks);
  options.coelution = coelution_evidence(result);
  if (request.flag("no-calibrate")) options.model = CalibrationModel::none;
  if (imported || request.flag("no-decoys")) options.extent = Extent::assignment;
  const Assigned assigned = assign_in_range(peaks, request, options, progress);

  describe_polarity(peaks, assigned, options, result);
  result.set("fdr", fmt::format("{}", options.fdr),
             request.text("fdr") ? Origin::user : Origin::preset);
  result.set("tolerance", fmt::format("{:.3g}", assigned.tolerance_ppm),
             options.tolerance_ppm ? Origin::user : Origin::learnt);
  for (const Option& option : axis_options()) {
    const auto file = option.type == OptionType::file ? request.file(option.name) : std::nullopt;
    if (const auto value = request.text(option.name))
      result.set(option.name, file ? file->name : *value, Origin::user);
  }
  describe_self_calibration(peaks, assigned, options, result);
  if (imported) {
    const Assignments adopted =
        adopt_imported(peaks, *imported, assigned.assignments, options.fdr, request, result);
    result.set("ions", ions_text(options.search.ions),
               request.text("ions") ? Origin::user : Origin::file);
    result.set("elements", options.search.elements.value_or(ElementLimits()).text(),
               request.text("elements") ? Origin::user : Origin::file);
    add_assignment_tables(peaks, adopted, options.fdr, result);
  } else {
    describe_assignments(peaks, assigned, options, result);
  }
  return result;
}

Product run(const Request& request, const Progress& progress) {
  const bool metabolome = wants_metabolome(request);
  if (metabolome && request.text("from")) {
    throw UsageError("--from", "imported formulas are not weighed by the method for metabolomes.",
                     "Leave out --preset metabolome and its flags: the table sets the search.");
  }
  for (const Option& option : axis_options()) {
    if (!request.text(option.name)) continue;
    if (metabolome) {
      throw UsageError("--" + option.name, "the method for metabolomes does not take it.",
                       "Leave it out, or leave out --preset metabolome and its flags.");
    }
    if (option.name != "mz" && request.flag("no-calibrate")) {
      throw UsageError("--" + option.name, "it has no use with --no-calibrate.", "Leave one out.");
    }
  }
  Result result =
      metabolome ? assign_metabolome(request, progress) : assign_mixture(request, progress);
  add_chromatogram_columns(result);
  return {std::move(result)};
}

}  // namespace

Step assign_step() {
  Step step{.name = "assign",
            .summary = "Calibrate a spectrum and give its peaks formulas, at a stated error rate",
            .arguments = "SPECTRUM",
            .options = search_options(),
            .run = run};
  step.formats.emplace_back(".mztab");
  step.options.push_back(
      {.name = "fdr",
       .type = OptionType::number,
       .help = "The largest share of formulas that may be false; 0.01 by default.",
       .placeholder = "RATE",
       .least = 0,
       .most = 1});
  step.options.push_back(
      {.name = "no-calibrate", .type = OptionType::flag, .help = "Leave the m/z as they are."});
  step.options.push_back(
      {.name = "no-decoys",
       .type = OptionType::flag,
       .help = "Save time by skipping the check of the error rate with decoys."});
  step.options.push_back({.name = "method",
                          .type = OptionType::choice,
                          .help = "How formulas are chosen; posterior by default. Payne's "
                                  "constraints are for metabolomes.",
                          .choices = {"posterior", "constraints"}});
  step.options.push_back(from_option());
  step.options.push_back(mode_option());
  for (const auto& group :
       {axis_options(), metabolome_options(), trace_options(), reader_options()}) {
    step.options.insert(step.options.end(), group.begin(), group.end());
  }
  return step;
}

}  // namespace penning
