// The traces that too few decimals leave in a column of m/z.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace penning {

/// The last decimal place that the values use, from 1 down to 1e-6; or 0 if they have more.
double rounding_step(std::span<const double> mz);

/// Of each run of equal values in a sorted column, the index of the middle one.
std::vector<std::size_t> middles_of_repeats(std::span<const double> mz);

}  // namespace penning
