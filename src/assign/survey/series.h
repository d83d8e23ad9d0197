// Homologous series and isotope patterns, found from mass differences without any formula.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "assign/observed.h"
#include "assign/survey/repeat_units.h"

namespace penning {

/// Peaks that differ by whole repeat units, so that one formula fixes them all. A peak that is in
/// no series is one of its own.
struct Series {
  struct Member {
    std::uint32_t peak;
    std::int32_t step;  // units from the reference member
  };

  RepeatUnit unit;
  std::size_t reference = 0;    // the peak whose formula stands for the series
  std::vector<Member> members;  // in m/z order

  std::size_t middle_peak() const { return members[members.size() / 2].peak; }
};

/// The peaks that are neither an isotopologue nor a side lobe of another. `scatter` is each peak's
/// standard deviation in m/z.
std::vector<std::size_t> base_peaks(const Observed& peaks, std::span<const double> scatter);

/// Puts each of the `chosen` peaks, which are in m/z order, into one series. A step may be off by
/// `stretch` times its size, on top of the scatter.
std::vector<Series> find_series(const Observed& peaks, std::span<const std::size_t> chosen,
                                std::span<const double> scatter, std::span<const RepeatUnit> units,
                                double stretch);

/// The masses of CH2, of 13C less 12C, and of other units that link many peaks.
std::vector<double> common_spacings(std::span<const Series> series);

}  // namespace penning
