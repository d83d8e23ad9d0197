// `penning calibrate`.
#include <fmt/core.h>

#include "assign/assign.h"
#include "base/error.h"
#include "base/text.h"
#include "calibrate/references.h"
#include "pipeline/assign/calibration_notes.h"
#include "pipeline/assign/open_search.h"
#include "pipeline/assign/search_notes.h"
#include "pipeline/assign/search_settings.h"
#include "pipeline/load.h"
#include "pipeline/metabolome/metabolome_assign.h"
#include "pipeline/step.h"

namespace penning {
namespace {

/// "C17H20O9,C20H26O10/H2": a member of each series, and after a slash any unit but CH2.
void add_series(const std::string& list, const PeakList& peaks, const SearchSettings& search,
                std::vector<double>& references) {
  try {
    for (const std::string& series : split(list, ",;")) {
      const std::size_t slash = series.find('/');
      const Formula member(series.substr(0, slash));
      const Formula unit(slash == std::string::npos ? "CH2" : series.substr(slash + 1));
      for (const IonType& ion : search.space.ions) {
        for (const double mz :
             series_mz(member, unit, ion, peaks.mz.front() - 1, peaks.mz.back() + 1)) {
          references.push_back(mz);
        }
      }
    }
  } catch (const InputError& error) {
    throw UsageError("--series", error.what());
  }
}

Calibration on_references(const Request& request, const PeakList& peaks,
                          std::optional<CalibrationModel> model, Result& result) {
  std::vector<double> references;
  if (const auto file = request.file("calibrants")) {
    references = calibrant_mz(*file, peaks.polarity);
    result.set("calibrants", file->name, Origin::user);
  }
  if (const auto series = request.text("series")) {
    add_series(*series, peaks, resolve_search(request, peaks.polarity, result), references);
    result.set("series", *series, Origin::user);
  }

  const double reach =
      request.number("tolerance").value_or(request.number("max-shift").value_or(usual_reach_ppm));
  Calibration calibration = calibrate_on_references(peaks, references, reach, model);
  if (calibration.calibrants.empty()) {
    result.warnings.push_back(fmt::format(
        "Not calibrated: the {} are not among the peaks, on any error curve within {:g} ppm. Check "
        "them and the polarity, or widen --tolerance.",
        counted(references.size(), "reference ion"), reach));
  }
  describe_calibration(peaks, calibration, model == calibration.model, result);
  return calibration;
}

Calibration on_own_formulas(const Request& request, const PeakList& peaks,
                            std::optional<CalibrationModel> model, Result& result,
                            const Progress& progress) {
  AssignOptions options = assign_options(request, peaks);
  options.model = model;
  options.extent = Extent::calibration;
  Assigned assigned = assign(peaks, options, progress);
  describe_polarity(peaks, assigned, options, result);
  describe_self_calibration(peaks, assigned, options, result);
  return std::move(assigned.calibration);
}

Product run(const Request& request, const Progress& progress) {
  const bool has_references = request.text("calibrants") || request.text("series");
  if (!has_references && wants_metabolome(request)) {
    if (request.text("max-shift")) {
      throw UsageError("--max-shift", "the method for metabolomes does not take it.",
                       "Leave it out.");
    }
    return {calibrate_metabolome(request, progress)};
  }

  Result result;
  const PeakList peaks = load_peaks(request.inputs.front(), request, result, progress);
  const auto model = parse_model(request.text("model").value_or(""));
  const Calibration calibration = has_references
                                      ? on_references(request, peaks, model, result)
                                      : on_own_formulas(request, peaks, model, result, progress);
  if (model && model != calibration.model && !calibration.calibrants.empty()) {
    result.warnings.push_back(fmt::format("The {} model needs {}; {} was used.", model_name(*model),
                                          counted(calibrants_needed(*model), "calibrant"),
                                          model_name(calibration.model)));
  }

  Table table{.name = "peaks"};
  table.add("mz", peaks.mz, Kind::mz).add("intensity", peaks.intensity, Kind::exact);
  add_peak_columns(table.add("mz_calibrated", calibration.mz, Kind::mz), peaks);
  if (peaks.polarity) {
    table.add("polarity", std::vector(peaks.size(), std::string(polarity_name(*peaks.polarity))));
  }
  result.tables.insert(result.tables.begin(), std::move(table));
  result.state("peaks", peaks.size());
  return {std::move(result)};
}

}  // namespace

Step calibrate_step() {
  Step step{.name = "calibrate",
            .summary = "Correct a spectrum's m/z, with or without calibrants",
            .arguments = "SPECTRUM",
            .details =
                "With --calibrants or --series, --tolerance is how far from its reference a "
                "peak may lie before calibration.",
            .options = search_options(),
            .run = run};
  step.options.push_back(
      {.name = "calibrants",
       .type = OptionType::file,
       .help = "A list of reference ions; by default the spectrum's own formulas.",
       .placeholder = "FILE"});
  step.options.push_back(
      {.name = "series",
       .help = "A neutral member of each CH2 series to use, like 'C17H20O9,C18H20O10'; for another "
               "unit write 'C30H40/H2'.",
       .placeholder = "FORMULA"});
  step.options.push_back(
      {.name = "model",
       .type = OptionType::choice,
       .help = "The shape of the correction; by default cross-validation chooses.",
       .choices = {"auto", "offset", "two-term", "three-term", "walking"}});
  step.options.push_back(max_shift_option());
  for (const Option& option : reader_options()) step.options.push_back(option);
  return step;
}

}  // namespace penning
