#include "assign/crowded_limits.h"

#include <algorithm>

namespace penning {

std::vector<CrowdedLimit> crowded_limits(const Assignments& assignments,
                                         const ElementLimits& limits) {
  constexpr double sure_q_value = 0.01;
  constexpr std::size_t least_formulas = 100;
  // A limit of one or two atoms only says that an element may occur.
  constexpr int least_limit = 3;
  constexpr double crowded_share = 0.03;
  std::vector<const Formula*> formulas;
  for (const PeakAssignment& peak : assignments.peaks) {
    const Explanation* best = peak.accepted(sure_q_value);
    if (best != nullptr && !has_porphyrin_metal(best->formula)) formulas.push_back(&best->formula);
  }
  std::vector<CrowdedLimit> crowded;
  for (const ElementRange& range : limits.ranges) {
    if (formulas.size() < least_formulas || range.high < least_limit || range.high == range.low)
      continue;
    const auto at_limit = [&](const Formula* formula) {
      return formula->count(range.element) == range.high;
    };
    const double share = 1.0 * std::ranges::count_if(formulas, at_limit) / formulas.size();
    if (share >= crowded_share) crowded.push_back({range, share});
  }
  return crowded;
}

}  // namespace penning
