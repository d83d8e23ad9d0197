// `penning assign`.
#include <fmt/core.h>

#include "assign/assign.h"
#include "base/error.h"
#include "pipeline/assign/assignment_notes.h"
#include "pipeline/assign/calibration_notes.h"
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
  const SearchSettings search =
      resolve_search_for(peaks, imported ? covering_search(request, *imported) : request, result);

  AssignOptions options{.space = search.space,
                        .tolerance_ppm = search.tolerance_ppm,
                        .extent = imported ? Extent::assignment : Extent::decoy_check,
                        .coelution = coelution_evidence(result)};
  if (request.flag("no-calibrate")) options.model = CalibrationModel::none;
  if (request.flag("no-decoys")) options.extent = Extent::assignment;
  const Assigned assigned = assign_in_search(peaks, search, options, result, progress);

  const double fdr = request.number("fdr").value_or(default_fdr);
  result.set("fdr", fmt::format("{}", fdr), request.text("fdr") ? Origin::user : Origin::preset);
  result.set("tolerance", fmt::format("{:.3g}", assigned.tolerance_ppm),
             search.tolerance_ppm ? Origin::user : Origin::learnt);
  describe_self_calibration(peaks, assigned, options, result);
  if (imported) {
    const Assignments adopted =
        adopt_imported(peaks, *imported, assigned.assignments, fdr, request, result);
    add_assignment_tables(peaks, adopted, fdr, result);
  } else {
    describe_assignments(peaks, assigned, fdr, result);
    check_element_limits(assigned.assignments, options.space.elements, result);
  }
  return result;
}

Product run(const Request& request, const Progress& progress) {
  const bool metabolome = wants_metabolome(request);
  if (metabolome && request.text("from")) {
    throw UsageError("--from", "imported formulas are not weighed by the method for metabolomes.",
                     "Leave out --preset metabolome and its flags: the table sets the search.");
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
  step.options.push_back({.name = "no-decoys",
                          .type = OptionType::flag,
                          .help = "Save time by skipping the decoy check, and with it the guard "
                                  "against a search that does not suit the sample."});
  step.options.push_back({.name = "method",
                          .type = OptionType::choice,
                          .help = "How formulas are chosen; posterior by default. Payne's "
                                  "constraints are for metabolomes.",
                          .choices = {"posterior", "constraints"}});
  step.options.push_back(from_option());
  step.options.push_back(mode_option());
  for (const auto& group : {metabolome_options(), trace_options(), reader_options()}) {
    step.options.insert(step.options.end(), group.begin(), group.end());
  }
  return step;
}

}  // namespace penning
