#include "pipeline/signal/signal_input.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "base/error.h"
#include "base/parallel.h"
#include "base/text.h"
#include "io/bruker.h"
#include "io/format.h"
#include "io/midas.h"
#include "pipeline/signal/signal_notes.h"
#include "signal/profile.h"
#include "spectrum/rounding.h"

namespace penning {
namespace {

// Transients of a run are picked side by side, this many samples at a time.
constexpr std::size_t batch_samples = std::size_t{1} << 24U;
constexpr std::size_t longest_batch = 16;

template <class Enum, std::size_t count>
std::optional<Enum> chosen(const Request& request, std::string_view option,
                           const std::array<std::string_view, count>& names) {
  const auto name = std::ranges::find(names, request.text(option).value_or(""));
  if (name == names.end()) return std::nullopt;
  return static_cast<Enum>(name - names.begin());
}

ft::Threshold threshold_of(const Request& request) {
  if (request.text("min-snr") && request.text("noise-peaks")) {
    throw UsageError("--noise-peaks", "it sets the threshold, and so does --min-snr.",
                     "Give one of them.");
  }
  return {request.number("min-snr"),
          request.number("noise-peaks").value_or(ft::Threshold().noise_peaks)};
}

ft::PickOptions pick_options(const Request& request) {
  return {.mode = chosen<ft::Mode>(request, "mode", ft::mode_names),
          .window = chosen<ft::Window>(request, "window", ft::window_names),
          .zero_fills = static_cast<int>(
              request.integer("zero-fills").value_or(ft::PickOptions().zero_fills)),
          .threshold = threshold_of(request)};
}

/// The transients of several files as one series.
TransientSeries open_all(std::span<const Input> inputs, const Request& request, Result& notes) {
  std::vector<TransientSeries> parts;
  TransientSeries all;
  for (const Input& input : inputs) {
    const TransientSeries& part = parts.emplace_back(open_transients(input));
    const Detection& first = parts.front().detection;
    const Detection& own = part.detection;
    if (own.points != first.points || own.sample_rate != first.sample_rate ||
        own.law != first.law || own.polarity != first.polarity) {
      throw InputError(input.name,
                       fmt::format("its length, bandwidth, calibration or polarity is not that of "
                                   "{}, so the two cannot be averaged.",
                                   inputs.front().name),
                       "Pick each by itself.");
    }
    notes.warnings.insert(notes.warnings.end(), part.warnings.begin(), part.warnings.end());
    all.count += part.count;
  }
  all.detection = parts.front().detection;
  all.minutes = parts.front().minutes;
  if (const auto polarity = parse_polarity(request.text("polarity").value_or(""))) {
    all.detection.polarity = polarity;
  }
  all.read = [parts = std::move(parts)](std::size_t index) {
    auto part = parts.begin();
    for (; index >= part->count; ++part) index -= part->count;
    return part->read(index);
  };
  return all;
}

void note_instrument(const Detection& detection, const Request& request, Result& notes) {
  if (detection.polarity) {
    notes.set("polarity", std::string(polarity_name(*detection.polarity)),
              request.text("polarity") ? Origin::user : Origin::file);
  }
  notes.set("analyzer", std::string(analyzer_name(Analyzer::ft_icr)), Origin::file);
}

ft::PickedTransient pick_mean(const ft::Averaged& averaged, const std::string& name,
                              const Request& request, const Progress& progress) {
  if (std::ranges::all_of(averaged.records, [](const auto& record) { return record.rms == 0; })) {
    throw InputError(name, "the transient is flat: every sample is the same.",
                     "Check that the acquisition ran and that the file was copied whole.");
  }
  try {
    return ft::pick(averaged.transient, pick_options(request), progress);
  } catch (const InputError& error) {
    throw InputError(name, error.what());
  }
}

}  // namespace

Option mode_option() {
  return {.name = "mode",
          .type = OptionType::choice,
          .help =
              "The kind of spectrum made from a transient; by default absorption, if the phase fit "
              "passes its check.",
          .choices = {"auto", "magnitude", "absorption"}};
}

std::vector<Option> picking_options() {
  return {
      mode_option(),
      {.name = "min-snr",
       .type = OptionType::number,
       .help = "The least S/N of a peak that is picked; by default set by --noise-peaks.",
       .placeholder = "SNR",
       .least = 0,
       .most = 1e9},
      {.name = "noise-peaks",
       .type = OptionType::number,
       .help = "How many peaks of pure noise to expect in a spectrum; 1 by default.",
       .placeholder = "N",
       .least = 1e-9,
       .most = 1e5},
      {.name = "window",
       .type = OptionType::choice,
       .help = "The apodization; by default hann for magnitude and kilgour for absorption.",
       .choices = {ft::window_names.begin(), ft::window_names.end()}},
      {.name = "zero-fills",
       .type = OptionType::integer,
       .help = "How often the transient is doubled with zeros; 1 by default.",
       .placeholder = "N",
       .least = 0,
       .most = 3},
  };
}

TransientSeries open_transients(const Input& input) {
  const Format format = sniff(input);
  if (format == Format::midas) return open_midas(input);
  if (format != Format::bruker_transient) refuse(input, format, "a transient");
  return open_bruker(input);
}

Table pick_transients(std::span<const Input> inputs, const Request& request, Result& notes,
                      const Progress& progress) {
  const std::string& name = inputs.front().name;
  const ft::Averaged averaged = ft::average(open_all(inputs, request, notes), progress);
  const ft::PickedTransient picked = pick_mean(averaged, name, request, progress);
  note_averaging(averaged, name, notes);
  note_mode(picked, request, notes);
  note_picking(picked, request, notes);
  note_transform(picked, averaged.transient, notes);
  note_instrument(averaged.transient.detection, request, notes);
  return picked_table(picked.peaks, picked.area);
}

PeakList pick_transient(const Input& input, const Request& request, Result& notes,
                        const Progress& progress) {
  PeakList peaks = to_peak_list(pick_transients({&input, 1}, request, notes, progress));
  peaks.polarity = parse_polarity(notes.setting("polarity").value_or(""));
  peaks.analyzer = Analyzer::ft_icr;
  return peaks;
}

void pick_transient_scans(const Input& input, const Request& request, Result& notes,
                          const Progress& progress, const ScanSink& sink) {
  if (open_transients(input).count == 1) {
    sink({.points = pick_transient(input, request, notes, progress)});
    return;
  }
  const TransientSeries series = open_all({&input, 1}, request, notes);
  ft::PickOptions options = pick_options(request);
  if (options.mode != ft::Mode::magnitude) {
    // One scan of a run may hold a handful of ions; their mean holds them all.
    const ft::PickedTransient mean =
        pick_mean(ft::average(series, progress), input.name, request, progress);
    note_mode(mean, request, notes);
    options.mode = mean.mode;
    options.phase = mean.phase;
  }
  note_instrument(series.detection, request, notes);

  const std::size_t batch =
      std::clamp<std::size_t>(batch_samples / series.detection.points, 1, longest_batch);
  std::size_t clipped = 0;
  for (std::size_t first = 0; first < series.count; first += batch) {
    progress("picking transients", static_cast<double>(first) / series.count);
    std::vector<Scan> scans(std::min(batch, series.count - first));
    std::vector<std::size_t> clipped_samples(scans.size());
    parallel_for(scans.size(), [&](std::size_t i) {
      const Transient transient{series.detection, series.read(first + i)};
      clipped_samples[i] = ft::count_clipped(transient.samples);
      scans[i].points = ft::pick(transient, options).peaks;
      if (!series.minutes.empty()) scans[i].rt = series.minutes[first + i];
    });
    clipped += scans.size() - std::ranges::count(clipped_samples, 0);
    for (Scan& scan : scans) sink(std::move(scan));
  }
  if (clipped > 0) {
    notes.warnings.push_back(
        fmt::format("{}: the signal is clipped in {}, which may have false peaks.", input.name,
                    counted(clipped, "transient")));
  }
}

PeakList pick_profile(const PeakList& points, const Request& request, Result& notes) {
  ft::Picked picked = ft::pick_profile(points, threshold_of(request));
  note_picking(picked, request, notes);
  if (std::ranges::adjacent_find(points.mz) != points.mz.end()) {
    notes.warnings.push_back(
        fmt::format("The profile's m/z repeat, so {} of its {} were left out. If they were "
                    "rounded, export it with more decimals.",
                    with_commas(points.size() - middles_of_repeats(points.mz).size()),
                    counted(points.size(), "point")));
  }
  return std::move(picked.peaks);
}

void centroid(Scan& scan, const Request& request) {
  if (!scan.is_profile) return;
  scan.points = ft::pick_profile(scan.points, threshold_of(request)).peaks;
  scan.is_profile = false;
}

}  // namespace penning
