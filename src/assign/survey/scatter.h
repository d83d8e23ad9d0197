// How far each peak's m/z scatters, from mass differences alone and so without any formula.
#pragma once

#include <span>
#include <vector>

#include "assign/observed.h"

namespace penning {

/// The standard deviation of each peak's m/z, in m/z units, by its intensity and its place in the
/// spectrum. It is measured on the pairs of peaks that lie one of the `spacings` apart.
std::vector<double> mass_scatter(const Observed& peaks, std::span<const double> spacings,
                                 double rounding);

}  // namespace penning
