// How a scan's shift may vary with m/z, as values that vector instructions can take.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstring>

namespace penning {

/// A shift is the sum of three shapes in x = m/z / reference - 1: 1 + growth x, x and x². A fourth
/// value stays 0, so that one vector instruction takes them all.
using Shapes = std::array<double, 4>;
/// The products of two shapes: 00, 01, 11, 02, 12 and 22.
using Block = std::array<double, 6>;

template <std::size_t size>
void add(std::array<double, size>& sum, double factor, const std::array<double, size> values) {
#pragma GCC unroll 9
  for (std::size_t k = 0; k < size; ++k) sum[k] += factor * values[k];
}

inline void add(Shapes& sum, double factor, const Shapes& values) {
  using Lanes [[gnu::vector_size(sizeof(Shapes))]] = double;
  Lanes to;
  Lanes from;
  std::memcpy(&to, sum.data(), sizeof to);
  std::memcpy(&from, values.data(), sizeof from);
  to += factor * from;
  std::memcpy(sum.data(), &to, sizeof to);
}

inline double dot(const Shapes& a, const Shapes& b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

inline Block products(const Shapes& s) {
  return {s[0] * s[0], s[0] * s[1], s[1] * s[1], s[0] * s[2], s[1] * s[2], s[2] * s[2]};
}

inline double entry(const Block& block, std::size_t a, std::size_t b) {
  const auto [low, high] = std::minmax(a, b);
  return block[high * (high + 1) / 2 + low];
}

}  // namespace penning
