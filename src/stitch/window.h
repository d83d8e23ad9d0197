// The types that all methods of stitching share.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "spectrum/scan.h"
#include "stats/tabulated.h"

namespace penning {

/// One acquisition of one window, as it was read.
struct Segment {
  std::string name;
  PeakList peaks;                     // sorted by m/z, stray peaks and all
  std::optional<MzRange> set_window;  // as the file gives it
  std::string label;                  // if not empty, those that share it are replicates
};

namespace stitching {

inline double width(MzRange range) {
  return range.high - range.low;
}
inline double centre(MzRange range) {
  return (range.low + range.high) / 2;
}
inline bool holds(MzRange range, double mz) {
  return mz >= range.low && mz <= range.high;
}
/// Has a negative width if there is a gap between the two.
MzRange intersection(MzRange a, MzRange b);
/// Whether some lie side by side, unlike replicates, or ranges of detection that share a limit.
bool are_in_a_row(std::span<const MzRange> ranges);

/// The whole number of the bunch that an ion of complex organic matter belongs to.
double nominal_mass(double mz);

/// A function of m/z across a window, and level beyond it.
Tabulated curve_over(MzRange range, const std::function<double(double mz)>& function);

/// A segment cut down to its window, and what has been learnt of its faults.
struct Window {
  std::string name;
  MzRange range;
  PeakList peaks;  // never empty, with intensities above 0
  std::size_t replicates = 1;
  double threshold = 0;  // the intensity below which peaks go unseen

  Tabulated shift_ppm;  // how far too high it measures
  double log_gain = 0;
  Tabulated log_edge;  // the response across the window, apart from the gain

  double corrected_mz(std::size_t peak) const;
  double log_response(double mz) const { return log_gain + log_edge(mz); }
  double log_corrected_intensity(std::size_t peak) const;
  /// Stands in for the signal-to-noise ratio, which many lists lack.
  double height(std::size_t peak) const { return peaks.intensity[peak] / threshold; }
  /// How far inside the window an m/z is; negative outside it.
  double depth(double mz) const;
};

/// A peak of one of the windows.
struct PeakRef {
  std::size_t window = 0;
  std::size_t peak = 0;
};

struct RejectedPeak {
  double mz = 0;
  double intensity = 0;
  std::string source;       // the segment's name
  std::string_view reason;  // a literal
};

/// Rejects the peaks for whose index `is_kept` is false.
void keep_peaks(Window& window, std::string_view reason, std::vector<RejectedPeak>& rejected,
                const std::function<bool(std::size_t)>& is_kept);

double typical_width(std::span<const Window> windows);

}  // namespace stitching
}  // namespace penning
