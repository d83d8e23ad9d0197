// Cells of about equal width in ppm, by which an m/z finds its neighbours without a search.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>

#include "spectrum/scan.h"

namespace penning {

class MzGrid {
 public:
  /// The finest grid over a positive range whose cells are neither too many nor too narrow.
  MzGrid(MzRange range, std::size_t most_cells, double least_ppm)
      : low_(bits(range.low)), span_(bits(range.high) - low_) {
    constexpr double ppm_per_bit = 1e6 * 0x1p-53;  // at least
    while (size() > most_cells || (size() > 1 && ppm_per_bit * width() < least_ppm)) ++shift_;
  }

  std::size_t size() const { return (span_ >> shift_) + 1; }
  /// The first or last cell for an m/z outside the range.
  std::size_t cell(double mz) const {
    return std::min(std::max(bits(mz), low_) - low_, span_) >> shift_;
  }

 private:
  // The bits of a positive number rise with it, about as its logarithm does.
  static std::int64_t bits(double mz) { return std::bit_cast<std::int64_t>(mz); }
  double width() const { return std::uint64_t{1} << shift_; }

  std::int64_t low_;
  std::int64_t span_;
  unsigned shift_ = 0;
};

}  // namespace penning
