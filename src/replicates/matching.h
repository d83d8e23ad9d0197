// Sorts the points of all replicates into groups with at most one point from each.
#pragma once

#include <optional>

#include "replicates/agreement.h"

namespace penning::replicates {

struct MatchRules {
  std::size_t replicates = 0;
  Agreement agreement;
  std::optional<double> tolerance;  // ppm from a group's centre; replaces the likelihoods
  bool is_rough = false;            // for a first match, which only has to find ions to learn from
};

/// The `order` that `match` takes.
std::vector<std::size_t> order_by_position(std::span<const Point> points);
/// The same, from the order that they had before they moved a little.
void restore_order(std::span<const Point> points, std::vector<std::size_t>& order);

/// A point joins the group that explains it best, if that explains it better than noise does.
/// Groups come in order of position, but for those that lie within one another's errors.
void match(Grouping& groups, std::span<const std::size_t> order, const MatchRules& rules);

}  // namespace penning::replicates
