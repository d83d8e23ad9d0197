#include "replicates/density.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace penning::replicates {
namespace {

constexpr int cells_per_unit = 25;
constexpr double most_cells = 200'000;
constexpr int neighbouring_units = 6;  // over which the mass defect moves by one cell
constexpr int broad_units = 25;
// Counts that the local density needs before it outweighs the broad one.
constexpr double broad_weight = 4;

constexpr int level_cells = 128;

Nodes mz_nodes(Extent mz) {
  const double width = std::max(1.0 / cells_per_unit, (mz.high - mz.low) / most_cells);
  const double intervals = std::max(1.0, std::ceil((mz.high - mz.low) / width));
  return {mz.low, mz.low + intervals * width, static_cast<std::size_t>(intervals)};
}

}  // namespace

MzDensity::MzDensity(Extent mz) : nodes_(mz_nodes(mz)), cells_(nodes_.size()) {}

void MzDensity::finish(bool count_own_unit) {
  const int size = static_cast<int>(cells_.size());
  std::vector<double> sums(size + 1);
  std::partial_sum(cells_.begin(), cells_.end(), sums.begin() + 1);
  struct Tally {
    double count = 0;
    double cells = 0;
  };
  const auto around = [&](int middle, int half) {
    const int begin = std::max(middle - half, 0);
    const int end = std::min(middle + half + 1, size);
    return Tally{sums[end] - sums[begin], static_cast<double>(end - begin)};
  };
  // Running sums over the same three cells of every unit, between margins that spare edge cases.
  constexpr int reach = neighbouring_units * cells_per_unit;
  constexpr int margin = reach + cells_per_unit;
  std::vector<Tally> combs(margin + size + reach);
  for (int c = 0; c < size + reach; ++c) {
    const Tally own = c < size ? around(c, 1) : Tally{};
    const Tally& before = combs[margin + c - cells_per_unit];
    combs[margin + c] = {before.count + own.count, before.cells + own.cells};
  }
  const double units_per_ppm = 1e-6 / nodes_.step();
  for (int c = 0; c < size; ++c) {
    const Tally broad = around(c, broad_units * cells_per_unit);
    const Tally own = count_own_unit ? Tally{} : around(c, 1);
    const double count = combs[margin + c + reach].count - combs[c].count - own.count;
    const double cells = combs[margin + c + reach].cells - combs[c].cells - own.cells;
    cells_[c] = (count + broad_weight) * (broad.count + 1) * nodes_[c] * units_per_ppm /
                (cells * (broad.count + 1) + broad_weight * broad.cells);
  }
}

LevelCounts::LevelCounts(Extent levels)
    : nodes_(levels.low - 0.5, levels.high + 0.5, level_cells - 1), cells_(level_cells) {}

double LevelCounts::total() const {
  return std::reduce(cells_.begin(), cells_.end());
}

Tabulated LevelCounts::density() const {
  // The usual cube-root rule: 0.7 for ten peaks, 0.07 for ten thousand.
  const double bandwidth = std::max(0.6, 1.5 / std::cbrt(total() + 1) / nodes_.step());
  const int reach = std::min(level_cells - 1, static_cast<int>(5 * bandwidth));
  std::vector<double> kernel(2 * reach + 1);
  // A Gaussian's ratio from one cell to the next falls by a constant factor.
  double ratio = std::exp(-0.5 / square(bandwidth));
  const double fall = square(ratio);
  kernel[reach] = 1;
  for (int d = 1; d <= reach; ++d, ratio *= fall) {
    kernel[reach - d] = kernel[reach + d] = kernel[reach + d - 1] * ratio;
  }
  const double scale = 1 / (std::reduce(kernel.begin(), kernel.end()) * nodes_.step());
  std::vector smooth(level_cells, 1 / (level_cells * nodes_.step()));
  constexpr double negligible = 1e-4;
  for (int c = 0; c < level_cells; ++c) {
    if (cells_[c] < negligible) continue;
    const double count = cells_[c] * scale;
    for (int to = std::max(c - reach, 0); to < std::min(c + reach + 1, level_cells); ++to) {
      smooth[to] += count * kernel[reach + to - c];
    }
  }
  return {nodes_, std::move(smooth)};
}

}  // namespace penning::replicates
