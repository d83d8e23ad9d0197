#include "metabolome/observed.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "base/error.h"
#include "spectrum/instrument_limits.h"
#include "stats/robust.h"

namespace penning::metabolome {
namespace {

// A peak of 3,000 times the detection limit holds enough charge to shift itself.
constexpr double least_strong_level = 8;

/// ln of the detection limit at each peak: nearly the least intensity among its neighbours.
std::vector<double> detection_limits(std::span<const double> log_intensity) {
  const std::size_t count = log_intensity.size();
  const std::size_t window = std::min(count, std::max<std::size_t>(80, count / 12));
  const std::size_t stride = std::max<std::size_t>(window / 8, 1);
  std::vector<double> limits(count);
  for (std::size_t i = 0; i < count; ++i) {
    if (i % stride != 0) {
      limits[i] = limits[i - 1];
      continue;
    }
    const auto near =
        log_intensity.subspan(std::min(i - std::min(i, window / 2), count - window), window);
    limits[i] = quantile({near.begin(), near.end()}, 0.02);
  }
  return limits;
}

void append(PeakList& all, const PeakList& more) {
  const std::size_t before = all.size();
  for (const PeakColumn& column : peak_columns) {
    std::vector<double>& values = all.*column.values;
    const std::vector<double>& added = more.*column.values;
    if (values.empty() && added.empty()) continue;
    values.resize(before, no_value);
    values.insert(values.end(), added.begin(), added.end());
    values.resize(before + more.size(), no_value);
  }
}

}  // namespace

bool Side::covers(double at) const {
  return at > mz.front() - 0.01 && at < mz.back() + 0.01;
}

std::span<const Index> Side::within(double low, double high) const {
  const auto first = std::ranges::lower_bound(mz, low);
  auto last = first;
  while (last != mz.end() && *last <= high) ++last;
  return std::span(peaks).subspan(first - mz.begin(), last - first);
}

Observed::Observed(std::span<const PeakList> spectra, std::span<const IonType> wanted) {
  for (const PeakList& spectrum : spectra) {
    if (!spectrum.polarity || spectrum.empty()) {
      throw std::invalid_argument("a spectrum needs peaks and a polarity");
    }
    const auto number = static_cast<Index>(sides.size());
    Side& side = sides.emplace_back(Side{.polarity = *spectrum.polarity});
    for (const IonType& ion : wanted) {
      if (ion.polarity() != side.polarity) continue;
      side.ions.push_back(ions.size());
      ions.push_back(ion);
      side_of_ion.push_back(number);
    }
    if (side.ions.empty()) {
      throw InputError("", fmt::format("none of the ions is {}.", polarity_name(side.polarity)),
                       "Add one with --ions, or set --polarity.");
    }
    const std::vector<double> logs = log_intensities(spectrum);
    const std::vector<double> limits = detection_limits(logs);
    const double usual = median(limits);
    const double top = std::max(std::ranges::max(logs), usual + least_strong_level);
    for (std::size_t i = 0; i < spectrum.size(); ++i) {
      peaks.push_back({.mz_raw = spectrum.mz[i],
                       .mz = spectrum.mz[i],
                       .level = logs[i] - usual,
                       .height = logs[i] - limits[i],
                       .strength = std::exp(logs[i] - top),
                       .side = number,
                       .row = static_cast<Index>(i)});
    }
    append(list, spectrum);
  }
  if (spectra.size() == 1) list.polarity = spectra.front().polarity;
  list.analyzer = spectra.front().analyzer;
  const std::vector<std::size_t> order = sort_order(list.mz);
  list = select(list, order);
  peaks = gather(peaks, order);
  for (Index i = 0; i < peaks.size(); ++i) sides[peaks[i].side].peaks.push_back(i);
  sort_sides();
  std::vector<double> times = list.rt;
  std::erase_if(times, [](double time) { return std::isnan(time); });
  if (!times.empty()) run_minutes = std::ranges::max(times) - std::ranges::min(times);
}

void Observed::sort_sides() {
  for (Side& side : sides) {
    std::ranges::stable_sort(side.peaks, {}, [this](Index i) { return peaks[i].mz; });
    side.mz.clear();
    for (const Index i : side.peaks) side.mz.push_back(peaks[i].mz);
  }
}

Index Observed::find(Index side, double mz, double ppm) const {
  const Side& one = sides[side];
  const std::size_t place = nearest(one.mz, mz);
  return std::abs(one.mz[place] - mz) <= mz * ppm * 1e-6 ? one.peaks[place] : no_index;
}

double Observed::coelution(Index a, Index b) const {
  const Coelution& evidence = sides[peaks[a].side].coelution;
  if (evidence && peaks[a].side == peaks[b].side) return evidence(peaks[a].row, peaks[b].row);
  if (run_minutes == 0 || std::isnan(list.rt[a] - list.rt[b])) return 0;
  // Nine in ten of a compound's ions have their apex this near, and one in eight of the others.
  constexpr double near_share = 0.02;
  return std::abs(list.rt[a] - list.rt[b]) < near_share * run_minutes ? 2 : -2;
}

double Observed::floor(Index side, double mz) const {
  const ObservedPeak& peak = peaks[sides[side].peaks[nearest(sides[side].mz, mz)]];
  return peak.level - peak.height;
}

double Observed::highest_mass() const {
  double highest = 0;
  for (std::size_t i = 0; i < ions.size(); ++i) {
    highest = std::max(highest, ions[i].neutral_mass(sides[side_of_ion[i]].mz.back() + 0.1));
  }
  return highest;
}

Identified unassigned(const Observed& observed) {
  Identified result{.peaks = observed.list,
                    .assignments = {.ions = observed.ions,
                                    .mz_calibrated = observed.list.mz,
                                    .peaks = std::vector<PeakAssignment>(observed.peaks.size())}};
  for (const ObservedPeak& peak : observed.peaks) {
    result.polarity.push_back(observed.sides[peak.side].polarity);
    const double intensity = observed.list.intensity[result.mz_held_out.size()];
    result.detection_limit.push_back(intensity * std::exp(-peak.height));
    result.mz_held_out.push_back(peak.mz);
  }
  return result;
}

}  // namespace penning::metabolome
