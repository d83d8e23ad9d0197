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

/// No m/z from `low` to `high` has more places within so many ppm on one side.
inline std::uint64_t places_within(double ppm, double low, double high) {
  constexpr unsigned fraction_bits = 52;
  const double share = std::min(1e-6 * ppm, 1.0);
  const std::uint64_t top = place_of(high * (1 + share));
  // Places lie closest just below a power of two.
  const bool spans_power = (place_of(low * (1 - share)) ^ top) >> fraction_bits != 0;
  return 2 + (spans_power ? static_cast<std::uint64_t>(share * 0x1p53) : top - place_of(high));
}

/// How many low bits to drop for cells so wide that this reach to both sides meets two at most.
inline unsigned cell_bits(std::uint64_t reach) {
  return std::bit_width(2 * reach);
}

}  // namespace penning
