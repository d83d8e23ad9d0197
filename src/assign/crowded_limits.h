// Element limits that cut through the bulk of a sample's formulas.
#pragma once

#include <vector>

#include "assign/assign.h"

namespace penning {

struct CrowdedLimit {
  ElementRange range;
  double share;  // of the formulas, that have as many atoms as the range allows
};

std::vector<CrowdedLimit> crowded_limits(const Assignments& assignments,
                                         const ElementLimits& limits);

}  // namespace penning
