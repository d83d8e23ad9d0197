#include "assign/side_lobes.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include "base/parallel.h"

namespace penning {
namespace {

// Distances are in peak widths, in bins that grow by a constant factor.
constexpr double nearest_widths = 0.5;
constexpr double log_distance_step = 0.2;
constexpr std::size_t distance_bins = 20;
// Ratios are logarithms of the parent's intensity over the lobe's.
constexpr double least_ratio = 0.1;
constexpr double ratio_step = 0.6;
constexpr std::size_t ratio_bins = 13;

/// The tall peak nearby whose skirt is highest here.
std::optional<std::size_t> likeliest_parent(const Observed& peaks, std::size_t peak) {
  constexpr std::size_t most_between = 24;
  const double reach =
      peaks.width[peak] * nearest_widths * std::exp(log_distance_step * distance_bins);
  std::optional<std::size_t> best;
  double highest = 0;
  const std::size_t first = peaks.index.at_or_above(peaks.mz(peak) - reach);
  const std::size_t end = std::min(peaks.size(), peak + most_between);
  for (std::size_t j = std::max(first, peak - std::min(peak, most_between));
       j < end && peaks.mz(j) < peaks.mz(peak) + reach; ++j) {
    if (peaks.level[j] - peaks.level[peak] < least_ratio) continue;
    const double skirt = peaks.level[j] - std::log(std::abs(peaks.mz(j) - peaks.mz(peak)));
    if (!best || skirt > highest) {
      best = j;
      highest = skirt;
    }
  }
  return best;
}

}  // namespace

SideLobes::SideLobes(const Observed& peaks) : parents_(ratio_bins, 1), density_(peaks.size()) {
  std::vector<std::optional<std::size_t>> parent_of(peaks.size());
  parallel_for(
      peaks.size(), [&](std::size_t i) { parent_of[i] = likeliest_parent(peaks, i); }, 2048);
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    for (std::size_t r = 0; r < ratio_bins; ++r) {
      const double clearance = (peaks.height(i) - least_ratio) / ratio_step - r;
      if (clearance <= 0) break;
      parents_[r] += std::min(clearance, 1.0);
    }
    const auto parent = parent_of[i];
    if (!parent) continue;
    const double distance = std::abs(peaks.mz(i) - peaks.mz(*parent));
    const double step = std::log(distance / peaks.width[i] / nearest_widths) / log_distance_step;
    const double ratio = (peaks.level[*parent] - peaks.level[i] - least_ratio) / ratio_step;
    const auto bin = [](double position, std::size_t bins) {
      return static_cast<std::size_t>(std::clamp(position, 0.0, bins - 1.0));
    };
    suspects_.push_back({i, bin(ratio, ratio_bins) * distance_bins + bin(step, distance_bins),
                         i > *parent,
                         distance / peaks.mz(i) * 1e6 * log_distance_step * ratio_step});
  }
  learn(std::vector<double>(peaks.size(), 0.5));
}

void SideLobes::learn(std::span<const double> probability) {
  std::vector<std::array<double, 2>> counts(ratio_bins * distance_bins);
  for (const Suspect& suspect : suspects_) {
    counts[suspect.cell][suspect.above ? 1 : 0] += probability[suspect.peak];
  }
  for (const Suspect& suspect : suspects_) {
    auto sides = counts[suspect.cell];
    sides[suspect.above ? 1 : 0] -= probability[suspect.peak];
    // Real lobes are seldom quite symmetric.
    const double lobes = std::min(sides[suspect.above ? 1 : 0], 3 * sides[suspect.above ? 0 : 1]);
    density_[suspect.peak] =
        std::max(lobes, 0.0) / parents_[suspect.cell / distance_bins] / suspect.cell_size;
  }
}

}  // namespace penning
