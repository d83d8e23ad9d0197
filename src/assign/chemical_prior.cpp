#include "assign/chemical_prior.h"

#include <algorithm>
#include <cmath>

namespace penning {
namespace {

// The least that a ratio limit leaves of a prior, so that strong evidence can still win.
constexpr double softest = 0.003;

}  // namespace

double aromatic_limit(int carbons, int dbe) {
  const double excess = std::max(0.0, dbe - (0.72 * carbons + 1)) / (0.06 * carbons + 0.5);
  return std::max(softest, std::exp(-excess * excess / 2));
}

double dbe_prior(int carbons, int dbe) {
  const double usual = std::min(2 + 0.5 * carbons, 25.0);
  return std::exp(-dbe / usual) / usual * aromatic_limit(carbons, dbe);
}

double crowding_prior(int carbons, int heteroatoms) {
  const double excess = std::max(0.0, heteroatoms - (0.75 * carbons + 3.5)) / (0.1 * carbons + 1);
  return std::max(softest, std::exp(-excess * excess / 2)) * (carbons > 0 ? 1 : 0.3);
}

PriorTable::PriorTable(double (*prior)(int, int)) {
  values_.reserve(size * size);
  for (int other = 0; other < size; ++other) {
    for (int carbons = 0; carbons < size; ++carbons) {
      values_.push_back(static_cast<float>(prior(carbons, other)));
    }
  }
}

const PriorTable& crowding_table() {
  static const PriorTable table(crowding_prior);
  return table;
}

}  // namespace penning
