#include "replicates/agreement.h"

#include <numbers>

namespace penning::replicates {

ErrorLaw::ErrorLaw(unsigned degrees)
    : degrees_(degrees),
      power_(degrees + 1),
      constant_(degrees * std::numbers::pi *
                square(std::tgamma(degrees / 2.0) / std::tgamma((degrees + 1) / 2.0))) {}

Centre locate(const Grouping& groups, std::size_t group, const Agreement& agreement) {
  const auto members = groups[group];
  const double origin = groups.points[members.front()].position;
  const auto weighted_mean = [&](const auto& position_weight, const auto& level_weight) {
    Centre sum{};
    for (const std::uint32_t i : members) {
      const Point& point = groups.points[i];
      const double of_position = position_weight(point);
      const double of_level = level_weight(point);
      sum.position += of_position * (point.position - origin);
      sum.level += of_level * point.level;
      sum.position_weight += of_position;
      sum.level_weight += of_level;
    }
    sum.position = origin + sum.position / sum.position_weight;
    sum.level /= sum.level_weight;
    return sum;
  };
  Centre centre = weighted_mean([](const Point& p) { return 1 / square(p.position_sd); },
                                [](const Point& p) { return 1 / square(p.level_sd); });
  constexpr int reweightings = 2;
  for (int round = 0; round < reweightings && members.size() > 2; ++round) {
    const Centre robust = weighted_mean(
        [&](const Point& p) {
          return agreement.position.weight(square(p.position - centre.position),
                                           square(p.position_sd));
        },
        [&](const Point& p) {
          return agreement.level.weight(square(p.level - centre.level), square(p.level_sd));
        });
    centre.position = robust.position;
    centre.level = robust.level;
  }
  return centre;
}

}  // namespace penning::replicates
