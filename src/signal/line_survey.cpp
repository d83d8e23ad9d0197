#include "signal/line_survey.h"

#include <algorithm>
#include <cmath>

#include "base/parallel.h"
#include "stats/robust.h"

namespace penning::ft {
namespace {

constexpr double least_phase_scatter = 0.02;  // radians
constexpr std::size_t scan_block = 256;
constexpr std::size_t points_per_task = 1024 * scan_block;

Spline level_at(double value) {
  return {.basis = {}, .coefficients = std::vector<double>(SplineBasis().size(), value)};
}

/// The lines that are well above the noise, the tallest first.
std::vector<const Deconvolution::Held*> tallest(const Deconvolution& spectrum, std::size_t most) {
  std::vector<const Deconvolution::Held*> lines;
  lines.reserve(spectrum.lines.size());
  for (const auto& [position, held] : spectrum.lines) lines.push_back(&held);
  std::ranges::stable_sort(lines, std::greater(), &Deconvolution::Held::height);
  lines.resize(std::min(most, lines.size()));
  return lines;
}

bool any_above(std::span<const std::complex<float>> points, float power) {
  int count = 0;
  for (const auto& point : points) count += std::norm(point) > power ? 1 : 0;
  return count > 0;
}

float highest_power(std::span<const std::complex<float>> points) {
  float power = 0;
  for (std::size_t i = 0; i < points.size(); i += scan_block) {
    const auto block = points.subspan(i, std::min(scan_block, points.size() - i));
    if (!any_above(block, power)) continue;
    for (const auto& point : block) power = std::max(power, std::norm(point));
  }
  return power;
}

std::vector<std::size_t> maxima_among(const Deconvolution& spectrum, std::size_t first,
                                      std::size_t past, double snr) {
  const Transform& residual = spectrum.residual;
  const auto points = residual.points();
  const auto shown = [&](std::size_t i) { return spectrum.shown(points[i], residual.position(i)); };
  // A top between two points is taller than either.
  const double share = residual.points_per_bin() == 1 ? 0.75 : 0.9;
  std::vector<std::size_t> maxima;
  for (std::size_t begin = first; begin < past; begin += scan_block) {
    const std::size_t end = std::min(begin + scan_block, past);
    const double level = share * snr * spectrum.noise(residual.position((begin + end) / 2));
    const auto least = static_cast<float>(level * level);
    if (!any_above(points.subspan(begin, end - begin), least)) continue;
    for (std::size_t i = begin; i < end; ++i) {
      const float power = std::norm(points[i]);
      if (power <= least) continue;
      if (power > std::norm(points[i - 1]) && power >= std::norm(points[i + 1])) {
        maxima.push_back(i);
      } else if (spectrum.model.phase != nullptr) {
        const double value = shown(i);
        if (value > 0.7 * level && value > shown(i - 1) && value >= shown(i + 1)) {
          maxima.push_back(i);
        }
      }
    }
  }
  return maxima;
}

}  // namespace

double noise_floor(const Transform& transform, Band band) {
  const std::size_t first = transform.index(band.low);
  const auto points = transform.points().subspan(first, transform.index(band.high) - first);
  std::vector<float> powers(1 + points.size() / points_per_task);
  parallel_blocks(points.size(), points_per_task, [&](std::size_t begin, std::size_t end) {
    powers[begin / points_per_task] = highest_power(points.subspan(begin, end - begin));
  });
  const float power = std::ranges::max(powers);
  constexpr double rounding = 3e-7;  // of single precision
  const double tail = transform.shape().envelope(LineShape::reach);
  return std::max(std::sqrt(power) * std::max(tail, rounding), 1e-18);
}

LineModel first_model(const LineShape& shape, const LineSearchOptions& options) {
  return {.shape = &shape,
          .phase = options.phase,
          .phase_scatter = std::max(options.phase_scatter, least_phase_scatter),
          .damping = level_at(1),
          .damping_scatter = 1.5};
}

double noise_peaks_above(double snr, const LineModel& model, Band band) {
  const double delay = model.delay((band.low + band.high) / 2);
  return (band.high - band.low) * model.shape->noise_peak_rate(std::max(snr, 1.0), delay);
}

double snr_for(double noise_peaks, const LineModel& model, Band band) {
  double snr = 5;
  for (int round = 0; round < 12; ++round) {
    const double excess = noise_peaks_above(snr, model, band) / noise_peaks;
    snr = std::sqrt(std::max(4.0, snr * snr + 2 * std::log(excess)));
  }
  return snr;
}

std::vector<std::size_t> possible_maxima(const Deconvolution& spectrum, Band band, double snr) {
  const Transform& residual = spectrum.residual;
  const std::size_t first = std::max<std::size_t>(residual.index(band.low), 1);
  const std::size_t end =
      std::max(first, std::min(residual.index(band.high) + 1, residual.points().size() - 1));
  if (end - first <= points_per_task) return maxima_among(spectrum, first, end, snr);
  std::vector<std::vector<std::size_t>> parts(1 + (end - first) / points_per_task);
  parallel_blocks(end - first, points_per_task, [&](std::size_t from, std::size_t to) {
    parts[from / points_per_task] = maxima_among(spectrum, first + from, first + to, snr);
  });
  std::vector<std::size_t> all;
  for (const auto& part : parts) all.insert(all.end(), part.begin(), part.end());
  return all;
}

std::vector<MeasuredLine> raw_maxima(const Deconvolution& spectrum, Band band, double snr) {
  std::vector<MeasuredLine> maxima;
  for (const std::size_t index : possible_maxima(spectrum, band, snr)) {
    const double position = spectrum.residual.position(index);
    const double height = spectrum.shown(spectrum.residual.points()[index], position);
    const double noise = spectrum.noise(position);
    if (height >= snr * noise) maxima.push_back({position, height, height / noise});
  }
  return maxima;
}

std::vector<MeasuredLine> unexplained(const std::vector<MeasuredLine>& maxima,
                                      const std::vector<MeasuredLine>& lines) {
  std::vector<MeasuredLine> lobes;
  for (const MeasuredLine& top : maxima) {
    const auto is_on = [&](const MeasuredLine& line) {
      return std::abs(line.position - top.position) < std::max(line.width, 1.0);
    };
    const auto is_beside = [&](const MeasuredLine& line) {
      return std::abs(line.position - top.position) < LineShape::reach;
    };
    const auto above = std::ranges::lower_bound(lines, top.position, {}, &MeasuredLine::position);
    const std::ranges::subrange around(above - (above == lines.begin() ? 0 : 1),
                                       above + (above == lines.end() ? 0 : 1));
    if (std::ranges::none_of(around, is_on) && std::ranges::any_of(around, is_beside)) {
      lobes.push_back(top);
    }
  }
  return lobes;
}

void learn_damping(Deconvolution& spectrum) {
  const auto lines = tallest(spectrum, 600);
  if (lines.size() < 5) return;
  std::vector<double> positions;
  std::vector<double> dampings;
  for (const auto* held : lines) {
    positions.push_back(held->line.position);
    dampings.push_back(held->line.damping);
  }
  LineModel& model = spectrum.model;
  const double typical = median(dampings);
  model.damping = lines.size() < 50 ? level_at(typical)
                                    : fit_spline(positions, dampings, {},
                                                 {.intervals = 4, .order = 2, .robust_rounds = 4});
  for (std::size_t i = 0; i < lines.size(); ++i) dampings[i] -= model.damping(positions[i]);
  // Weak lines, and those beyond the tall ones, may differ more than the tall ones do.
  model.damping_scatter = std::hypot(mad(dampings), 0.1 + 0.1 * std::abs(typical));
}

double shape_error(const Deconvolution& spectrum) {
  const Transform& residual = spectrum.residual;
  const auto lines = tallest(spectrum, 60);
  std::vector<double> errors;
  for (const auto* held : lines) {
    // The error of a much weaker line is lost in the noise, and says nothing of the tall ones'.
    if (held->height < 0.1 * lines[std::min<std::size_t>(2, lines.size() - 1)]->height) break;
    const std::size_t first = residual.index(held->line.position - 3);
    const std::size_t last = residual.index(held->line.position + 3);
    double power = 0;
    for (std::size_t i = first; i <= last; ++i) power += std::norm(residual.points()[i]);
    const double noise = spectrum.noise(held->line.position);
    const double excess = power / (last - first + 1) - noise * noise;
    errors.push_back(std::sqrt(std::max(0.0, excess)) / held->height);
  }
  return errors.empty() ? 0 : quantile(errors, 0.25);
}

std::vector<MeasuredLine> measure_lines(const Deconvolution& spectrum, double min_snr) {
  std::vector<MeasuredLine> lines;
  for (const auto& [position, held] : spectrum.lines) {
    const Apex top = spectrum.apex(position, &held.line);
    const double snr = top.height / spectrum.noise(position);
    if (snr < min_snr) continue;
    const double width =
        spectrum.residual.shape().width(held.line.damping, spectrum.model.delay(position));
    lines.push_back({top.offset, top.height, snr, width, held.line});
  }
  std::ranges::stable_sort(lines, {}, &MeasuredLine::position);
  for (std::size_t i = 1; i < lines.size(); ++i) {
    if (lines[i].position - lines[i - 1].position < (lines[i].width + lines[i - 1].width) / 2) {
      lines[i].is_split = lines[i - 1].is_split = true;
    }
  }
  return lines;
}

}  // namespace penning::ft
