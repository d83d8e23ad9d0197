#include "pipeline/load.h"

#include <fmt/core.h>

#include <algorithm>
#include <functional>

#include "base/error.h"
#include "base/text.h"
#include "io/format.h"
#include "io/points.h"
#include "io/store.h"
#include "pipeline/acquisition.h"
#include "pipeline/replicates/replicates_input.h"
#include "pipeline/signal/signal_input.h"
#include "pipeline/stitch/stitch_input.h"
#include "pipeline/trace/trace_input.h"

namespace penning {
namespace {

std::optional<Polarity> asked_polarity(const Request& request) {
  return parse_polarity(request.text("polarity").value_or(""));
}

/// Which scans a command gets. It widens only if the file has none of the kind that was wanted.
struct Selection {
  std::optional<Polarity> polarity;
  bool overrules_polarity = false;
  bool takes_fragments = false;
};

/// Streams the selected scans as the file has them.
void select_scans(const Input& input, const Request& request, const ReadOptions& options,
                  Selection selection, Result& notes, const Progress& progress,
                  const ScanSink& sink) {
  if (is_transient(sniff(input))) {
    return pick_transient_scans(input, request, notes, progress, [&](Scan&& scan) {
      if (selection.polarity) scan.points.polarity = selection.polarity;
      sink(std::move(scan));
    });
  }
  std::size_t taken = 0;
  std::size_t fragments = 0;
  std::size_t opposed = 0;
  Result reading = {.summary = notes.summary};
  read_scans(input, options, reading, progress, [&](Scan&& scan) {
    std::optional<Polarity>& polarity = scan.points.polarity;
    if (scan.ms_level > 1 && !selection.takes_fragments) {
      ++fragments;
    } else if (polarity && selection.polarity && polarity != selection.polarity &&
               !selection.overrules_polarity) {
      ++opposed;
    } else {
      if (selection.polarity) polarity = selection.polarity;
      ++taken;
      sink(std::move(scan));
    }
  });
  if (taken > 0) {
    for (const Setting& setting : reading.settings)
      notes.set(setting.name, setting.value, setting.origin);
    notes.warnings.insert(notes.warnings.end(), reading.warnings.begin(), reading.warnings.end());
    notes.summary = reading.summary;
    return;
  }
  if (opposed > 0) {
    selection.overrules_polarity = true;
    notes.warnings.push_back(
        fmt::format("{} says that its ions are not {}; --polarity overrules it.", input.name,
                    polarity_name(*selection.polarity)));
  } else if (fragments > 0) {
    selection.takes_fragments = true;
    notes.warnings.push_back(input.name + " has no MS1 scans; read its fragment scans.");
  } else {
    throw InputError(input.name, "it has no mass spectra.",
                     "If it was converted, do so again without filters.");
  }
  select_scans(input, request, options, selection, notes, progress, sink);
}

void centroid_scan(Scan& scan, const Input& input, const Request& request) {
  centroid(scan, request);
  if (has_negative_intensity(scan.points)) {
    throw InputError(input.name, "a centroided spectrum has a negative intensity.",
                     "If it is a profile, give --read-as profile.");
  }
}

void note_instrument(const PeakList& peaks, const Request& request, Result& notes) {
  if (peaks.polarity) {
    notes.set("polarity", std::string(polarity_name(*peaks.polarity)),
              asked_polarity(request) ? Origin::user : Origin::file);
  }
  if (peaks.analyzer) {
    notes.set("analyzer", std::string(analyzer_name(*peaks.analyzer)), Origin::file);
  }
}

/// `select_scans`, with a note of the polarity and analyzer that the scans share.
void stream_scans(const Input& input, const Request& request, const ReadOptions& options,
                  const Selection& selection, Result& notes, const Progress& progress,
                  const ScanSink& sink) {
  PeakList shared;
  bool is_mixed = false;
  select_scans(input, request, options, selection, notes, progress, [&](Scan&& scan) {
    if (!shared.analyzer) shared.analyzer = scan.points.analyzer;
    if (!shared.polarity) shared.polarity = scan.points.polarity;
    is_mixed = is_mixed || (scan.points.polarity && scan.points.polarity != shared.polarity);
    sink(std::move(scan));
  });
  if (is_mixed) shared.polarity.reset();
  note_instrument(shared, request, notes);
}

/// Keeps the polarity that most scans have, and of a hybrid instrument the FT scans.
void keep_one_kind(std::vector<Scan>& scans, const Input& input, Result& notes) {
  const auto count = [&](Polarity polarity) -> std::size_t {
    return std::ranges::count_if(scans, [&](auto& s) { return s.points.polarity == polarity; });
  };
  const std::size_t positive = count(Polarity::positive);
  const std::size_t negative = count(Polarity::negative);
  if (positive > 0 && negative > 0) {
    const Polarity kept = negative > positive ? Polarity::negative : Polarity::positive;
    std::erase_if(scans, [&](auto& s) { return s.points.polarity != kept; });
    notes.warnings.push_back(
        fmt::format("{} has both polarities; read the {} ions. Choose with --polarity.", input.name,
                    polarity_name(kept)));
  }
  const auto is_ft = [](const Scan& scan) { return scan.points.analyzer.has_value(); };
  if (std::ranges::any_of(scans, is_ft)) std::erase_if(scans, std::not_fn(is_ft));
}

PeakList reduce_scans(std::vector<Scan> scans, const Input& input, const Request& request,
                      Result& notes, const Progress& progress) {
  std::optional<Acquisition> asked;
  for (const auto kind : {Acquisition::infusion, Acquisition::segments, Acquisition::run}) {
    if (request.text("read-as") == acquisition_name(kind)) asked = kind;
  }
  const Acquisition kind = asked ? *asked : find_acquisition(scans);
  notes.set("read-as", std::string(acquisition_name(kind)), asked ? Origin::user : Origin::learnt);
  if (kind == Acquisition::run)
    return trace_input(std::move(scans), input.name, request, notes, progress);
  if (kind == Acquisition::segments)
    return stitch_scans(std::move(scans), input.name, notes, progress);
  return combine_scans(std::move(scans), notes, progress);
}

/// The chromatograms of a traced run go with its ions into the next result.
void carry_chromatograms(const Input& input, Result& notes) {
  if (!read_store(input, StoredTables::first).setting("axis")) return;
  Result earlier = read_store(input);
  notes.set("axis", *earlier.setting("axis"), Origin::file);
  for (Table& table : earlier.tables) {
    if (table.name.starts_with("trace_")) notes.tables.push_back(std::move(table));
  }
}

PeakList load_spectra(const Input& input, const Request& request, Result& notes,
                      const Progress& progress) {
  std::vector<Scan> scans;
  select_scans(input, request, read_options(request), {asked_polarity(request)}, notes, progress,
               [&](Scan&& scan) {
                 // The first may be the only profile, whose picking goes into the report.
                 if (!scans.empty() || !scan.is_profile) centroid_scan(scan, input, request);
                 if (!scan.points.empty()) scans.push_back(std::move(scan));
               });
  keep_one_kind(scans, input, notes);
  if (scans.empty()) return {};
  Scan& first = scans.front();
  if (scans.size() == 1) {
    return first.is_profile ? pick_profile(first.points, request, notes) : std::move(first.points);
  }
  centroid(first, request);
  return reduce_scans(std::move(scans), input, request, notes, progress);
}

/// The transients of an infusion are averaged before the transform; those of a run cannot be.
PeakList load_transients(const Input& input, const Request& request, Result& notes,
                         const Progress& progress) {
  const auto kind = request.text("read-as");
  if (kind && kind != "peaks" && kind != "profile")
    return load_spectra(input, request, notes, progress);
  if (!kind && open_transients(input).minutes.size() >= fewest_scans_in_run) {
    Result run_notes = notes;
    std::vector<Scan> scans;
    load_scans(input, request, run_notes, progress,
               [&](Scan&& scan) { scans.push_back(std::move(scan)); });
    if (find_acquisition(scans) == Acquisition::run) {
      notes = std::move(run_notes);
      return reduce_scans(std::move(scans), input, request, notes, progress);
    }
  }
  return pick_transient(input, request, notes, progress);
}

}  // namespace

PeakList load_peaks(const Input& input, const Request& request, Result& notes,
                    const Progress& progress) {
  const Format format = sniff(input);
  PeakList peaks =
      (is_transient(format) ? load_transients : load_spectra)(input, request, notes, progress);
  if (const auto polarity = asked_polarity(request)) peaks.polarity = polarity;
  if (peaks.empty()) throw InputError(input.name, "no peaks were found in it.");
  if (format == Format::store) carry_chromatograms(input, notes);
  note_instrument(peaks, request, notes);
  return peaks;
}

void load_scans(const Input& input, const Request& request, Result& notes, const Progress& progress,
                const ScanSink& sink) {
  ReadOptions options = read_options(request);
  options.times_are_scans = options.times_are_scans.value_or(true);
  stream_scans(input, request, options, {asked_polarity(request)}, notes, progress,
               [&](Scan&& scan) {
                 centroid_scan(scan, input, request);
                 sink(std::move(scan));
               });
}

void load_raw_scans(const Input& input, const Request& request, Result& notes,
                    const Progress& progress, const ScanSink& sink) {
  stream_scans(input, request, read_options(request),
               {.polarity = asked_polarity(request), .takes_fragments = true}, notes, progress,
               sink);
}

}  // namespace penning
