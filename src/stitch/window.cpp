#include "stitch/window.h"

#include <algorithm>
#include <cmath>

#include "stats/robust.h"

namespace penning::stitching {

MzRange intersection(MzRange a, MzRange b) {
  return {std::max(a.low, b.low), std::min(a.high, b.high)};
}

bool are_in_a_row(std::span<const MzRange> ranges) {
  constexpr double least_step = 0.15;  // of the wider one
  if (ranges.empty()) return false;
  const MzRange first = std::ranges::min(ranges, {}, &MzRange::high);
  return std::ranges::any_of(ranges, [&](MzRange other) {
    return std::min(other.low - first.low, other.high - first.high) >
           least_step * std::max(width(first), width(other));
  });
}

double nominal_mass(double mz) {
  // Mass defects lie between about none, for oxidised ions, and that of alkanes.
  constexpr double typical_mass_per_nucleon = 1.00055;
  return std::round(mz / typical_mass_per_nucleon);
}

Tabulated curve_over(MzRange range, const std::function<double(double)>& function) {
  constexpr std::size_t intervals = 400;  // follows an edge that fades within a hundredth of it
  return tabulate({range.low, range.high, intervals}, function);
}

double Window::corrected_mz(std::size_t peak) const {
  return peaks.mz[peak] / (1 + 1e-6 * shift_ppm(peaks.mz[peak]));
}

double Window::log_corrected_intensity(std::size_t peak) const {
  return std::log(peaks.intensity[peak]) - log_response(peaks.mz[peak]);
}

double Window::depth(double mz) const {
  return std::min(mz - range.low, range.high - mz);
}

void keep_peaks(Window& window, std::string_view reason, std::vector<RejectedPeak>& rejected,
                const std::function<bool(std::size_t)>& is_kept) {
  std::vector<std::size_t> kept;
  for (std::size_t i = 0; i < window.peaks.size(); ++i) {
    if (is_kept(i)) {
      kept.push_back(i);
    } else {
      rejected.push_back({window.peaks.mz[i], window.peaks.intensity[i], window.name, reason});
    }
  }
  window.peaks = select(window.peaks, kept);
}

double typical_width(std::span<const Window> windows) {
  std::vector<double> widths;
  for (const Window& window : windows) widths.push_back(width(window.range));
  return median(widths);
}

}  // namespace penning::stitching
