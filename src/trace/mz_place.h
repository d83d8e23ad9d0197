// An m/z as an integer, whose high bits name a cell of about equal width in ppm.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>

namespace penning {

/// The bits of a positive number rise with it, about as its logarithm does.
inline std::uint64_t place_of(double mz) {
  return std::bit_cast<std::uint64_t>(mz);
}

/// No two places that lie within so many ppm differ by more.
inline std::uint64_t places_within(double ppm) {
  return static_cast<std::uint64_t>(std::min(1e-6 * ppm, 1.0) * 0x1p53) + 1;
}

/// How many low bits to drop for cells so wide that this reach to both sides meets two at most.
inline unsigned cell_bits(std::uint64_t reach) {
  return std::bit_width(2 * reach);
}

}  // namespace penning
