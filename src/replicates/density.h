// How thickly peaks lie along m/z and along log intensity.
#pragma once

#include <vector>

#include "replicates/points.h"
#include "stats/tabulated.h"

namespace penning::replicates {

/// Counts per ppm. Ions, and some noise, crowd at the same mass defect in neighbouring units of
/// m/z, so those places are counted together.
class MzDensity {
 public:
  explicit MzDensity(Extent mz);

  int cell(double mz) const { return nodes_.nearest(mz); }
  void add(int cell, double weight) { cells_[cell] += weight; }
  /// Call once, after the last `add`. Leaving out a place's own unit keeps a peak from vouching
  /// for itself.
  void finish(bool count_own_unit);
  double operator[](int cell) const { return cells_[cell]; }

 private:
  Nodes nodes_;
  std::vector<double> cells_;
};

class LevelCounts {
 public:
  explicit LevelCounts(Extent levels);

  int cell(double level) const { return nodes_.nearest(level); }
  void add(int cell, double weight) { cells_[cell] += weight; }
  double total() const;
  /// Counts per unit of level. One more count is spread over the range, so no place is empty.
  Tabulated density() const;

 private:
  Nodes nodes_;
  std::vector<double> cells_;
};

}  // namespace penning::replicates
