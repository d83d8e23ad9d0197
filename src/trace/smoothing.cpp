#include "trace/smoothing.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <numeric>

#include "base/avx2.h"
#include "base/fetch_ahead.h"
#include "stats/robust.h"

namespace penning {
namespace {

constexpr double half_height_sigmas = 2.3548;

/// A missing point between tall ones is a dropout. Between faint ones it fell below the limit.
bool is_dropout(const TracePoint& before, const TracePoint& after, double limit, const Run& run,
                const Smoothing& smoothing) {
  const double gap = after.scan - before.scan - 1;
  if (gap <= smoothing.bridged_gap && before.intensity + after.intensity > 2.8 * limit) return true;
  if (gap <= smoothing.longest_dip && std::min(before.intensity, after.intensity) > 3 * limit) {
    return true;
  }
  return gap <= smoothing.longest_dip &&
         std::all_of(run.scans.begin() + before.scan + 1, run.scans.begin() + after.scan,
                     [](const RunScan& scan) { return scan.mz.empty(); });
}

/// About the least intensity that was recorded, but not the very least, which may be noise.
double detection_limit(const Track& ion, std::vector<double>& weak) {
  constexpr double probability = 0.03;
  const double position = probability * (ion.size() - 1);
  const auto below = static_cast<std::size_t>(position);
  // An ion is weakest at its ends, so most of the other points need only a look.
  const std::size_t kept = std::min(below + 2, ion.size());
  float ends = 0;
  for (std::size_t i = 0; 2 * i < kept; ++i) {
    ends = std::max({ends, ion[i].intensity, ion[ion.size() - 1 - i].intensity});
  }
  weak.resize(std::max(weak.size(), ion.size()));
  std::size_t count = 0;
  fetch_ahead<8>(
      ion.size(), [&](std::size_t i) { return ion[i].intensity; },
      [&](std::size_t /*i*/, float intensity) {
        weak[count] = intensity;
        count += intensity <= ends ? 1 : 0;
      });
  return quantile({weak.begin(), weak.begin() + count}, count > 1 ? position / (count - 1) : 0);
}

void lay_out(const Track& ion, const Run& run, const Smoothing& smoothing, IonSignal& signal) {
  const std::size_t margin = smoothing.kernel.size() / 2 + 1;
  const std::size_t per_point = 1 + std::max<std::size_t>(2 * margin, smoothing.longest_dip);
  const std::size_t most =
      2 * margin +
      std::min<std::size_t>(per_point * ion.size(), ion.back().scan - ion.front().scan + 1);
  signal.scans.resize(most);
  signal.raw.resize(most);
  std::size_t cells = 0;
  const auto add = [&](std::size_t scan, double value) {
    signal.scans[cells] = scan;
    signal.raw[cells++] = static_cast<float>(value);
  };
  const auto add_blank = [&](std::size_t begin, std::size_t end) {
    for (std::size_t scan = begin; scan < std::min(end, begin + margin); ++scan) add(scan, 0);
    for (std::size_t scan = std::max(end, begin + 2 * margin) - margin; scan < end; ++scan)
      add(scan, 0);
  };
  add_blank(ion.front().scan - std::min<std::size_t>(margin, ion.front().scan), ion.front().scan);
  const TracePoint* before = ion.data();
  for (const TracePoint& point : ion) {
    if (point.scan > before->scan + 1) {
      if (is_dropout(*before, point, signal.limit, run, smoothing)) {
        const std::size_t steps = point.scan - before->scan;
        const double rise = double{point.intensity} / before->intensity;
        const double factor = steps == 2 ? std::sqrt(rise) : std::pow(rise, 1.0 / steps);
        double value = before->intensity;
        for (std::size_t k = 1; k < steps; ++k) add(before->scan + k, value *= factor);
      } else {
        add_blank(before->scan + 1, point.scan);
      }
    }
    add(point.scan, point.intensity);
    before = &point;
  }
  add_blank(ion.back().scan + 1, std::min(ion.back().scan + 1 + margin, run.scans.size()));
  signal.scans.resize(cells);
  signal.raw.resize(cells);
}

// Unlike std::min and std::max, which return references, these compile without a branch.
float lower(float a, float b) {
  return a < b ? a : b;
}

float higher(float a, float b) {
  return a > b ? a : b;
}

/// Replaces a point that lies far above or below both of its neighbours by the nearer of them.
void remove_spikes(std::span<float> y, const ScaleCurve& noise, std::string& stands_out) {
  constexpr float spike_deviations = 5;
  constexpr float steepest_top = 1.3F;  // how far a real apex may stand above its neighbours
  const auto level_of = [&](std::size_t i) {
    const float before = y[i - 1];
    const float after = y[i + 1];
    return higher(lower(before, after), lower(y[i], higher(before, after)));
  };
  const auto is_beyond = [](float a, float b, float factor) {
    return higher(a, b) > factor * lower(a, b);
  };
  // A first look, in vector instructions, leaves few.
  stands_out.assign(y.size(), 0);
  char* const marks = stands_out.data();
  for (std::size_t i = 1; i + 1 < y.size(); ++i) {
    marks[i] = is_beyond(y[i], level_of(i), steepest_top) ? 1 : 0;
  }
  for (std::size_t i = stands_out.find(1); i < y.size() - 1; i = stands_out.find(1, i + 1)) {
    const float level = level_of(i);
    if (is_beyond(y[i], level, steepest_top + spike_deviations * noise(level))) {
      y[i] = level;
      stands_out[i + 1] = 1;
    }
  }
}

constexpr std::size_t lanes = 8;
constexpr std::size_t cells_at_once = 4 * lanes;

/// `padded` has the kernel's radius of values on both sides of the cells, and then room for
/// `cells_at_once` more.
void convolve(std::span<const float> padded, std::size_t cells, std::span<const float> kernel,
              std::vector<float>& smooth) {
  using Lanes [[gnu::vector_size(lanes * sizeof(float))]] = float;
  const std::size_t radius = kernel.size() / 2;
  smooth.resize(cells + cells_at_once);
  for (std::size_t first = 0; first < cells; first += cells_at_once) {
    Lanes sums[cells_at_once / lanes] = {};
    for (std::size_t k = 0; k <= radius; ++k) {
      const float weight = k < radius ? kernel[k] : kernel[k] / 2;  // the middle pairs with itself
      for (std::size_t i = 0; i < std::size(sums); ++i) {
        Lanes before;
        Lanes after;
        std::memcpy(&before, &padded[first + i * lanes + k], sizeof before);
        std::memcpy(&after, &padded[first + i * lanes + 2 * radius - k], sizeof after);
        sums[i] += weight * (before + after);
      }
    }
    for (std::size_t i = 0; i < std::size(sums); ++i) {
      const Lanes sum = sums[i];  // the address of `sums` would keep them out of registers
      std::memcpy(&smooth[first + i * lanes], &sum, sizeof sum);
    }
  }
  smooth.resize(cells);
}

void find_background(const Track& ion, IonSignal& signal, std::size_t scans) {
  constexpr double least_presence = 0.3;
  constexpr double least_span = 0.85;
  if (ion.size() < least_presence * scans ||
      ion.back().scan - ion.front().scan + 1 < least_span * scans) {
    return;
  }
  constexpr std::size_t enough_levels = 200;
  std::vector<double> levels;
  for (std::size_t i = 0; i < scans; i += 1 + scans / (2 * enough_levels)) {
    levels.push_back(i < signal.smooth.size() ? signal.smooth[i] : signal.blank);
  }
  // An ion that is absent for long stretches has many isomers, not a background.
  const auto absent =
      std::ranges::count_if(levels, [&](double y) { return y < 1.01 * signal.blank; });
  if (absent > 0.15 * levels.size()) return;
  signal.background = std::max(signal.limit, quantile(levels, 0.25));
  signal.middle = median(std::move(levels));
}

}  // namespace

Smoothing::Smoothing(double usual_peak_scans, std::size_t longest_gap)
    : peak_scans(usual_peak_scans),
      longest_dip(std::max<double>(longest_gap, 2 * peak_scans)),
      bridged_gap(longest_gap),
      removes_spikes(peak_scans >= 4) {
  // Widens a peak by a tenth. Wider kernels cost time and gain little.
  constexpr double share_of_peak = 0.45;
  constexpr double widest_sigma = 8;
  const double sigma = std::min(share_of_peak * peak_scans / half_height_sigmas, widest_sigma);
  width = half_height_sigmas * sigma;
  const int radius = static_cast<int>(std::ceil(2.5 * sigma));
  std::vector<double> bell;
  for (int i = -radius; i <= radius; ++i) bell.push_back(std::exp(-0.5 * i * i / (sigma * sigma)));
  const double sum = std::accumulate(bell.begin(), bell.end(), 0.0);
  for (const double weight : bell) kernel.push_back(static_cast<float>(weight / sum));
  noise_left = std::sqrt(std::inner_product(bell.begin(), bell.end(), bell.begin(), 0.0)) / sum;
}

const IonSignal& SignalMaker::operator()(const Track& ion) {
  constexpr double blank_share = 0.7;
  signal_.limit = detection_limit(ion, weak_);
  signal_.blank = blank_share * signal_.limit;
  signal_.background = signal_.middle = 0;
  lay_out(ion, run_, smoothing_, signal_);

  // Padded with its end values, for a peak that the start or end of the run cuts off.
  const std::span<const float> raw = signal_.raw;
  const std::size_t radius = smoothing_.kernel.size() / 2;
  const auto filled = [blank = static_cast<float>(signal_.blank)](float value) {
    return higher(value, blank);
  };
  padded_.resize(raw.size() + 2 * radius + cells_at_once);
  with_avx2([&] {
    const auto first = std::fill_n(padded_.begin(), radius, filled(raw.front()));
    std::fill(std::ranges::transform(raw, first, filled).out, padded_.end(), filled(raw.back()));
    if (smoothing_.removes_spikes) remove_spikes(padded_, noise_, marks_);
    convolve(padded_, raw.size(), smoothing_.kernel, signal_.smooth);
  });
  find_background(ion, signal_, run_.scans.size());
  return signal_;
}

}  // namespace penning
