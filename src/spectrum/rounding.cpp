#include "spectrum/rounding.h"

#include <algorithm>
#include <cmath>

namespace penning {

double rounding_step(std::span<const double> mz) {
  for (const double per_unit : {1.0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6}) {
    const auto is_whole = [&](double value) {
      return std::abs(value * per_unit - std::round(value * per_unit)) < 1e-3;
    };
    if (std::ranges::all_of(mz, is_whole)) return 1 / per_unit;
  }
  return 0;
}

std::vector<std::size_t> middles_of_repeats(std::span<const double> mz) {
  std::vector<std::size_t> middles;
  for (std::size_t first = 0, end = 1; first < mz.size(); first = end++) {
    while (end < mz.size() && mz[end] == mz[first]) ++end;
    middles.push_back((first + end) / 2);
  }
  return middles;
}

}  // namespace penning
