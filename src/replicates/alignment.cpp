#include "replicates/alignment.h"

#include <algorithm>

#include "replicates/bursts.h"
#include "replicates/matching.h"
#include "replicates/reality.h"

namespace penning::replicates {
namespace {

constexpr int most_rounds = 10;
// Groups that hardly change would teach the same model again.
constexpr double settled_change = 0.03;

std::vector<Point> pool(std::span<const PeakList* const> lists) {
  std::size_t total = 0;
  for (const PeakList* list : lists) total += list->size();
  std::vector<Point> points;
  points.reserve(total);
  for (std::uint32_t j = 0; j < lists.size(); ++j) {
    const PeakList& list = *lists[j];
    // An intensity that was rounded to zero counts as the least that the list has.
    double least = 0;
    for (const double intensity : list.intensity) {
      if (intensity > 0 && (least == 0 || intensity < least)) least = intensity;
    }
    for (std::uint32_t i = 0; i < list.size(); ++i) {
      // Tables of assignments repeat a peak for each of its formulas.
      if (i > 0 && list.mz[i] == list.mz[i - 1] && list.intensity[i] == list.intensity[i - 1]) {
        continue;
      }
      const double intensity = list.intensity[i] > 0 ? list.intensity[i] : least;
      points.push_back({.raw_position = ppm_position(list.mz[i]),
                        .mz = static_cast<float>(list.mz[i]),
                        .raw_level = intensity > 0 ? static_cast<float>(std::log(intensity)) : 0,
                        .noise_share = 0.5,
                        .replicate = j,
                        .peak = i});
    }
  }
  return points;
}

template <class Test>
bool all_mz(std::span<const PeakList* const> lists, const Test& test) {
  return std::ranges::all_of(
      lists, [&](const PeakList* list) { return std::ranges::all_of(list->mz, test); });
}

/// Rounding makes many values agree exactly, which says nothing about the rest.
Rounding find_rounding(std::span<const PeakList* const> lists) {
  Rounding rounding;
  for (const double step : {1e-3, 1e-4, 1e-5, 1e-6}) {
    if (all_mz(lists, [&](double mz) { return std::abs(std::remainder(mz / step, 1)) < 1e-3; })) {
      rounding.mz = step;
      break;
    }
  }
  if (all_mz(lists, [](double mz) { return static_cast<float>(mz) == mz; })) {
    rounding.ppm = 1e6 * std::numeric_limits<float>::epsilon();
  }
  return rounding;
}

/// Brings up to date how many others each point is grouped with, and returns the share of them
/// that was gained or that was lost, whichever is more.
double count_company(const Grouping& groups, std::span<const std::uint32_t> group_of,
                     std::vector<int>& company) {
  std::size_t gained = 0;
  std::size_t lost = 0;
  std::size_t total = 1;
  for (std::size_t k = 0; k < group_of.size(); ++k) {
    const std::uint32_t i = groups.members[k];
    if (groups.points[i].is_in_burst()) continue;
    const int others = static_cast<int>(groups[group_of[k]].size()) - 1;
    gained += std::max(others - company[i], 0);
    lost += std::max(company[i] - others, 0);
    total += others;
    company[i] = others;
  }
  return static_cast<double>(std::max(gained, lost)) / total;
}

}  // namespace

Alignment align(std::span<const PeakList* const> lists, const ConsensusOptions& options,
                const Progress& progress) {
  Grouping groups{.points = pool(lists)};
  ErrorModel model = first_model(groups.points, lists.size(), find_rounding(lists));
  model.agreement.use_levels = options.same_sample;
  std::vector<int> company(groups.points.size());
  std::vector<std::size_t> order = order_by_position(groups.points);
  for (int round = 0;; ++round) {
    progress("matching replicates", round / (round + 2.0));
    const MatchRules rules{lists.size(), model.agreement, options.tolerance, round == 0};
    if (round > 0) restore_order(groups.points, order);
    // Without levels, an ion could not be told from a burst around it.
    if (round == 0 && options.same_sample) mark_bursts(groups.points, order, lists.size());
    const Bounds bounds = bounds_of(groups.points);
    map_noise(groups.points, rules, bounds);
    match(groups, order, rules);
    const std::vector<std::uint32_t> group_of = group_of_members(groups);
    const double change = count_company(groups, group_of, company);
    const bool settled = round == most_rounds || (round > 0 && change < settled_change);
    std::vector<double> p_real =
        probabilities_real(groups, rules, bounds, settled || model.is_guess);
    if (settled) return {std::move(model), std::move(groups), std::move(p_real)};

    refine(model, groups, p_real);
    for (std::size_t k = 0; k < group_of.size(); ++k) {
      groups.points[groups.members[k]].noise_share = 1 - p_real[group_of[k]];
    }
  }
}

}  // namespace penning::replicates
