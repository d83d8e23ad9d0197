#include "trace/noise.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>
#include <ranges>
#include <unordered_map>

#include "trace/mz_place.h"

namespace penning {

ChanceTracks::ChanceTracks(const Matching& matching, std::span<const std::vector<TracePoint>> loose,
                           double share) {
  // Bins of 61 to 122 ppm: narrow enough to see noise crowd at some mass defects.
  constexpr unsigned dropped_bits = 39;
  struct Bin {
    double points = 0;
    double window = 0;  // summed over the points, in m/z
  };
  std::unordered_map<std::uint64_t, Bin> bins;
  std::vector<double> counts(matching.run.scans.size());
  for (const TracePoint& point : loose | std::views::join) {
    // A track's m/z is uncertain too, by less as it grows.
    const double reach = matching.tolerance.value_or(1.2 * match_deviations *
                                                     matching.errors(point.mz, point.intensity));
    Bin& bin = bins[place_of(point.mz) >> dropped_bits];
    bin.points += 1;
    bin.window += 2e-6 * reach * point.mz;
    counts[point.scan] += 1;
  }
  const double total = std::accumulate(counts.begin(), counts.end(), 0.0);
  const double squares = std::inner_product(counts.begin(), counts.end(), counts.begin(), 0.0);
  for (const auto& [key, bin] : bins) {
    const double width = std::bit_cast<double>((key + 1) << dropped_bits) -
                         std::bit_cast<double>(key << dropped_bits);
    // The other points' share of a scan, weighted to the scans that hold the most noise.
    const double per_scan = (bin.points - 1) * squares / (total * total);
    const double met = per_scan * bin.window / bin.points / width * (matching.longest_gap + 1);
    chances.emplace_back(1 - std::exp(-met), bin.points / share);
  }
  std::ranges::sort(chances);
}

double ChanceTracks::expected(std::size_t length) const {
  double count = 0;
  for (const auto& [chance, points] : chances) {
    count += points * (1 - chance) * std::pow(chance, length - 1);
  }
  return count;
}

}  // namespace penning
