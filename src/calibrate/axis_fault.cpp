#include "calibrate/axis_fault.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "chem/element.h"
#include "spectrum/peak_list.h"
#include "stats/least_squares.h"
#include "stats/robust.h"

namespace penning {
namespace {

// Several steps are needed: stretched, CH2 alone looks like O less H2.
constexpr std::array<double, 4> steps = {ch2_mass, 12.0, 2 * hydrogen_mass, 2 * ch2_mass};
constexpr double widest_stretch = 0.004;
constexpr double stretch_bin = 2e-5;
constexpr int bins = 400;
static_assert(bins * stretch_bin >= 2 * widest_stretch - 1e-12);
// A stretch below this is within the reach of ordinary calibration.
constexpr double least_fault = 2.5e-5;
constexpr double most_mendable = 6e-4;
constexpr double unit_mz = 500;  // scales the powers of m/z to about 1

struct Pair {
  double low;
  double high;
  double step;

  double middle() const { return (low + high) / 2; }
  double stretch() const { return (high - low) / step - 1; }
};

std::vector<Pair> pairs_near_steps(std::span<const double> mz) {
  std::vector<Pair> pairs;
  for (const double low : mz) {
    for (const double step : steps) {
      auto high = std::ranges::lower_bound(mz, low + step * (1 - widest_stretch));
      for (int n = 0; n < 20 && high != mz.end() && *high < low + step * (1 + widest_stretch);
           ++n) {
        pairs.push_back({low, *high++, step});
      }
    }
  }
  return pairs;
}

/// Whether true steps stand far above chance at both ends, which spares the search for a fault.
bool steps_are_right(const std::vector<Pair>& pairs, double low, double high) {
  std::array<int, 2> right{};
  std::array<int, 2> beside{};
  for (const Pair& pair : pairs) {
    const double position = (pair.middle() - low) / (high - low);
    if (position > 0.3 && position < 0.7) continue;
    const double size = std::abs(pair.stretch());
    right[position > 0.5] += size < stretch_bin ? 1 : 0;
    beside[position > 0.5] += size >= stretch_bin && size < 3 * stretch_bin ? 1 : 0;
  }
  return right[0] > 40 + 2 * beside[0] && right[1] > 40 + 2 * beside[1];
}

/// The pairs on the straight line of stretch against m/z that has most (a Hough transform).
/// Empty unless that line stands far above the usual one.
std::vector<Pair> pairs_on_best_line(const std::vector<Pair>& pairs, double low, double high) {
  const auto bin = [&](const Pair& pair, int slope) {
    const double position = (pair.middle() - low) / (high - low) - 0.5;
    return static_cast<int>(std::floor(pair.stretch() / stretch_bin - slope * position)) + bins / 2;
  };
  int best_count = 0;
  int best_slope = 0;
  int best_bin = 0;
  for (int slope = -bins / 2; slope <= bins / 2; ++slope) {
    std::array<int, bins + 1> counts{};
    for (const Pair& pair : pairs) {
      if (const int b = bin(pair, slope); b >= 0 && b <= bins) ++counts[b];
    }
    for (int b = 0; b < bins; ++b) {
      if (counts[b] + counts[b + 1] <= best_count) continue;
      best_count = counts[b] + counts[b + 1];
      best_slope = slope;
      best_bin = b;
    }
  }
  std::vector<Pair> on_line;
  std::size_t beside = 0;
  for (const Pair& pair : pairs) {
    const int distance = bin(pair, best_slope) - best_bin;
    if (distance == 0 || distance == 1) on_line.push_back(pair);
    if (distance == -4 || distance == 5) ++beside;
  }
  if (on_line.size() < 40 + 3 * beside) on_line.clear();
  return on_line;
}

std::array<double, 3> powers(double mz) {
  const double x = mz / unit_mz;
  return {x, x * x, x * x * x};
}

/// With `order` powers of m/z.
AxisFault fit_steps(const std::vector<Pair>& pairs, std::size_t order) {
  LeastSquares fit(3);
  for (const Pair& pair : pairs) {
    std::array<double, 3> rise{};
    for (std::size_t k = 0; k < order; ++k) rise[k] = powers(pair.high)[k] - powers(pair.low)[k];
    fit.add(rise, pair.step - (pair.high - pair.low), std::pow(pair.middle(), -2));
  }
  AxisFault fault;
  std::ranges::copy(fit.solve(), fault.terms.begin());
  return fault;
}

}  // namespace

bool AxisFault::mendable() const {
  return stretch < most_mendable;
}

double AxisFault::mend(double mz) const {
  const auto x = powers(mz);
  return mz + terms[0] * x[0] + terms[1] * x[1] + terms[2] * x[2];
}

std::optional<AxisFault> find_axis_fault(std::span<const double> tall_mz) {
  const std::vector<Pair> all = pairs_near_steps(tall_mz);
  if (all.empty()) return std::nullopt;
  const std::vector<double> sorted(tall_mz.begin(), tall_mz.end());
  const double low = quantile(sorted, 0.05);
  const double high = quantile(sorted, 0.95);
  if (high - low < ch2_mass || steps_are_right(all, low, high)) return std::nullopt;
  std::vector<Pair> pairs = pairs_on_best_line(all, low, high);
  if (pairs.empty()) return std::nullopt;

  AxisFault fault = fit_steps(pairs, 2);
  for (const double window_ppm : {2.0, 1.0, 0.7, 0.7}) {
    pairs.clear();
    for (const Pair& pair : all) {
      const double miss = fault.mend(pair.high) - fault.mend(pair.low) - pair.step;
      if (std::abs(miss) < window_ppm * 1e-6 * pair.high) pairs.push_back(pair);
    }
    fault = fit_steps(pairs, 3);
  }
  const auto step_read_at = [&](double mz) {
    return ch2_mass / (fault.mend(mz + 0.5) - fault.mend(mz - 0.5));
  };
  fault.low_mz = low;
  fault.high_mz = high;
  fault.step_at_low = step_read_at(low);
  fault.step_at_high = step_read_at(high);
  fault.stretch = std::max(std::abs(fault.step_at_low / ch2_mass - 1),
                           std::abs(fault.step_at_high / ch2_mass - 1));
  if (!(fault.stretch > least_fault)) return std::nullopt;
  return fault;
}

}  // namespace penning
