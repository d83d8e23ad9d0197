#include "assign/survey/drift.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "assign/survey/scatter.h"
#include "calibrate/calibration.h"
#include "spectrum/rounding.h"
#include "stats/robust.h"

namespace penning {
namespace {

// Before anything is measured: how far peaks scatter, and how far a step may be stretched.
constexpr double first_scatter_ppm = 0.45;
constexpr double first_stretch = 30e-6;
constexpr double later_stretch = 1e-6;
constexpr double unmeasured_stretch = 8e-6;

std::size_t intense_count(const PeakList& peaks) {
  return std::clamp<std::size_t>(peaks.size() / 4, 600, 3000);
}

std::size_t count_links(std::span<const Series> series) {
  std::size_t links = 0;
  for (const Series& one : series) links += one.members.size() > 2 ? one.members.size() - 1 : 0;
  return links;
}

/// Of series that come by falling intensity, the first peaks that are in no long one, by m/z.
std::vector<std::size_t> intense_lone_peaks(std::span<const Series> series) {
  constexpr std::size_t most = 150;
  std::vector<std::size_t> lone;
  for (const Series& one : series) {
    if (one.members.size() <= 2 && lone.size() < most) lone.push_back(one.reference);
  }
  std::ranges::sort(lone);
  return lone;
}

ErrorCurve fit_steps(const PeakList& peaks, std::span<const Series> series,
                     std::span<const double> scatter) {
  CurveEvidence evidence(CurveBasis(peaks.mz.front(), peaks.mz.back()));
  const auto is_long = [](const Series& one) { return one.members.size() > 2; };
  const double weight = weight_in_curve(std::ranges::count_if(series, is_long));
  for (const Series& one : series) {
    if (!is_long(one)) continue;
    evidence.add(series_errors(one, peaks, scatter, peaks.mz[one.reference]), HUGE_VAL, weight);
  }
  return evidence.fit().curves.front();
}

}  // namespace

std::vector<std::size_t> locally_intense(const PeakList& peaks, std::size_t count) {
  // Intensities are measured against the intense peaks nearby only in part: the ends of a spectrum
  // get their share, but a stretch of pure noise gets little.
  constexpr double stretch_mz = 28;
  constexpr double levelling = 0.6;
  std::vector<double> score(peaks.size());
  for (std::size_t begin = 0, end = 0; begin < peaks.size(); begin = end) {
    end = std::ranges::upper_bound(peaks.mz, peaks.mz[begin] + stretch_mz) - peaks.mz.begin();
    const double top =
        quantile({peaks.intensity.begin() + begin, peaks.intensity.begin() + end}, 0.97);
    const double scale = top > 0 ? std::pow(top, -levelling) : 0;
    for (std::size_t i = begin; i < end; ++i) score[i] = -peaks.intensity[i] * scale;
  }
  std::vector<std::size_t> order(peaks.size());
  std::iota(order.begin(), order.end(), 0);
  if (count >= order.size()) return order;
  // Among equals any will do, so long as they are spread over the list.
  const auto key = [&](std::size_t i) { return std::pair(score[i], i * 0x9e3779b97f4a7c15U); };
  std::ranges::nth_element(order, order.begin() + count, {}, key);
  order.resize(count);
  std::ranges::sort(order);
  return order;
}

std::vector<CurveEvidence::Point> series_errors(const Series& series, const PeakList& peaks,
                                                std::span<const double> scatter,
                                                double reference_mz) {
  const double unit = series.unit.mass;
  std::vector<CurveEvidence::Point> points;
  points.reserve(series.members.size());
  for (const auto& [peak, step] : series.members) {
    points.push_back({peaks.mz[peak], peaks.mz[peak] - reference_mz - step * unit,
                      scatter[peak] * scatter[peak]});
  }
  return points;
}

double weight_in_curve(std::size_t series) {
  constexpr double independent_series = 40;
  return independent_series / (independent_series + series);
}

std::vector<double> corrected_mz(const PeakList& peaks, const ErrorCurve& curve) {
  std::vector<double> mz = peaks.mz;
  for (double& value : mz) value -= curve.error(value);
  keep_order(peaks.mz, mz);
  return mz;
}

AxisDrift measure_drift(const PeakList& peaks) {
  const double rounding = rounding_step(peaks.mz);
  const std::vector<std::size_t> intense = locally_intense(peaks, intense_count(peaks));
  std::vector<double> scatter = peaks.mz;
  for (double& value : scatter)
    value = std::hypot(1e-6 * first_scatter_ppm * value, 0.3 * rounding);
  std::vector<RepeatUnit> units = common_units();
  const auto link_roughly = [&](std::span<const double> mz) {
    return find_series(Observed(peaks, mz), intense, scatter, units, first_stretch);
  };
  std::vector<Series> series = link_roughly(peaks.mz);

  // Other repeat units can look like a stretched CH2, so a fault must also give more series.
  auto fault = find_axis_fault(gather(peaks.mz, locally_intense(peaks, 1000)));
  if (fault) {
    std::vector<double> mended = peaks.mz;
    for (double& mz : mended) mz = fault->mend(mz);
    keep_order(peaks.mz, mended);
    std::vector<Series> if_mended = link_roughly(mended);
    if (count_links(if_mended) < 1.1 * count_links(series)) {
      fault.reset();
    } else if (fault->mendable()) {
      series = std::move(if_mended);
    }
  }

  AxisDrift drift{.curve = fit_steps(peaks, series, scatter), .fault = fault, .rounding = rounding};
  drift.straight_mz = corrected_mz(peaks, drift.curve);
  const Observed straight(peaks, drift.straight_mz);
  drift.scatter = mass_scatter(straight, common_spacings(series), rounding);
  drift.bases = base_peaks(straight, drift.scatter);
  std::vector<std::size_t> chosen;
  std::ranges::set_intersection(intense, drift.bases, std::back_inserter(chosen));
  drift.series = find_series(straight, chosen, drift.scatter, units, later_stretch);
  const std::vector<std::size_t> lone = intense_lone_peaks(drift.series);
  const auto discovered =
      discover_units(gather(drift.straight_mz, lone), gather(drift.scatter, lone));
  units.insert(units.end(), discovered.begin(), discovered.end());
  if (!discovered.empty())
    drift.series = find_series(straight, chosen, drift.scatter, units, unmeasured_stretch);
  drift.units = std::move(units);
  return drift;
}

}  // namespace penning
