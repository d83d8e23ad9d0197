#include "pipeline/assign/open_search.h"

#include <fmt/core.h>

#include <algorithm>

#include "base/error.h"
#include "io/calibrants.h"
#include "pipeline/assign/search_settings.h"
#include "pipeline/range_option.h"

namespace penning {

Option max_shift_option() {
  return {
      .name = "max-shift",
      .type = OptionType::number,
      .help = "The most that calibration may move the m/z; by default as far as the evidence goes.",
      .placeholder = "PPM",
      .least = 0.01,
      .most = 1000};
}

std::vector<Option> axis_options() {
  return {{.name = "mz",
           .help = "Assign only this range of m/z; by default all of it.",
           .placeholder = "FROM:TO"},
          {.name = "calibrants",
           .type = OptionType::file,
           .help = "Ions that the sample is known to have, to anchor the calibration; by default "
                   "it rests on the spectrum's own formulas.",
           .placeholder = "FILE"},
          max_shift_option()};
}

std::vector<double> calibrant_mz(const Input& file, std::optional<Polarity> polarity) {
  std::vector<double> mz;
  for (const ReferenceIon& ion : read_calibrants(file)) {
    const bool other_polarity =
        ion.charge && polarity && (*ion.charge > 0) != (polarity == Polarity::positive);
    if (!other_polarity) mz.push_back(ion.mz);
  }
  if (mz.empty()) {
    throw InputError(file.name, "its ions have the other polarity than the spectrum's.",
                     "Use another list, or correct the spectrum's with --polarity.");
  }
  return mz;
}

AssignOptions assign_options(const Request& request, const PeakList& peaks) {
  Result unused;
  const SearchSettings flags = resolve_search(request, peaks.polarity, unused);
  AssignOptions options{.search = {.preset = parse_preset(request.text("preset").value_or(""))},
                        .fdr = request.number("fdr").value_or(default_fdr),
                        .tolerance_ppm = flags.tolerance_ppm,
                        .max_shift_ppm = request.number("max-shift")};
  if (flags.user_ions) options.search.ions = flags.space.ions;
  if (flags.user_elements) options.search.elements = flags.space.elements;
  if (request.text("max-dbe")) options.search.max_dbe = flags.space.max_dbe;
  if (request.text("polarity") || flags.user_ions) options.polarity = flags.polarity;
  if (const auto file = request.file("calibrants")) {
    options.calibrant_mz =
        calibrant_mz(*file, options.polarity ? options.polarity : peaks.polarity);
  }
  return options;
}

Assigned assign_in_range(const PeakList& peaks, const Request& request,
                         const AssignOptions& options, const Progress& progress) {
  const figure::Range range = read_range(request, "mz");
  if (!range.is_set()) return assign(peaks, options, progress);
  std::vector<std::size_t> rows;
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    if (range.holds(peaks.mz[i])) rows.push_back(i);
  }
  if (rows.empty()) {
    throw InputError(
        "--mz",
        fmt::format("no peak is in that range; the list runs from m/z {:.1f} to {:.1f}.",
                    peaks.mz.front(), peaks.mz.back()),
        "Write it as FROM:TO, like 200:800.");
  }
  AssignOptions within = options;
  const std::size_t first = rows.front();
  if (options.coelution) {
    within.coelution = [&](auto a, auto b) { return options.coelution(first + a, first + b); };
  }
  Assigned result = assign(select(peaks, rows), within, progress);
  for (Calibrant& calibrant : result.calibration.calibrants) calibrant.peak += first;
  // Beyond the range the correction stays level, so that the rows keep their order.
  std::vector<double> mz = peaks.mz;
  for (std::size_t i = 0; i < mz.size(); ++i) {
    const std::size_t inside = std::clamp(i, first, rows.back());
    mz[i] = result.calibration.mz[inside - first] * (peaks.mz[i] / peaks.mz[inside]);
  }
  result.calibration.mz = result.assignments.mz_calibrated = mz;
  std::vector<PeakAssignment>& assigned = result.assignments.peaks;
  for (PeakAssignment& peak : assigned) {
    for (Explanation& candidate : peak.candidates) {
      if (candidate.parent) *candidate.parent += first;
    }
  }
  const PeakAssignment left_out{.q_value = 1, .flag = "outside the m/z range"};
  assigned.insert(assigned.begin(), first, left_out);
  assigned.resize(peaks.size(), left_out);
  return result;
}

}  // namespace penning
