// The centroided scans of a separation, in order along its axis.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "spectrum/scan.h"

namespace penning {

enum class SeparationAxis { time, mobility, scan };
std::string_view axis_name(SeparationAxis axis);

/// Why a point belongs to no chromatogram.
enum class Rejection : std::uint8_t { outside_range, too_weak, repeated, unmatched };
std::string_view rejection_name(Rejection reason);

struct RejectedPoint {
  double time;
  double mz;
  double intensity;
  Rejection reason;
};

/// Holds the values of many scans in a few large blocks, where they stay until it is destroyed.
class ValueStore {
 public:
  ValueStore() = default;
  ValueStore(ValueStore&&) = default;
  ValueStore& operator=(ValueStore&&) = default;

  std::span<double> keep(std::span<const double> values);

 private:
  std::vector<std::vector<double>> blocks_;
};

struct RunScan {
  double time = 0;         // or whatever the axis is
  double ion_current = 0;  // of all its points, rejected ones too
  std::span<double> mz;    // rising
  std::span<double> intensity;
};

struct Run {
  std::vector<ValueStore> stores;  // of the scans' points
  SeparationAxis axis = SeparationAxis::time;
  std::vector<RunScan> scans;  // no two at one time
  std::vector<RejectedPoint> rejected;
  std::optional<Polarity> polarity;
  std::optional<Analyzer> analyzer;

  /// Scans that were left out.
  std::size_t fragment_scans = 0;
  std::size_t other_polarity_scans = 0;
  std::size_t unplaced_scans = 0;  // without a time, where others have one

  std::size_t points() const;
};

struct RunOptions {
  std::optional<SeparationAxis> axis;  // time, unless only mobility tells the scans apart
  std::optional<Polarity> polarity;    // that of most scans if empty
  double from = -std::numeric_limits<double>::infinity();
  double to = std::numeric_limits<double>::infinity();
  double min_intensity = 0;
};

/// Gathers centroided scans, which may come in any order and hold their points in any order.
class RunBuilder {
 public:
  struct Added {
    std::optional<double> rt;
    std::optional<double> mobility;
    std::optional<Polarity> polarity;
    std::optional<Analyzer> analyzer;
    RunScan points;
    bool is_clean;  // else they are yet to be sorted, sifted and summed
  };

  void add(const Scan& scan);
  /// Scans at one place on the axis are summed. Throws InputError, with no place in its message,
  /// if what remains is not a run.
  Run finish(const RunOptions& options = {}) &&;

 private:
  ValueStore store_;
  std::vector<Added> scans_;
  std::size_t fragment_scans_ = 0;
};

}  // namespace penning
