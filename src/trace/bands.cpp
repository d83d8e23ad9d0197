#include "trace/bands.h"

#include <algorithm>
#include <span>
#include <utility>

#include "base/parallel.h"

namespace penning {
namespace {

std::size_t band_count(const Run& run) {
  constexpr std::size_t usual_points = 60'000;
  // A small run is cut finer, so that the threads can share it.
  constexpr std::size_t fewest_bands = 8;
  constexpr std::size_t least_points = 10'000;
  constexpr std::size_t least_per_scan = 8;
  const std::size_t points = run.points();
  const std::size_t most = points / std::max(least_points, least_per_scan * run.scans.size());
  return std::max<std::size_t>(1, std::min(most, std::max(fewest_bands, points / usual_points)));
}

/// Between these lie about equal numbers of points.
std::vector<double> band_edges(const Run& run) {
  constexpr std::size_t drawn_per_band = 50;
  const std::size_t bands = band_count(run);
  const std::size_t stride = 1 + run.points() / (drawn_per_band * bands);
  std::vector<double> drawn;
  std::size_t i = 0;
  for (const RunScan& scan : run.scans) {
    for (; i < scan.mz.size(); i += stride) drawn.push_back(scan.mz[i]);
    i -= scan.mz.size();
  }
  std::ranges::sort(drawn);
  std::vector<double> edges(bands + 1);
  for (std::size_t k = 0; k <= bands; ++k) edges[k] = drawn[k * (drawn.size() - 1) / bands];
  return edges;
}

/// The first of the sorted values, from `start` on, that reaches `least`.
std::size_t advance_to(std::span<const double> values, std::size_t start, double least) {
  constexpr std::size_t leap = 8;
  while (start + leap < values.size() && values[start + leap] < least) start += leap;
  const auto near = values.subspan(start, std::min(leap, values.size() - start));
  return start + std::ranges::count_if(near, [least](double value) { return value < least; });
}

void prefetch(std::span<const double> values) {
  constexpr std::size_t per_cache_line = 8;
  for (std::size_t i = 0; i < values.size(); i += per_cache_line) __builtin_prefetch(&values[i]);
  if (!values.empty()) __builtin_prefetch(&values.back());
}

}  // namespace

Bands::Bands(const Matching& matching)
    : matching_(matching),
      edges_(band_edges(matching.run)),
      margins_(edges_.size()),
      parts_(size() * matching.run.scans.size()) {
  // Far enough for an ion that wanders, and for all that competes for its points.
  constexpr double wander_ppm = 50;
  constexpr double reaches = 20;
  for (std::size_t k = 1; k < size(); ++k) {
    margins_[k] = 1e-6 * edges_[k] * (wander_ppm + reaches * matching.reach(edges_[k]));
  }
  parallel_for(matching.run.scans.size(), [this](std::size_t scan) { cut(scan); }, 128);
}

void Bands::cut(std::size_t scan) {
  const std::size_t scans = matching_.run.scans.size();
  const std::span<const double> mz = matching_.run.scans[scan].mz;
  std::size_t below = 0;
  for (std::size_t k = 1; k < size(); ++k) {
    const double measured = edges_[k] * (1 + 1e-6 * matching_.drift.ppm(scan, edges_[k]));
    below = advance_to(mz, below, measured - margins_[k]);
    parts_[k * scans + scan].begin = below;
    parts_[(k - 1) * scans + scan].end = advance_to(mz, below, measured + margins_[k]);
  }
  parts_[(size() - 1) * scans + scan].end = mz.size();
}

Linked Bands::link(std::size_t band, std::size_t least_length) const {
  constexpr std::size_t scans_ahead = 6;  // each scan lies elsewhere in memory
  const auto& scans = matching_.run.scans;
  const auto parts = std::span(parts_).subspan(band * scans.size(), scans.size());
  std::size_t count = 0;
  for (const Part& part : parts) count += part.end - part.begin;
  Sweep sweep(matching_, {edges_[band], edges_[band + 1]}, count);
  const MassErrorModel& errors = matching_.errors;
  for (std::uint32_t scan = 0; scan < scans.size(); ++scan) {
    if (const std::size_t later = scan + scans_ahead; later < scans.size()) {
      const auto [begin, end] = parts[later];
      prefetch(std::span(scans[later].mz).subspan(begin, end - begin));
      prefetch(std::span(scans[later].intensity).subspan(begin, end - begin));
    }
    if (scans[scan].mz.empty()) continue;
    const Drift::Correction corrected = matching_.drift.correction(scan);
    const double* mz = scans[scan].mz.data();
    const double* intensity = scans[scan].intensity.data();
    const auto [begin, end] = parts[scan];
    const std::span<TracePoint> points = sweep.next_scan(end - begin);
    for (std::uint32_t i = begin; i < end; ++i) {
      points[i - begin] = {corrected(mz[i]), static_cast<float>(intensity[i]),
                           errors(mz[i], intensity[i]), scan, i};
    }
    sweep.link_scan();
  }
  return sweep.finish(least_length);
}

}  // namespace penning
