#include "signal/pick.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "base/error.h"
#include "base/parallel.h"
#include "signal/artefacts.h"
#include "stats/robust.h"

namespace penning::ft {
namespace {

constexpr double edge_bins = 8;  // at zero and at the Nyquist frequency, lines meet their mirrors
constexpr double least_band_bins = 64;
constexpr double anchor_snr = 7;
constexpr std::size_t most_anchors = 3000;

/// Between positions in bins and m/z.
struct MassAxis {
  const Detection& detection;

  double frequency(double position) const { return position / detection.duration(); }
  double mz(double position) const { return detection.law.mz(frequency(position)); }
  double position(double mz) const { return detection.law.frequency(mz) * detection.duration(); }
  double nyquist() const { return detection.points / 2.0; }

  Band band() const {
    const double low = detection.lowest_frequency() * detection.duration();
    const double high = nyquist() - edge_bins;
    return {std::clamp(low, edge_bins, high - least_band_bins), high};
  }
};

/// The lines that stand clear of taller ones, so that their phases are their own.
std::vector<PhaseAnchor> choose_anchors(const FoundLines& found,
                                        std::span<const std::optional<double>> parents) {
  std::vector<PhaseAnchor> anchors;
  for (std::size_t i = 0; i < found.lines.size(); ++i) {
    const MeasuredLine& line = found.lines[i];
    if (line.snr < anchor_snr || parents[i]) continue;
    const auto disturbs = [&](const auto& entry) {
      return entry.first != line.fit.position && entry.second.height > 0.3 * line.height;
    };
    if (std::ranges::any_of(found.spectrum.near(line.position, line.width), disturbs)) continue;
    anchors.push_back({line.fit.position, line.fit.deviation, line.snr});
  }
  std::ranges::stable_sort(anchors, std::greater(), &PhaseAnchor::snr);
  anchors.resize(std::min(anchors.size(), most_anchors));
  std::ranges::stable_sort(anchors, {}, &PhaseAnchor::position);
  return anchors;
}

/// The part of a nominal mass that has the most tall lines.
Band busiest_stretch(std::span<const MeasuredLine> lines, const MassAxis& axis) {
  constexpr double widest_bins = 300;
  double best = 0;
  Band stretch;
  double score = 0;
  for (std::size_t first = 0, last = 0; last < lines.size(); ++last) {
    score += std::log(lines[last].snr);
    const double limit = axis.position(axis.mz(lines[last].position) + 0.5);
    while (lines[first].position < std::max(limit, lines[last].position - widest_bins)) {
      score -= std::log(lines[first++].snr);
    }
    if (score > best) {
      best = score;
      stretch = {lines[first].position - 12, lines[last].position + 12};
    }
  }
  return stretch;
}

/// The spectrum, finely sampled. In absorption mode each line's troughs and lobes stay subtracted:
/// that is the correction of the baseline.
Curve draw(const Deconvolution& spectrum, Band stretch, const MassAxis& axis) {
  constexpr double step = 0.125;
  Curve curve;
  if (stretch.low <= 0) return curve;
  const LineModel& model = spectrum.model;
  for (auto i = std::lround(stretch.high / step); i > std::lround(stretch.low / step); --i) {
    const double x = i * step;
    Complex value = spectrum.residual.at(x);
    for (const auto& [position, held] : spectrum.near(x, LineShape::reach)) {
      const Complex own =
          model.factor(held.line) * model.shape->curve(held.line.damping)(x - position);
      const double distance = std::abs(x - position);
      const bool is_top = distance < 4 && spectrum.shown(own, x) > 0 &&
                          distance < 1.5 * model.shape->width(held.line.damping, model.delay(x));
      if (model.phase != nullptr ? is_top : distance <= held.extent) value += own;
    }
    curve.mz.push_back(axis.mz(x));
    curve.values.push_back(spectrum.shown(value, x));
  }
  return curve;
}

double resolving_gain(std::span<const MeasuredLine> wide, std::span<const MeasuredLine> narrow) {
  std::vector<double> gains;
  for (const MeasuredLine& line : narrow) {
    const auto same =
        std::ranges::lower_bound(wide, line.position - 0.5, {}, &MeasuredLine::position);
    if (same != wide.end() && same->position < line.position + 0.5) {
      gains.push_back(same->width / line.width);
    }
  }
  return median(gains);
}

void list_peaks(const FoundLines& found, std::span<const LineLabel> labels, const MassAxis& axis,
                PickedTransient& picked) {
  PeakList& peaks = picked.peaks;
  std::vector<double> dampings;
  for (std::size_t i = found.lines.size(); i-- > 0;) {
    const MeasuredLine& line = found.lines[i];
    const double mz = axis.mz(line.position);
    if (const LineLabel& label = labels[i]; !label.reason.empty()) {
      picked.artefacts.push_back({mz, line.height, line.snr, label.reason,
                                  label.parent ? axis.mz(*label.parent) : no_value});
    } else {
      const double width =
          axis.mz(line.position - line.width / 2) - axis.mz(line.position + line.width / 2);
      peaks.mz.push_back(mz);
      peaks.intensity.push_back(line.height);
      peaks.snr.push_back(line.snr);
      peaks.resolving_power.push_back(std::round(mz / width));
      peaks.frequency.push_back(axis.frequency(line.position));
      picked.area.push_back(line.fit.amplitude);
      picked.split += line.is_split ? 1 : 0;
      dampings.push_back(line.fit.damping);
    }
  }
  for (const MeasuredLine& lobe : found.side_lobes) {
    const auto around = found.spectrum.near(lobe.position, LineShape::reach);
    const auto parent = std::ranges::max_element(around, {}, [&](const auto& entry) {
      return entry.second.height *
             found.spectrum.model.shape->envelope(entry.first - lobe.position);
    });
    // What outlasts the subtraction is not a lobe, but too near a line of imperfect shape to trust.
    const bool remains = found.spectrum.apex(lobe.position).height > lobe.height / 2;
    picked.artefacts.push_back({axis.mz(lobe.position), lobe.height, lobe.snr,
                                remains ? skirt : side_lobe,
                                parent == around.end() ? no_value : axis.mz(parent->first)});
  }
  std::ranges::stable_sort(picked.artefacts, {}, &Artefact::mz);
  peaks.polarity = axis.detection.polarity;
  peaks.analyzer = Analyzer::ft_icr;
  constexpr double least_measurable_damping = 0.02;
  const double damping = median(dampings);
  if (damping > least_measurable_damping) picked.decay_time = axis.detection.duration() / damping;
}

void describe(const FoundLines& found, const MassAxis& axis, PickedTransient& picked) {
  constexpr int noise_points = 400;
  const Band band = axis.band();
  for (int i = 0; i <= noise_points; ++i) {
    const double position = band.high * std::pow(band.low / band.high, 1.0 * i / noise_points);
    picked.noise.mz.push_back(axis.mz(position));
    picked.noise.values.push_back(found.spectrum.noise(position));
  }
  picked.min_snr = found.min_snr;
  picked.noise_peaks = found.noise_peaks;
  picked.shape_error = found.shape_error;
}

void describe_phase(std::span<const PhaseAnchor> anchors, const MassAxis& axis,
                    PickedTransient& picked) {
  if (!picked.phase->function || anchors.empty()) return;
  const PhaseFunction& function = *picked.phase->function;
  for (const PhaseAnchor& anchor : anchors | std::views::reverse) {
    picked.phase_delays.push_back(function.delay_at(anchor.position));
    picked.phase_residuals.mz.push_back(axis.mz(anchor.position));
    picked.phase_residuals.values.push_back(function.residual(anchor.position, anchor.phase));
  }
  picked.phase_turns =
      std::abs(function(anchors.back().position) - function(anchors.front().position)) / turn;
}

Mode choose_mode(const PickOptions& options, const PhaseFit& fit) {
  if (options.mode == Mode::absorption && !fit.function) {
    throw InputError("", "absorption mode is not possible: " + fit.objection + ".",
                     "Use --mode magnitude, or --mode auto.");
  }
  return options.mode.value_or(fit.objection.empty() ? Mode::absorption : Mode::magnitude);
}

}  // namespace

PickedTransient pick(const Transient& transient, const PickOptions& options,
                     const Progress& progress) {
  const MassAxis axis{transient.detection};
  LineSearchOptions search{axis.band(), options.threshold.min_snr, options.threshold.noise_peaks};
  PickedTransient picked{.zero_fills = options.zero_fills};
  const auto find = [&](Mode mode, Window window, int zero_fills) {
    progress(mode == Mode::magnitude ? "picking in magnitude mode" : "picking in absorption mode");
    picked.window = window;
    picked.zero_fills = zero_fills;
    return find_lines(Transform(transient.samples, {window, mode}, zero_fills), search);
  };

  const bool wants_phase = options.mode != Mode::magnitude;
  const Window window = options.window.value_or(Window::hann);
  const Window absorption_window = options.window.value_or(Window::kilgour);
  if (wants_phase) {
    side_by_side([] { LineShape::of({Window::hann, Mode::magnitude}); },
                 [&] { LineShape::of({absorption_window, Mode::absorption}); });
  }
  std::optional<FoundLines> found =
      find(Mode::magnitude, wants_phase ? Window::hann : window, options.zero_fills);
  const auto series = find_harmonic_series(*found, search.band, axis.nyquist());
  const Band stretch = busiest_stretch(found->lines, axis);
  picked.magnitude = draw(found->spectrum, stretch, axis);

  if (wants_phase) {
    progress("phasing");
    const auto anchors =
        choose_anchors(*found, harmonic_parents(found->lines, series, axis.nyquist()));
    picked.phase = options.phase ? *options.phase
                                 : fit_phase(anchors, transient.detection.duration(),
                                             transient.detection.sweep_rate);
    describe_phase(anchors, axis, picked);
    picked.mode = choose_mode(options, *picked.phase);
  }
  const bool is_phased = picked.phase && picked.phase->function && picked.phase->objection.empty();
  const PhaseFunction* phase = is_phased ? &*picked.phase->function : nullptr;
  std::vector<LineLabel> in_magnitude;
  if (picked.mode == Mode::absorption) {
    found->spectrum.model.phase_scatter = picked.phase->scatter;
    in_magnitude = label_lines(*found, series, axis.nyquist(), phase);
    for (std::size_t i = 0; i < in_magnitude.size(); ++i) {
      if (!in_magnitude[i].reason.empty()) search.strays.push_back(found->lines[i].fit);
    }
    const std::vector<MeasuredLine> wide = std::move(found->lines);
    found.reset();
    search.phase = &*picked.phase->function;
    search.phase_scatter = picked.phase->scatter;
    // Half of the information is in the imaginary part until the transient is zero-filled once.
    found = find(Mode::absorption, absorption_window, std::max(options.zero_fills, 1));
    picked.absorption = draw(found->spectrum, stretch, axis);
    picked.resolving_gain = resolving_gain(wide, found->lines);
  } else if (window != picked.window) {
    found.reset();
    found = find(Mode::magnitude, window, options.zero_fills);
    picked.magnitude = draw(found->spectrum, stretch, axis);
  }
  list_peaks(*found, label_lines(*found, series, axis.nyquist(), phase, in_magnitude), axis,
             picked);
  describe(*found, axis, picked);
  return picked;
}

}  // namespace penning::ft
