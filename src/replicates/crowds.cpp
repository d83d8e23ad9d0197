#include "replicates/crowds.h"

#include <algorithm>

namespace penning::replicates {
namespace {

// A crowd wider than this many reaches is cut at its widest gap, to keep the work linear.
constexpr double widest_crowd = 12;
// A crowd of several ions is sure to have a gap between two of them, and is cut sooner.
constexpr std::size_t several_ions = 5;
constexpr double widest_of_several = 2;
// Small crowds cost little however wide they are.
constexpr std::size_t small_crowd = 32;

struct Reach {
  double position;
  double width;
};

/// Adds the places at which the crowd from `begin` to `end` is cut.
void cut_crowd(std::span<const Reach> sorted, std::size_t begin, std::size_t end,
               std::size_t replicates, std::vector<std::uint32_t>& cuts) {
  if (end - begin <= small_crowd) return;
  const double widest =
      std::ranges::max(sorted.subspan(begin, end - begin), {}, &Reach::width).width;
  const double reaches = end - begin > several_ions * replicates ? widest_of_several : widest_crowd;
  const bool wide = sorted[end - 1].position - sorted[begin].position > reaches * widest;
  // No spectrum has so many peaks within its own errors, but a damaged file may.
  const bool packed = end - begin > 4 * small_crowd * replicates;
  if (!wide && !packed) return;
  const auto gap = [&](std::size_t i) { return sorted[i].position - sorted[i - 1].position; };
  const std::size_t margin = (end - begin) / 8;
  std::size_t cut = begin + margin;
  for (std::size_t i = cut; i < end - margin; ++i) {
    if (gap(i) > gap(cut)) cut = i;
  }
  cut_crowd(sorted, begin, cut, replicates, cuts);
  cuts.push_back(cut);
  cut_crowd(sorted, cut, end, replicates, cuts);
}

/// Where each crowd starts, and the end of the last.
std::vector<std::uint32_t> find_starts(std::span<const Reach> sorted, std::size_t replicates) {
  std::vector<double> lowest(sorted.size());
  double low = HUGE_VAL;
  for (std::size_t i = sorted.size(); i-- > 0;) {
    low = std::min(low, sorted[i].position - sorted[i].width);
    lowest[i] = low;
  }
  std::vector<std::uint32_t> starts(sorted.size() + 1);
  std::size_t count = 0;
  double high = -HUGE_VAL;
  for (std::uint32_t i = 0; i < sorted.size(); ++i) {
    starts[count] = i;  // written in any case, which is faster than a branch that chance decides
    count += high < lowest[i];
    high = std::max(high, sorted[i].position + sorted[i].width);
  }
  starts[count] = sorted.size();
  starts.resize(count + 1);
  for (std::size_t c = 0; c < count; ++c) {
    if (starts[c + 1] - starts[c] > small_crowd) {
      cut_crowd(sorted, starts[c], starts[c + 1], replicates, starts);
    }
  }
  std::inplace_merge(starts.begin(), starts.begin() + count + 1, starts.end());
  return starts;
}

}  // namespace

void group_by_crowd(Grouping& groups, std::span<const std::size_t> order, const MatchRules& rules) {
  const std::vector<Point>& points = groups.points;
  std::vector<Reach> sorted(points.size());
  for (std::size_t k = 0; k < order.size(); ++k) {
    sorted[k] = {points[order[k]].position, reach(points[order[k]], rules)};
  }
  groups.starts = find_starts(sorted, rules.replicates);

  // Dealing the points out in their own order leaves each crowd in order of replicate.
  std::vector<std::uint32_t> crowd_of(points.size());
  const std::vector<std::uint32_t> crowds = group_of_members(groups);
  for (std::size_t k = 0; k < order.size(); ++k) crowd_of[order[k]] = crowds[k];
  std::vector<std::uint32_t> next = groups.starts;
  groups.members.resize(points.size());
  for (std::uint32_t i = 0; i < points.size(); ++i) groups.members[next[crowd_of[i]]++] = i;
}

}  // namespace penning::replicates
