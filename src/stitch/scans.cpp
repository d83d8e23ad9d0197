#include "stitch/scans.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <iterator>
#include <map>

#include "base/parallel.h"
#include "replicates/consensus.h"
#include "stitch/find_window.h"

namespace penning {
namespace {

using namespace stitching;

/// To a tenth of a unit, since a file may round its limits differently from scan to scan.
std::pair<double, double> key_of(const Scan& scan) {
  const MzRange range = scan.window.value_or(MzRange{});
  return {std::round(range.low * 10), std::round(range.high * 10)};
}

PeakList keep_repeating(std::vector<PeakList> lists, bool keeps_half, const std::string& name,
                        std::vector<RejectedPeak>* rejected) {
  std::erase_if(lists, [](const PeakList& list) { return list.empty(); });
  if (lists.size() < 2) return lists.empty() ? PeakList{} : std::move(lists.front());
  const Consensus combined = consensus(lists, {.lists_lone_peaks = rejected != nullptr});
  const PeakList& groups = combined.groups.peaks;
  const double half = std::max(2.0, combined.used() / 2.0);
  std::vector<std::size_t> kept;
  for (std::size_t i = 0; i < groups.size(); ++i) {
    if (!(groups.intensity[i] > 0)) continue;
    if (combined.groups.verdicts[i] == Verdict::kept || (keeps_half && groups.n[i] >= half)) {
      kept.push_back(i);
    } else if (rejected != nullptr) {
      rejected->push_back({groups.mz[i], groups.intensity[i], name, "does not repeat"});
    }
  }
  PeakList peaks = select(groups, kept);
  peaks.polarity = lists.front().polarity;
  peaks.analyzer = lists.front().analyzer;
  return peaks;
}

/// Whether scans with the same limits, or none, have their peaks in different places.
bool are_different_segments(const std::vector<PeakList>& lists) {
  std::vector<MzRange> found;
  for (const PeakList& list : lists) {
    if (!list.empty()) found.push_back(find_window(list));
  }
  const auto is_apart = [&](MzRange range) {
    const MzRange first = found.front();
    return !holds(first, centre(range)) && !holds(range, centre(first));
  };
  return 3 * static_cast<std::size_t>(std::ranges::count_if(found, is_apart)) > found.size();
}

}  // namespace

bool has_sim_windows(std::span<const Scan> scans) {
  std::vector<MzRange> windows;
  for (const Scan& scan : scans) {
    if (scan.window) windows.push_back(*scan.window);
  }
  return are_in_a_row(windows);
}

AveragedScans average_scans(std::vector<Scan> scans, const std::string& name, bool lists_rejected) {
  struct Group {
    Segment segment;
    std::vector<PeakList> lists;
    std::vector<RejectedPeak> rejected;
  };
  std::map<std::pair<double, double>, Group> by_window;
  for (Scan& scan : scans) {
    Group& group = by_window[key_of(scan)];
    group.segment.set_window = scan.window;
    group.lists.push_back(std::move(scan.points));
  }
  std::vector<Group> groups;
  for (auto& [key, group] : by_window) {
    const auto window = group.segment.set_window;
    group.segment.name = window && by_window.size() > 1
                             ? fmt::format("{} [{:g}-{:g}]", name, window->low, window->high)
                             : name;
    if (by_window.size() > 1 || group.lists.size() < 2 || !are_different_segments(group.lists)) {
      groups.push_back(std::move(group));
      continue;
    }
    for (std::size_t i = 0; i < group.lists.size(); ++i) {
      groups.push_back({.segment = {fmt::format("{} scan {}", name, i + 1)}});
      groups.back().lists.push_back(std::move(group.lists[i]));
    }
  }
  parallel_for(groups.size(), [&](std::size_t i) {
    Group& group = groups[i];
    group.segment.peaks = keep_repeating(std::move(group.lists), true, group.segment.name,
                                         lists_rejected ? &group.rejected : nullptr);
  });
  AveragedScans averaged;
  for (Group& group : groups) {
    averaged.segments.push_back(std::move(group.segment));
    std::ranges::move(group.rejected, std::back_inserter(averaged.rejected));
  }
  return averaged;
}

PeakList stitching::combine_replicates(std::vector<PeakList> lists, const std::string& name,
                                       std::vector<RejectedPeak>& rejected) {
  return keep_repeating(std::move(lists), false, name, &rejected);
}

}  // namespace penning
