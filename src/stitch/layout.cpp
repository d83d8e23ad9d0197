#include "stitch/layout.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <tuple>

#include "base/error.h"
#include "base/parallel.h"
#include "stats/robust.h"
#include "stitch/find_window.h"
#include "stitch/grid.h"
#include "stitch/scans.h"

namespace penning::stitching {
namespace {

// A range this much wider than the others is not a window, but the spread of the strays.
constexpr double lost_ratio = 1.5;

struct Placed {
  const Segment* segment;
  MzRange range;  // the window
  MzRange kept;   // a little wider, where peaks of the window were seen beyond its edges
  bool is_set = false;
};

/// The share of the tallest peaks of `a` in a range that `b` has too.
double share_of_tallest(const PeakList& a, const PeakList& b, MzRange range) {
  constexpr std::size_t tried = 30;
  constexpr double reach_ppm = 10;
  double count = 0;
  double found = 0;
  const auto order = sort_order(a.intensity);
  for (auto i = order.rbegin(); i != order.rend() && count < tried; ++i) {
    if (!holds(range, a.mz[*i])) continue;
    ++count;
    found += std::abs(error_ppm(b.mz[nearest(b.mz, a.mz[*i])], a.mz[*i])) < reach_ppm ? 1 : 0;
  }
  return found / count;
}

bool are_replicates(const Placed& a, const Placed& b) {
  // Neighbours that overlap by three quarters share 0.6 of their joint range.
  constexpr double least_shared = 0.75;
  constexpr double least_repeated = 0.3;
  const MzRange common = intersection(a.range, b.range);
  const double joint = std::max(a.range.high, b.range.high) - std::min(a.range.low, b.range.low);
  return width(common) >= least_shared * joint &&
         share_of_tallest(a.segment->peaks, b.segment->peaks, common) > least_repeated &&
         share_of_tallest(b.segment->peaks, a.segment->peaks, common) > least_repeated;
}

/// Whether `range` spans whole windows, as a broadband scan or a range of detection does.
bool spans_others(MzRange range, std::span<const MzRange> others) {
  constexpr double least_ratio = 2.5;
  std::vector<double> widths;
  for (const MzRange other : others) widths.push_back(width(other));
  const double typical = quantile(widths, 0.4999);
  const auto spanned = std::ranges::count_if(others, [&](MzRange other) {
    return width(range) > least_ratio * width(other) && holds(range, centre(other));
  });
  const bool is_pair = others.size() == 2;
  return is_pair ? spanned == 1 : spanned >= 2 && width(range) > least_ratio * typical;
}

/// A file's range counts as the window unless it is the range of detection, which is much the
/// same for all segments and far wider than their peaks.
void place(std::vector<Placed>& all) {
  std::vector<MzRange> set;
  for (const Placed& placed : all) {
    if (placed.segment->set_window) set.push_back(*placed.segment->set_window);
  }
  const bool form_a_row = are_in_a_row(set);
  parallel_for(all.size(), [&](std::size_t i) {
    constexpr double least_filled = 0.5;
    Placed& placed = all[i];
    const auto window = placed.segment->set_window;
    const PeakList& peaks = placed.segment->peaks;
    const bool may_be_set = window && width(*window) > 0 && count_in(peaks, *window) > 0;
    placed.range = may_be_set && form_a_row ? *window : find_window(peaks);
    placed.is_set = may_be_set && width(placed.range) > least_filled * width(*window);
    if (placed.is_set) placed.range = *window;
    placed.kept = placed.range;
  });
}

/// A segment with hardly more ions than strays shows no window by itself, but may fill a cell that
/// no other segment does.
void fill_vacant_cells(std::vector<Placed>& all, const Grid& grid) {
  constexpr double least_evidence = 3;  // few cells are tried
  const auto is_lost = [&](const Placed& placed) {
    return !placed.is_set && width(placed.range) > lost_ratio * grid.width;
  };
  std::set<long> taken;
  for (const Placed& placed : all) {
    if (!is_lost(placed)) taken.insert(grid.nearest_cell(placed.range));
  }
  if (taken.empty()) return;
  const long spare = std::ranges::count_if(all, is_lost);
  const long last = *taken.rbegin() + spare;
  const long first = std::max(*taken.begin() - spare, last - 4 * static_cast<long>(all.size()));
  for (Placed& placed : all) {
    // The hump of a broadband spectrum would pass for a window.
    if (!is_lost(placed) || is_rich_in_ions(placed.segment->peaks)) continue;
    double best = least_evidence;
    for (long cell = first; cell <= last; ++cell) {
      if (taken.contains(cell) || count_in(placed.segment->peaks, grid.cell(cell)) == 0) continue;
      const double evidence = window_evidence(placed.segment->peaks, grid.cell(cell));
      if (evidence <= best) continue;
      best = evidence;
      placed.range = placed.kept = grid.cell(cell);
    }
  }
}

/// The segments that show a window. One that is spread evenly may be a window without strays, or
/// strays without a window.
std::vector<Sighting> sightings_of(const std::vector<Placed>& all) {
  const auto stands_out = [](const Placed& placed) {
    return count_in(placed.segment->peaks, placed.range) < placed.segment->peaks.size();
  };
  std::vector<double> widths;
  std::vector<MzRange> ranges;
  for (const Placed& placed : all) {
    ranges.push_back(placed.range);
    if (stands_out(placed)) widths.push_back(width(placed.range));
  }
  const double widest = 4 * widths.size() > all.size() ? lost_ratio * median(widths) : no_value;
  std::vector<Sighting> sightings;
  for (const Placed& placed : all) {
    if (placed.is_set || spans_others(placed.range, ranges)) continue;
    if (!stands_out(placed) && width(placed.range) > widest) continue;
    sightings.push_back({&placed.segment->peaks, placed.range});
  }
  return sightings;
}

void regularise(std::vector<Placed>& all) {
  constexpr double reach_mz = 1;  // one more bunch of ions
  const auto grid = fit_grid(sightings_of(all));
  if (!grid) return;
  fill_vacant_cells(all, *grid);
  for (Placed& placed : all) {
    if (placed.is_set) continue;
    const MzRange seen = placed.range;
    placed.range = placed.kept = snap_to_grid({&placed.segment->peaks, seen}, *grid);
    if (seen.low > placed.range.low - reach_mz) {
      placed.kept.low = std::min(seen.low, placed.range.low);
    }
    if (seen.high < placed.range.high + reach_mz) {
      placed.kept.high = std::max(seen.high, placed.range.high);
    }
  }
}

void reject(const Segment& segment, std::size_t peak, std::string_view reason, Layout& layout) {
  layout.rejected.push_back(
      {segment.peaks.mz[peak], segment.peaks.intensity[peak], segment.name, reason});
}

/// A list that is given twice would confirm its own noise.
void drop_copies(std::vector<Placed>& all, Layout& layout) {
  std::vector<Placed> distinct;
  for (const Placed& placed : all) {
    if (distinct.empty() || distinct.back().segment->peaks.mz != placed.segment->peaks.mz) {
      distinct.push_back(placed);
    } else {
      layout.warnings.push_back(fmt::format("{} was left out: it is a copy of {}.",
                                            placed.segment->name, distinct.back().segment->name));
    }
  }
  all = std::move(distinct);
}

void drop_broadband(std::vector<Placed>& all, Layout& layout) {
  std::vector<MzRange> ranges;
  ranges.reserve(all.size());
  for (const Placed& placed : all) ranges.push_back(placed.range);
  std::erase_if(all, [&](const Placed& placed) {
    if (!spans_others(placed.range, ranges)) return false;
    layout.warnings.push_back(fmt::format(
        "{} was left out: its peaks run from m/z {:.0f} to {:.0f}, across other windows, so it is "
        "a broadband scan or holds only noise.",
        placed.segment->name, placed.range.low, placed.range.high));
    for (std::size_t i = 0; i < placed.segment->peaks.size(); ++i) {
      reject(*placed.segment, i, "broadband scan", layout);
    }
    return true;
  });
}

using Group = std::vector<Placed>;

/// The first of each group has the range of them all.
std::vector<Group> group_replicates(const std::vector<Placed>& all) {
  std::vector<Group> groups;
  for (const Placed& placed : all) {
    const std::string& label = placed.segment->label;
    const auto group = std::ranges::find_if(groups, [&](const Group& earlier) {
      return label == earlier.front().segment->label &&
             (!label.empty() || are_replicates(earlier.front(), placed));
    });
    (group == groups.end() ? groups.emplace_back() : *group).push_back(placed);
  }
  for (Group& group : groups) {
    for (const auto range : {&Placed::range, &Placed::kept}) {
      for (const auto edge : {&MzRange::low, &MzRange::high}) {
        std::vector<double> edges;
        for (const Placed& placed : group) edges.push_back(placed.*range.*edge);
        group.front().*range.*edge = median(edges);
      }
    }
  }
  std::ranges::stable_sort(groups, {}, [](const Group& g) { return centre(g.front().range); });
  return groups;
}

void impose(std::vector<Group>& groups, std::optional<double> wanted_width,
            std::optional<double> overlap) {
  if (!wanted_width && overlap && groups.size() > 1) {
    std::vector<double> steps;
    for (std::size_t i = 1; i < groups.size(); ++i) {
      steps.push_back(centre(groups[i].front().range) - centre(groups[i - 1].front().range));
    }
    wanted_width = median(steps) + *overlap;
  }
  if (!wanted_width) return;
  for (Group& group : groups) {
    Placed& placed = group.front();
    const double middle = centre(placed.range);
    placed.range = placed.kept = {middle - *wanted_width / 2, middle + *wanted_width / 2};
    placed.is_set = false;
  }
}

Window window_of(const Group& group, Layout& layout) {
  // Low enough to be the threshold of detection, and not one odd peak.
  constexpr double threshold_quantile = 0.03;
  const Placed& first = group.front();
  Window window{.name = first.segment->name, .range = first.range, .replicates = group.size()};
  std::vector<PeakList> lists;
  for (const Placed& placed : group) {
    const PeakList& peaks = placed.segment->peaks;
    std::vector<std::size_t> inside;
    for (std::size_t i = 0; i < peaks.size(); ++i) {
      if (!holds(first.kept, peaks.mz[i])) {
        reject(*placed.segment, i, "outside the window", layout);
      } else if (peaks.intensity[i] > 0) {
        inside.push_back(i);
      } else {
        reject(*placed.segment, i, "no intensity", layout);
      }
    }
    lists.push_back(select(peaks, inside));
    if (&placed != &first) window.name += ", " + placed.segment->name;
  }
  window.peaks = combine_replicates(std::move(lists), window.name, layout.rejected);
  window.threshold = quantile(window.peaks.intensity, threshold_quantile);
  return window;
}

void sort_by_centre(std::vector<Placed>& all) {
  const auto key = [](const Placed& placed) {
    const PeakList& peaks = placed.segment->peaks;
    return std::tuple(centre(placed.range), peaks.size(), peaks.mz.front(),
                      peaks.intensity.front());
  };
  std::ranges::stable_sort(all, {}, key);
}

}  // namespace

Layout lay_out(std::span<const Segment> segments, std::optional<double> width,
               std::optional<double> overlap) {
  Layout layout;
  std::vector<Placed> all;
  for (const Segment& segment : segments) {
    if (segment.peaks.empty()) {
      layout.warnings.push_back(segment.name + " was left out: it has no peaks.");
    } else {
      all.push_back({.segment = &segment});
    }
  }
  place(all);
  sort_by_centre(all);
  drop_copies(all, layout);
  regularise(all);
  sort_by_centre(all);
  drop_broadband(all, layout);
  auto groups = group_replicates(all);
  impose(groups, width, overlap);

  layout.is_from_file = true;
  for (const Group& group : groups) {
    Window window = window_of(group, layout);
    if (window.peaks.empty()) {
      layout.warnings.push_back(window.name + " was left out: no peak of its window remains.");
      continue;
    }
    layout.is_from_file = layout.is_from_file && group.front().is_set;
    layout.windows.push_back(std::move(window));
  }
  if (layout.windows.empty()) {
    throw InputError("", "no segment has a peak in its window.",
                     "Check the intensity column, and --width if you gave it.");
  }
  return layout;
}

}  // namespace penning::stitching
