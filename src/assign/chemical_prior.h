// How plausible a composition is before the spectrum has had its say. Every limit here is soft.
#pragma once

#include <algorithm>
#include <vector>

namespace penning {

/// Near 1 up to the DBE of flat aromatics.
double aromatic_limit(int carbons, int dbe);

/// Sums to about 1 over the DBE of one carbon number.
double dbe_prior(int carbons, int dbe);

/// Near 1 unless a large skeleton carries more heteroatoms than carbons.
double crowding_prior(int carbons, int heteroatoms);

/// A prior of the carbon number and one other count, tabulated for inner loops. Beyond the table's
/// ends it stays as it is.
class PriorTable {
 public:
  explicit PriorTable(double (*prior)(int carbons, int other));

  float operator()(int carbons, int other) const {
    return values_[std::clamp(other, 0, size - 1) * size + std::min(carbons, size - 1)];
  }

 private:
  static constexpr int size = 256;
  std::vector<float> values_;
};

/// Of `crowding_prior`, which the survey and the lattice share.
const PriorTable& crowding_table();

}  // namespace penning
