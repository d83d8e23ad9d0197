// Repeated measurements of one window to one list.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "stitch/window.h"

namespace penning {

/// Whether the scans were set to several windows, which lie side by side and not one in another.
bool has_sim_windows(std::span<const Scan> scans);

struct AveragedScans {
  std::vector<Segment> segments;
  std::vector<stitching::RejectedPeak> rejected;
};

/// A segment for each window among the centroided scans of one file, which is called `name`. It
/// has the peaks that `consensus` finds real, and any that half of the window's scans have. The
/// rejected peaks are many times as many, and take time to list.
AveragedScans average_scans(std::vector<Scan> scans, const std::string& name,
                            bool lists_rejected = true);

namespace stitching {

/// The consensus of the lists, which is called `name`; one list comes back as it is.
PeakList combine_replicates(std::vector<PeakList> lists, const std::string& name,
                            std::vector<RejectedPeak>& rejected);

}  // namespace stitching
}  // namespace penning
