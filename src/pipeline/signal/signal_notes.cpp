#include "pipeline/signal/signal_notes.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>

#include "base/column_of.h"
#include "base/text.h"
#include "stats/robust.h"

namespace penning {
namespace {

constexpr double degrees_per_radian = 180 / std::numbers::pi;

Origin origin_of(std::string_view option, const Request& request, Origin otherwise) {
  return request.text(option) ? Origin::user : otherwise;
}

/// A command that reads several spectra keeps the diagnostics of the last.
void keep(Table table, Result& notes) {
  std::erase_if(notes.tables, [&](const Table& old) { return old.name == table.name; });
  if (table.rows() > 0) notes.tables.push_back(std::move(table));
}

void keep(std::string name, std::string column, const ft::Curve& curve, Result& notes) {
  Table table{.name = std::move(name)};
  table.add("mz", curve.mz, Kind::mz).add(std::move(column), curve.values);
  keep(std::move(table), notes);
}

/// "side lobe 12, harmonic 3".
std::string tally(const std::vector<std::string>& reasons) {
  std::map<std::string, std::size_t> counts;
  for (const std::string& reason : reasons) {
    if (!reason.empty()) ++counts[reason];
  }
  std::vector<std::string> parts;
  parts.reserve(counts.size());
  for (const auto& [reason, count] : counts) parts.push_back(reason + ": " + with_commas(count));
  return join(parts, ", ");
}

void note_artefacts(const std::vector<ft::Artefact>& artefacts, Result& notes) {
  Table table{.name = "signal_artefacts"};
  table.add("mz", column_of(artefacts, &ft::Artefact::mz), Kind::mz)
      .add("intensity", column_of(artefacts, &ft::Artefact::intensity))
      .add("snr", column_of(artefacts, &ft::Artefact::snr))
      .add("reason", column_of(artefacts, &ft::Artefact::reason))
      .add("parent_mz", column_of(artefacts, &ft::Artefact::parent_mz), Kind::mz);
  notes.state("artefacts", artefacts.size());
  if (!artefacts.empty()) {
    notes.summary.push_back(fmt::format("Set aside {} ({}).", counted(artefacts.size(), "artefact"),
                                        tally(table.texts("reason"))));
  }
  keep(std::move(table), notes);
}

Table envelope_table(const Transient& transient) {
  constexpr std::size_t slices = 1000;
  const std::span<const float> samples = transient.samples;
  std::vector<double> seconds;
  std::vector<double> lows;
  std::vector<double> highs;
  for (std::size_t slice = 0; slice < slices; ++slice) {
    const auto [low, high] =
        ft::extremes(samples.subspan(slice * samples.size() / slices, samples.size() / slices));
    seconds.push_back((slice + 0.5) / slices * transient.detection.duration());
    lows.push_back(low);
    highs.push_back(high);
  }
  Table table{.name = "signal_transient"};
  table.add("time_s", seconds).add("lowest", lows).add("highest", highs);
  return table;
}

void note_phase(const ft::PickedTransient& picked, double duration, Result& notes) {
  const ft::PhaseFit& fit = *picked.phase;
  const ft::Curve& residuals = picked.phase_residuals;
  Table table{.name = "signal_phase"};
  table.add("mz", residuals.mz, Kind::mz);
  std::vector<double> degrees = residuals.values;
  for (double& value : degrees) value *= degrees_per_radian;
  std::vector<double> delays = picked.phase_delays;
  for (double& value : delays) value *= duration * 1e3;
  table.add("residual_deg", degrees).add("delay_ms", delays);
  keep(std::move(table), notes);
  if (!fit.function) return;
  notes.state("phase_turns", std::round(picked.phase_turns));
  notes.state("phase_lines", residuals.mz.size());
  notes.state("phase_agreeing_fraction", fit.agreeing);
  notes.state("phase_rms_deg", fit.rms * degrees_per_radian);
  notes.state("phase_start", fit.from_sweep ? "excitation sweep" : "search");
}

}  // namespace

Table picked_table(const PeakList& peaks, std::vector<double> area) {
  Table table{.name = "peaks"};
  table.add("mz", peaks.mz, Kind::mz)
      .add("intensity", peaks.intensity)
      .add("snr", peaks.snr)
      .add("resolving_power", peaks.resolving_power, Kind::integer)
      .add("area", std::move(area));
  add_peak_columns(table, peaks);
  return table;
}

void note_picking(const ft::Picked& picked, const Request& request, Result& notes) {
  notes.set("min-snr", fmt::format("{:.3g}", picked.min_snr),
            origin_of("min-snr", request, Origin::learnt));
  notes.state("picked_peaks", picked.peaks.size());
  notes.state("threshold_snr", picked.min_snr);
  const std::string peaks = counted(picked.peaks.size(), "peak");
  if (std::isnan(picked.noise_peaks)) {
    notes.summary.push_back(fmt::format(
        "Picked {}. The profile holds no noise, so S/N is relative to its lowest points.", peaks));
  } else {
    notes.state("expected_noise_peaks", picked.noise_peaks);
    const bool many = picked.noise_peaks >= 10;
    notes.summary.push_back(fmt::format(
        "Picked {} above S/N {:.1f}; noise alone is expected to give {}.", peaks, picked.min_snr,
        many ? with_commas(std::lround(picked.noise_peaks))
             : fmt::format("{:.2g}", picked.noise_peaks)));
  }
  std::vector<double> powers = picked.peaks.resolving_power;
  std::erase_if(powers, [](double power) { return !std::isfinite(power); });
  if (!powers.empty()) notes.state("median_resolving_power", std::round(median(powers)));
  note_artefacts(picked.artefacts, notes);
  keep("signal_noise", "noise", picked.noise, notes);
}

void note_mode(const ft::PickedTransient& picked, const Request& request, Result& notes) {
  const std::string mode(ft::mode_names[static_cast<int>(picked.mode)]);
  notes.set("mode", mode, request.text("mode") == mode ? Origin::user : Origin::learnt);
  notes.state("mode", mode);
  notes.set("window", std::string(ft::window_names[static_cast<int>(picked.window)]),
            origin_of("window", request, Origin::preset));
  notes.set("zero-fills", std::to_string(picked.zero_fills),
            request.integer("zero-fills") == picked.zero_fills ? Origin::user : Origin::preset);
  if (!picked.phase) {
    notes.summary.emplace_back("Magnitude mode.");
    return;
  }
  const ft::PhaseFit& fit = *picked.phase;
  if (picked.mode == ft::Mode::magnitude) {
    notes.state("fallback_reason", fit.objection);
    notes.summary.push_back(fmt::format("Fell back to magnitude mode: {}.", fit.objection));
    return;
  }
  std::string gain;
  if (std::isfinite(picked.resolving_gain)) {
    notes.state("resolving_power_gain", picked.resolving_gain);
    gain = fmt::format(", with {:.1f} times the resolving power of magnitude mode",
                       picked.resolving_gain);
  }
  notes.summary.push_back(
      fmt::format("Absorption mode{}: {:.0f}% of {} lie on one phase function, within {:.1f}° RMS.",
                  gain, 100 * fit.agreeing, counted(picked.phase_residuals.mz.size(), "line"),
                  fit.rms * degrees_per_radian));
  if (!fit.objection.empty()) {
    notes.warnings.push_back(
        fmt::format("The phase fit fails its check: {}. Peaks may be missing or displaced; compare "
                    "with --mode magnitude.",
                    fit.objection));
  }
}

void note_transform(const ft::PickedTransient& picked, const Transient& transient, Result& notes) {
  notes.state("transient_points", transient.detection.points);
  notes.state("transient_s", transient.detection.duration());
  if (std::isfinite(picked.decay_time)) notes.state("decay_time_s", picked.decay_time);
  notes.state("line_shape_error", picked.shape_error);
  notes.state("split_peaks", picked.split);
  keep(envelope_table(transient), notes);
  keep("signal_magnitude", "intensity", picked.magnitude, notes);
  keep("signal_absorption", "intensity", picked.absorption, notes);
  if (picked.phase) note_phase(picked, transient.detection.duration(), notes);
}

void note_averaging(const ft::Averaged& averaged, const std::string& name, Result& notes) {
  const auto& records = averaged.records;
  std::size_t used = 0;
  std::size_t clipped = 0;
  for (const ft::TransientRecord& record : records) {
    used += record.rejection.empty() ? 1 : 0;
    clipped += record.rejection.empty() ? record.clipped : 0;
  }
  notes.state("transients", records.size());
  notes.state("transients_averaged", used);
  notes.state("clipped_samples", clipped);
  if (clipped > 0) {
    notes.warnings.push_back(fmt::format(
        "{}: the signal is clipped, in {}. Clipping makes false peaks at sums and differences of "
        "frequencies; acquire with less gain or fewer ions.",
        name, counted(clipped, "sample")));
  }
  if (records.size() == 1) return;
  std::vector<double> numbers(records.size());
  for (std::size_t i = 0; i < numbers.size(); ++i) numbers[i] = i + 1;
  Table table{.name = "signal_transients"};
  table.add("transient", numbers, Kind::integer)
      .add("rms", column_of(records, &ft::TransientRecord::rms))
      .add("correlation", column_of(records, &ft::TransientRecord::likeness))
      .add("clipped_samples", column_of(records, &ft::TransientRecord::clipped), Kind::integer)
      .add("rejected", column_of(records, &ft::TransientRecord::rejection));
  notes.summary.push_back(used == records.size()
                              ? fmt::format("Averaged {}.", counted(used, "transient"))
                              : fmt::format("Averaged {} of {} ({}).", used,
                                            counted(records.size(), "transient"),
                                            tally(table.texts("rejected"))));
  if (averaged.is_run) {
    notes.warnings.push_back(fmt::format(
        "{}: the signal rises and falls over time. If this is an LC or GC run, use penning trace, "
        "which picks each transient by itself.",
        name));
  } else if (averaged.is_incoherent) {
    notes.warnings.push_back(fmt::format(
        "{}: the transients are not in phase with each other, so their mean loses signal. "
        "--read-as infusion picks each by itself.",
        name));
  }
  keep(std::move(table), notes);
}

}  // namespace penning
