// What the scans of a file amount to, gathered as they stream by.
#pragma once

#include <cstddef>
#include <optional>
#include <set>
#include <string>
#include <utility>

#include "base/result.h"
#include "spectrum/scan.h"

namespace penning {

struct FileSurvey {
  std::size_t scans = 0;
  std::size_t fragment_scans = 0;
  std::size_t profile_scans = 0;
  std::size_t points = 0;
  // NaN if unknown.
  double mz_low = no_value;
  double mz_high = no_value;
  double rt_start = no_value;
  double rt_end = no_value;
  std::set<std::pair<double, double>> windows;  // of MS1 scans
  std::set<Polarity> polarities;
  std::optional<Analyzer> analyzer;

  void add(const Scan& scan);

  /// "positive", "negative", "both", or empty.
  std::string polarity() const;
  /// "88 scans with 1,234 peaks, m/z 70.0125 to 589.9876, 0.50 to 2.22 min, positive ions".
  std::string description() const;
};

}  // namespace penning
