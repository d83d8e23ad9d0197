#include "trace/isomers.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "stats/robust.h"

namespace penning {
namespace {

// A peak must rise above the valley that parts it from a taller one by this many standard errors,
constexpr double least_deviations = 4.5;
// and by this factor, which real ripples that are not white noise seldom reach.
constexpr double least_rise = 1.15;
// Below this share of the tallest peak, bumps in its tail outnumber isomers.
constexpr double least_share = 0.01;
// Factors over the ion's detection limit, and over its background if it has one.
constexpr double least_over_limit = 1.25;
constexpr double least_over_background = 2;
// Chemical noise flickers just above the limit, so a peak this much smaller than the ion's tallest
// must stand clear of it.
constexpr double minor_share = 0.05;
constexpr double minor_over_limit = 3;
// Background that is suppressed here and there leaves plateaus, this many usual widths or more.
constexpr double plateau_widths = 4;
constexpr double highest_plateau = 5;  // times the median level

struct Summit {
  std::size_t cell;
  double height;
  std::size_t dip;    // the first lowest cell before the next summit
  double valley = 0;  // the highest pass to taller ground; 0 for the tallest
};

/// Every local maximum. Their valleys come from a sweep from each side.
std::vector<Summit> find_summits(std::span<const float> y) {
  constexpr std::size_t usual_summits = 16;
  std::vector<Summit> summits;
  summits.reserve(usual_summits);
  for (std::size_t i = 0; i < y.size(); ++i) {
    while (i + 1 < y.size() && y[i + 1] > y[i]) ++i;
    Summit& summit = summits.emplace_back(Summit{i, y[i], i});
    for (; i + 1 < y.size() && y[i + 1] <= y[i]; ++i) {
      if (y[i + 1] < y[i]) summit.dip = i + 1;
    }
  }
  std::vector<Summit> taller;  // each with the lowest ground between it and the one before
  taller.reserve(summits.size());
  for (const bool forward : {true, false}) {
    taller.clear();
    for (std::size_t n = 0; n < summits.size(); ++n) {
      const std::size_t k = forward ? n : summits.size() - 1 - n;
      Summit& summit = summits[k];
      double lowest = n == 0 ? summit.height : y[summits[forward ? k - 1 : k].dip];
      // Of equal summits the first counts as the taller.
      while (!taller.empty() && (forward ? taller.back().height < summit.height
                                         : taller.back().height <= summit.height)) {
        lowest = std::min(lowest, taller.back().valley);
        taller.pop_back();
      }
      if (!taller.empty()) summit.valley = std::max(summit.valley, lowest);
      taller.push_back({.height = summit.height, .valley = lowest});
    }
  }
  return summits;
}

bool is_plateau(const IonSignal& signal, std::size_t cell, const Smoothing& smoothing) {
  const auto& y = signal.smooth;
  if (signal.background == 0 || y[cell] > highest_plateau * signal.middle) return false;
  const auto is_low = [&](double value) { return value < y[cell] / 2; };
  const auto after = std::find_if(y.begin() + cell, y.end(), is_low);
  const auto before = std::find_if(y.rend() - cell, y.rend(), is_low);
  return after - before.base() > plateau_widths * smoothing.peak_scans;
}

bool is_apex(const Summit& summit, double tallest, const IonSignal& signal,
             const Smoothing& smoothing, const ScaleCurve& noise) {
  const double height = summit.height;
  if (height < least_over_background * signal.background) return false;
  if (summit.valley > 0) {
    const double over_limit = height < minor_share * tallest ? minor_over_limit : least_over_limit;
    if (height < least_rise * summit.valley || height < least_share * tallest ||
        height < over_limit * signal.limit) {
      return false;
    }
    const double error = smoothing.noise_left * std::hypot(noise(height), noise(summit.valley));
    if (std::log(height / summit.valley) < least_deviations * error) return false;
  }
  return !is_plateau(signal, summit.cell, smoothing);
}

void sum_areas(const IonSignal& signal, const ScanClock& clock, std::vector<double>& areas) {
  areas.resize(signal.raw.size() + 1);
  double area = 0;
  for (std::size_t i = 0; i < signal.raw.size(); ++i) {
    areas[i + 1] = area += signal.raw[i] * clock.duration(signal.scans[i]);
  }
}

/// Cells from the apex to half height on one side, or 0 if the peak ends before that.
double half_width(const IonSignal& signal, std::size_t apex, std::size_t end) {
  const auto& y = signal.smooth;
  const double half = (y[apex] + signal.background) / 2;
  const int step = end > apex ? 1 : -1;
  for (std::size_t i = apex, cells = 0; i != end; i += step, ++cells) {
    if (y[i + step] < half) return cells + (y[i] - half) / (y[i] - y[i + step]);
  }
  return 0;
}

/// The peak at `apex`, which lies somewhere between two cells that are included.
ElutionPeak measure(const IonSignal& signal, std::span<const double> areas, std::size_t apex,
                    std::size_t low, std::size_t high, const Smoothing& smoothing,
                    const ScanClock& clock) {
  const auto& y = signal.smooth;
  const double foot = std::max(signal.background, signal.blank * (1 + 1e-5));
  std::size_t first = apex;
  std::size_t last = apex;
  while (first > low && y[first - 1] > foot) --first;
  while (last < high && y[last + 1] > foot) ++last;
  while (first < apex && signal.raw[first] == 0) ++first;
  while (last > apex && signal.raw[last] == 0) --last;

  double top = signal.scans[apex];
  if (apex > 0 && apex + 1 < y.size()) {
    top += 0.5 * (y[apex + 1] - y[apex - 1]) / (2.0 * y[apex] - y[apex - 1] - y[apex + 1]);
  }
  const double left = half_width(signal, apex, low);
  const double right = half_width(signal, apex, high);
  double cells = left > 0 && right > 0 ? left + right : 2 * (left + right);
  cells = cells == 0 ? last - first + 1
                     : std::sqrt(std::max(1.0, cells * cells - std::pow(smoothing.width, 2)));
  const float height = std::reduce(signal.raw.begin() + first, signal.raw.begin() + last + 1, 0.0F,
                                   [](float a, float b) { return std::max(a, b); });
  const double start = clock.at(signal.scans[first]);
  const double end = clock.at(signal.scans[last]);
  return {.apex = std::clamp(clock.at(top), start, end),
          .start = start,
          .end = end,
          .width = clock.at(top + cells / 2) - clock.at(top - cells / 2),
          .height = height,
          .area = areas[last + 1] - areas[first]};
}

}  // namespace

double typical_peak_scans(std::span<const Track> ions) {
  std::vector<double> widths;
  for (const Track& ion : ions) {
    const auto top = std::ranges::max_element(ion, {}, &TracePoint::intensity);
    const double lowest = std::ranges::min(ion, {}, &TracePoint::intensity).intensity;
    // Shorter ones are background, or cut off by the detection limit.
    if (top->intensity < 4 * lowest) continue;
    // The highest point is a lucky one, and one low point an unlucky one.
    const double beside = std::max(top == ion.begin() ? 0 : std::prev(top)->intensity,
                                   top + 1 == ion.end() ? 0 : std::next(top)->intensity);
    const double half = (top->intensity + beside) / 4;
    const auto are_low = [half](const TracePoint& a, const TracePoint& b) {
      return a.intensity < half && b.intensity < half;
    };
    const auto after = std::adjacent_find(top, ion.end(), are_low);
    const auto before = std::adjacent_find(std::make_reverse_iterator(top), ion.rend(), are_low);
    widths.push_back(std::max<double>(1, after - before.base()));
  }
  constexpr double unknown = 5;
  return widths.empty() ? unknown : median(widths);
}

// A Gaussian peak's logarithm is a parabola, so its third
// differences are noise alone, however narrow the peak.
ScaleCurve intensity_noise(std::span<const Track> ions) {
  constexpr std::size_t enough = 12'000;
  constexpr std::size_t bins = 16;
  constexpr double usual = 0.1;
  const std::size_t stride = 1 + count_points(ions) / enough;
  std::vector<double> heights;
  std::vector<double> differences;
  std::size_t i = 0;
  for (const Track& ion : ions) {
    for (; i < ion.size(); i += stride) {
      if (i + 3 >= ion.size() || ion[i + 3].scan != ion[i].scan + 3) continue;
      const auto y = [&](std::size_t k) { return std::log(double{ion[i + k].intensity}); };
      heights.push_back(std::exp((y(0) + y(1) + y(2) + y(3)) / 4));
      differences.push_back((y(3) - 3 * y(2) + 3 * y(1) - y(0)) / std::sqrt(20.0));
    }
    i -= ion.size();
  }
  return {heights, differences, bins, usual};
}

ScanClock::ScanClock(const Run& run) {
  for (const RunScan& scan : run.scans) times_.push_back(scan.time);
  for (std::size_t scan = 0; scan < times_.size(); ++scan) {
    durations_.push_back(at(scan + 0.5) - at(scan - 0.5));
  }
}

double ScanClock::at(double scan) const {
  scan = std::clamp(scan, 0.0, times_.size() - 1.0);
  const std::size_t whole = std::min<std::size_t>(scan, times_.size() - 2);
  return std::lerp(times_[whole], times_[whole + 1], scan - whole);
}

Elution IsomerSplitter::operator()(const Track& ion) {
  const IonSignal& signal = make_signal_(ion);
  const auto& y = signal.smooth;
  const std::vector<Summit> summits = find_summits(y);
  const Summit& top = *std::ranges::max_element(summits, {}, &Summit::height);
  std::vector<std::size_t> apexes;  // among the summits
  apexes.reserve(summits.size());
  for (std::size_t k = 0; k < summits.size(); ++k) {
    if (is_apex(summits[k], top.height, signal, smoothing_, noise_)) apexes.push_back(k);
  }
  sum_areas(signal, clock_, areas_);
  Elution elution{.apex = clock_.at(signal.scans[top.cell]), .area = areas_.back()};
  elution.peaks.reserve(apexes.size());
  double tallest = 0;
  for (std::size_t k = 0, low = 0; k < apexes.size(); ++k) {
    const Summit& apex = summits[apexes[k]];
    std::size_t high = y.size() - 1;
    if (k + 1 < apexes.size()) {
      const std::span between(&apex, apexes[k + 1] - apexes[k]);
      high = std::ranges::min(between, {}, [&](const Summit& summit) { return y[summit.dip]; }).dip;
    }
    elution.peaks.push_back(measure(signal, areas_, apex.cell, low, high, smoothing_, clock_));
    if (apex.height > tallest) elution.apex = elution.peaks.back().apex;
    tallest = std::max(tallest, apex.height);
    low = high + 1;
  }
  return elution;
}

}  // namespace penning
