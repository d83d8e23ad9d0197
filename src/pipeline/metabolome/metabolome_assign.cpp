#include "pipeline/metabolome/metabolome_assign.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "base/error.h"
#include "base/text.h"
#include "metabolome/constraints.h"
#include "metabolome/formula_prior.h"
#include "pipeline/assign/assignment_notes.h"
#include "pipeline/assign/search_settings.h"
#include "pipeline/load.h"
#include "pipeline/metabolome/metabolome_notes.h"
#include "pipeline/metabolome/metabolome_tables.h"
#include "pipeline/trace/coelution.h"

namespace penning {
namespace {

using namespace metabolome;

/// The spectra, and the search that the request asks for.
struct Job {
  std::vector<PeakList> spectra;
  std::array<Result, 2> runs;  // of two polarities: what their chromatograms point into
  IdentifyOptions options;
  CompoundList list;
  double fdr = default_fdr;
};

Origin origin_of(const Request& request, std::string_view option) {
  return request.text(option) ? Origin::user : Origin::preset;
}

void check_usage(const Request& request) {
  const bool constraints = request.text("method") == "constraints";
  const std::string preset = request.text("preset").value_or("metabolome");
  if (preset != "metabolome") {
    throw UsageError("--preset " + preset,
                     "--method constraints, --compounds, --negative and --per-compound are for "
                     "metabolomes.",
                     "Use --preset metabolome, with --ions and --elements if need be.");
  }
  if (request.text("time-limit") && !constraints) {
    throw UsageError("--time-limit", "only --method constraints has one.", "Leave it out.");
  }
  if (request.text("negative") && request.text("polarity") == "negative") {
    throw UsageError("--polarity", "the two inputs have one polarity each.", "Leave it out.");
  }
}

/// The input is the positive one, unless the files say otherwise. One file may hold both.
void load_both_polarities(Request request, Job& job, Result& result, const Progress& progress) {
  std::array inputs = {request.inputs.front(), *request.file("negative")};
  request.values.erase("polarity");
  for (std::size_t i = 0; i < inputs.size(); ++i) {
    if (inputs[0].path == inputs[1].path) {
      request.values["polarity"] = i == 0 ? "positive" : "negative";
    }
    job.spectra.push_back(load_peaks(inputs[i], request, job.runs[i], progress));
    job.options.coelution.push_back(coelution_evidence(job.runs[i]));
    std::ranges::move(job.runs[i].warnings, std::back_inserter(result.warnings));
  }
  const auto first = job.spectra[0].polarity;
  const auto second = job.spectra[1].polarity;
  if ((first && first == second) || job.spectra[0].mz == job.spectra[1].mz) {
    throw InputError(inputs[1].name,
                     "its ions have the same polarity as those of " + inputs[0].name + ".",
                     "Give one spectrum of each polarity, or assign each file on its own.");
  }
  if (first == Polarity::negative || second == Polarity::positive) {
    std::swap(inputs[0], inputs[1]);
    std::swap(job.spectra[0], job.spectra[1]);
    std::swap(job.options.coelution[0], job.options.coelution[1]);
  }
  job.spectra[0].polarity = Polarity::positive;
  job.spectra[1].polarity = Polarity::negative;
  result.set("positive", inputs[0].name, first || second ? Origin::file : Origin::user);
  result.set("negative", inputs[1].name, first || second ? Origin::file : Origin::user);
  result.summary.push_back(fmt::format("The positive ions are from {}, and the negative from {}.",
                                       inputs[0].name, inputs[1].name));
}

SearchSettings load_spectra(Request request, Job& job, Result& result, const Progress& progress) {
  request.values["preset"] = "metabolome";
  if (!request.text("negative")) {
    PeakList& peaks =
        job.spectra.emplace_back(load_peaks(request.inputs.front(), request, result, progress));
    job.options.coelution = {coelution_evidence(result)};
    SearchSettings search = resolve_search(request, peaks.polarity, result);
    peaks.polarity = search.polarity;
    return search;
  }
  load_both_polarities(request, job, result, progress);
  // Only here may --ions hold both polarities.
  const auto ions = request.values.extract("ions");
  SearchSettings search = resolve_search(request, Polarity::positive, result);
  result.set("polarity", "both", Origin::user);
  search.user_ions = !ions.empty();
  try {
    if (search.user_ions) search.space.ions = parse_ions(ions.mapped());
  } catch (const InputError& error) {
    throw UsageError("--ions", error.what());
  }
  return search;
}

Job prepare(const Request& request, Result& result, const Progress& progress) {
  check_usage(request);
  Job job{.fdr = request.number("fdr").value_or(default_fdr)};
  if (const auto file = request.file("compounds")) {
    job.list = read_compound_list(*file, result);
    result.set("compounds", file->name, Origin::user);
    for (const auto& [text, entry] : job.list) job.options.listed.push_back(entry.formula);
  }
  const SearchSettings search = load_spectra(request, job, result, progress);
  if (std::ranges::any_of(search.space.ions, &IonType::is_neutral)) {
    throw UsageError("--ions", "a metabolome is assigned from its ions, not from neutral masses.",
                     "Give the measured m/z, or choose another --preset.");
  }
  if (search.user_ions) job.options.ions = search.space.ions;
  if (search.user_elements) job.options.elements = search.space.elements;
  job.options.max_dbe = search.space.max_dbe;
  job.options.tolerance_ppm = search.tolerance_ppm;
  job.options.calibrate = !request.flag("no-calibrate");
  job.options.model = parse_model(request.text("model").value_or(""));
  if (search.tolerance_ppm) result.set("tolerance", *request.text("tolerance"), Origin::user);
  std::size_t too_heavy = 0;
  for (const PeakList& spectrum : job.spectra) {
    too_heavy += spectrum.mz.end() - std::ranges::upper_bound(spectrum.mz, heaviest_metabolite_da);
  }
  if (too_heavy > 0) {
    result.warnings.push_back(fmt::format("The search ends at {} Da; {} beyond that m/z.",
                                          heaviest_metabolite_da, counted(too_heavy, "peak")));
  }
  return job;
}

/// The methods do not know the file's name.
template <class Work>
auto naming_input(const Request& request, const Work& work) {
  try {
    return work();
  } catch (const InputError& error) {
    throw InputError(request.inputs.front().name, error.what());
  }
}

/// Puts the measured m/z back into a result on calibrated spectra. Calibration keeps the order of
/// each polarity's peaks, but may change how two polarities interleave.
void restore_measured_mz(const Identified& calibrated, Identified& found) {
  for (const Polarity polarity : {Polarity::positive, Polarity::negative}) {
    std::size_t from = 0;
    for (std::size_t i = 0; i < found.peaks.size(); ++i) {
      if (found.polarity[i] != polarity) continue;
      while (calibrated.polarity[from] != polarity) ++from;
      found.peaks.mz[i] = calibrated.peaks.mz[from++];
    }
  }
}

/// Calibrates with the default method, since the published one takes calibrated peaks.
Identified by_constraints(const Request& request, Job& job, Result& result,
                          const Progress& progress) {
  ConstraintOptions options{.max_dbe = job.options.max_dbe};
  if (!job.options.ions.empty()) options.ions = job.options.ions;
  options.elements = job.options.elements.value_or(options.elements);
  options.tolerance_ppm = job.options.tolerance_ppm.value_or(options.tolerance_ppm);
  options.seconds = request.number("time-limit").value_or(options.seconds);
  result.set("elements", options.elements.text(), origin_of(request, "elements"));
  result.set("tolerance", fmt::format("{}", options.tolerance_ppm),
             origin_of(request, "tolerance"));
  result.set("time-limit", fmt::format("{}", options.seconds), origin_of(request, "time-limit"));
  if (request.text("fdr"))
    result.warnings.emplace_back("--fdr is ignored: this method has no q-values.");

  std::optional<Identified> first;
  if (job.options.calibrate) {
    job.options.decoys = false;
    first = identify(job.spectra, job.options, progress);
    note_calibration(*first, job.options, job.fdr, result);
    for (PeakList& spectrum : job.spectra) {
      spectrum.mz.clear();
      for (std::size_t i = 0; i < first->peaks.size(); ++i) {
        if (first->polarity[i] != spectrum.polarity) continue;
        spectrum.mz.push_back(first->assignments.mz_calibrated[i]);
      }
    }
  }
  auto [found, cover, crowded] = solve_constraints(job.spectra, options, progress);
  if (first) restore_measured_mz(*first, found);

  result.state("mean_utility", cover.mean_utility);
  result.state("partitions", cover.partitions);
  result.state("partitions_stopped", cover.stopped);
  result.state("utility_gap", cover.gap);
  result.summary.push_back(fmt::format("The mean utility is {:.3f} of 12, over {}{}.",
                                       cover.mean_utility, counted(cover.partitions, "partition"),
                                       cover.stopped == 0 ? "; that is the optimum" : ""));
  if (cover.stopped > 0) {
    result.warnings.push_back(fmt::format(
        "The time limit stopped {} of {}; the optimum's mean utility may be up to {:.3f} higher "
        "(--time-limit).",
        with_commas(cover.stopped), counted(cover.partitions, "partition"), cover.gap));
  }
  if (crowded > 0) {
    result.warnings.push_back(
        fmt::format("For {}, only each ion's {} formulas nearest to known compounds were weighed.",
                    counted(crowded, "peak"), most_formulas_per_reading));
  }
  return found;
}

}  // namespace

std::vector<Option> metabolome_options() {
  return {{.name = "compounds",
           .type = OptionType::file,
           .help = "Names and formulas of expected metabolites: a prior, and names for the hits.",
           .placeholder = "TABLE"},
          {.name = "negative",
           .type = OptionType::file,
           .help = "The same metabolome in negative mode, to be explained together with the input.",
           .placeholder = "FILE"},
          {.name = "per-compound",
           .type = OptionType::flag,
           .help = "Write a metabolome's table with one row per compound, not per peak."},
          {.name = "time-limit",
           .type = OptionType::number,
           .help = "For the solver of --method constraints; 60 by default.",
           .placeholder = "SECONDS",
           .least = 0,
           .most = 1e6}};
}

bool wants_metabolome(const Request& request) {
  return request.text("preset") == "metabolome" || request.text("method") == "constraints" ||
         request.text("compounds") || request.text("negative") || request.text("time-limit") ||
         request.flag("per-compound");
}

Result assign_metabolome(const Request& request, const Progress& progress) {
  Result result;
  Job job = prepare(request, result, progress);
  const bool constraints = request.text("method") == "constraints";
  const Identified found = naming_input(request, [&] {
    return constraints ? by_constraints(request, job, result, progress)
                       : identify(job.spectra, job.options, progress);
  });
  result.set("method", constraints ? "constraints" : "posterior", origin_of(request, "method"));
  result.set("ions", ions_text(found.assignments.ions), origin_of(request, "ions"));
  if (!constraints) {
    result.set("fdr", fmt::format("{}", job.fdr), origin_of(request, "fdr"));
    note_calibration(found, job.options, job.fdr, result);
    note_error_rate(found, job.fdr, result);
    note_decoys(found, job.fdr, result);
    list_best_formulas(found.peaks, found.assignments, result);
  }
  std::vector<Table> tables = {
      peak_table(found, job.list, job.fdr), compound_table(found, job.list, job.fdr),
      pattern_table(found, job.fdr), candidate_table(found.peaks, found.assignments)};
  note_compounds(tables[0], tables[1], constraints ? "" : fmt::format(" at q <= {:g}", job.fdr),
                 !job.list.empty(), result);
  if (request.flag("per-compound")) std::swap(tables[0], tables[1]);
  result.tables.insert(result.tables.begin(), std::make_move_iterator(tables.begin()),
                       std::make_move_iterator(tables.end()));
  return result;
}

Result calibrate_metabolome(const Request& request, const Progress& progress) {
  Result result;
  Job job = prepare(request, result, progress);
  job.options.decoys = false;
  const Identified found =
      naming_input(request, [&] { return identify(job.spectra, job.options, progress); });
  result.set("ions", ions_text(found.assignments.ions), origin_of(request, "ions"));
  note_calibration(found, job.options, job.fdr, result);
  Table peaks{.name = "peaks"};
  peaks.add("mz", found.peaks.mz, Kind::mz).add("intensity", found.peaks.intensity, Kind::exact);
  peaks.add("mz_calibrated", found.assignments.mz_calibrated, Kind::mz);
  add_peak_columns(peaks, found.peaks);
  peaks.add("polarity", std::vector(peaks.rows(), std::string(polarity_name(found.polarity[0]))));
  result.state("peaks", peaks.rows());
  result.tables.insert(result.tables.begin(), std::move(peaks));
  return result;
}

}  // namespace penning
