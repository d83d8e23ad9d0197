#include "stitch/noise_regions.h"

#include <algorithm>

#include "stats/robust.h"

namespace penning::stitching {
namespace {

constexpr double half_span_mz = 0.05;

/// Whether each peak has far more neighbours than the most crowded of a usual nominal mass.
std::vector<bool> are_in_thickets(const PeakList& peaks) {
  constexpr double least_peaks = 12;
  constexpr double least_excess = 4;
  std::vector<double> crowds;
  std::vector<double> most_by_mass;
  for (std::size_t i = 0, first = 0, end = 0; i < peaks.size(); ++i) {
    while (peaks.mz[first] < peaks.mz[i] - half_span_mz) ++first;
    while (end < peaks.size() && peaks.mz[end] <= peaks.mz[i] + half_span_mz) ++end;
    crowds.push_back(end - first);
    if (i == 0 || nominal_mass(peaks.mz[i]) != nominal_mass(peaks.mz[i - 1])) {
      most_by_mass.push_back(0);
    }
    most_by_mass.back() = std::max(most_by_mass.back(), crowds.back());
  }
  const double limit = std::max(least_peaks, least_excess * quantile(most_by_mass, 0.85));
  std::vector<bool> result(peaks.size());
  for (std::size_t i = 0; i < peaks.size(); ++i) result[i] = crowds[i] > limit;
  return result;
}

}  // namespace

void drop_noise_regions(Window& window, std::vector<RejectedPeak>& rejected) {
  // Over the thicket's median intensity.
  constexpr double ion_height = 10;
  constexpr double ringing_height = 50;
  const PeakList& peaks = window.peaks;
  std::vector<bool> is_noise = are_in_thickets(peaks);
  for (std::size_t begin = 0, end = 1; begin < peaks.size(); begin = end++) {
    if (!is_noise[begin]) continue;
    while (end < peaks.size() && is_noise[end]) ++end;
    const std::vector heights(peaks.intensity.begin() + begin, peaks.intensity.begin() + end);
    const double level = median(heights);
    const bool is_ringing = std::ranges::max(heights) > ringing_height * level;
    for (std::size_t i = begin; i < end; ++i) {
      is_noise[i] = !is_ringing && peaks.intensity[i] < ion_height * level;
    }
  }
  keep_peaks(window, "noise region", rejected, [&](std::size_t i) { return !is_noise[i]; });
}

}  // namespace penning::stitching
