// One spectrum of a file that may hold many.
#pragma once

#include <functional>
#include <optional>

#include "spectrum/peak_list.h"

namespace penning {

struct MzRange {
  double low = 0;
  double high = 0;
};

struct Scan {
  PeakList points;  // peaks, or the samples of a profile; may be empty
  bool is_profile = false;
  bool is_sim = false;  // the file calls it selected ion monitoring
  int ms_level = 1;
  std::optional<double> rt;        // minutes
  std::optional<double> mobility;  // in the file's unit
  std::optional<double> total_ion_current;
  std::optional<MzRange> window;  // as set on the instrument
};

/// Takes scans one at a time, in file order, so that a run need not fit in memory. The
/// calls may come from different threads.
using ScanSink = std::function<void(Scan&&)>;

}  // namespace penning
