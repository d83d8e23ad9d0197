// Ions line up from replicate to replicate, so most gaps between their pooled peaks are tiny. The
// peaks of a burst fall anywhere.
#include "replicates/bursts.h"

#include <algorithm>

#include "replicates/density.h"

namespace penning::replicates {
namespace {

// A stretch is longer than the clumps that a dense spectrum's ions form by chance.
constexpr std::size_t least_gaps = 64;
constexpr std::size_t gaps_per_replicate = 12;
// How much denser a burst is than the whole list, and than its mass defect in neighbouring units.
constexpr double least_excess = 3;
// A narrower stretch may be a blend of a few ions.
constexpr double least_width_sds = 10;
// Gaps under this share of the mean are 14% of those in noise, and half or more among ions.
constexpr double tiny_gap = 0.15;
constexpr double most_tiny_share = 0.27;

bool is_disordered(std::span<const Point> points, std::span<const std::size_t> stretch,
                   double mean_gap) {
  std::size_t tiny = 0;
  for (std::size_t k = 1; k < stretch.size(); ++k) {
    tiny += points[stretch[k]].position - points[stretch[k - 1]].position < tiny_gap * mean_gap;
  }
  return tiny < most_tiny_share * (stretch.size() - 1);
}

}  // namespace

void mark_bursts(std::span<Point> points, std::span<const std::size_t> order,
                 std::size_t replicates) {
  const std::size_t gaps = std::max(least_gaps, gaps_per_replicate * replicates);
  const std::size_t stride = gaps / 4;
  const Point& first = points[order.front()];
  const Point& last = points[order.back()];
  const double overall_gap = (last.position - first.position) / points.size();
  MzDensity usual({first.mz, last.mz});
  for (const Point& point : points) usual.add(usual.cell(point.mz), 1);
  usual.finish(false);

  for (std::size_t begin = 0; begin + gaps < order.size(); begin += stride) {
    const auto stretch = order.subspan(begin, gaps + 1);
    const Point& middle = points[stretch[gaps / 2]];
    const double width = points[stretch.back()].position - points[stretch.front()].position;
    const double gap = width / gaps;
    if (least_excess * gap > overall_gap || least_excess * gap * usual[usual.cell(middle.mz)] > 1 ||
        width < least_width_sds * middle.position_sd || !is_disordered(points, stretch, gap)) {
      continue;
    }
    // A burst ends somewhere between one stretch and the next.
    const std::size_t end = std::min(begin + gaps + stride, order.size());
    for (std::size_t k = begin - std::min(begin, stride); k < end; ++k) {
      Point& point = points[order[k]];
      if (std::abs(point.position - middle.position) > width) continue;
      point.burst_gap = std::min<float>(point.burst_gap, gap * replicates);
    }
  }
}

}  // namespace penning::replicates
