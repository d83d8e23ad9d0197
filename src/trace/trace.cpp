#include "trace/trace.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>

#include "base/parallel.h"
#include "trace/bands.h"
#include "trace/ions.h"
#include "trace/learning.h"

namespace penning {
namespace {

/// All but the elution and the points themselves. `near_mz` is about that of the points.
TracedIon sum_up(const Track& points, double near_mz, const Drift& drift) {
  TracedIon ion{
      .size = points.size(), .first_scan = points.front().scan, .last_scan = points.back().scan};
  const double ppm_per_mz = 1e6 / near_mz;
  double weight = 0;
  double moment = 0;
  Scatter sums{0, 0};
  Scatter squares{0, 0};
  for (const TracePoint& point : points) {
    const double after = (point.mz - near_mz) * ppm_per_mz;
    const double before = after + drift.ppm(point.scan, near_mz);
    weight += point.weight();
    moment += point.weight() * after;
    sums = {sums.before + before, sums.after + after};
    squares = {squares.before + before * before, squares.after + after * after};
    ion.intensity += point.intensity;
  }
  ion.mz = near_mz + moment / weight / ppm_per_mz;
  const auto deviation = [&](double sum, double sum_of_squares) {
    return std::sqrt(std::max(0.0, sum_of_squares - sum * sum / ion.size) / ion.size);
  };
  ion.scatter = {deviation(sums.before, squares.before), deviation(sums.after, squares.after)};
  return ion;
}

}  // namespace

Traced trace(const Run& run, const TraceOptions& options, const Progress& progress) {
  const Learnt learnt = learn_settings(run, options, progress);

  progress("matching points");
  const Matching matching{run, learnt.drift, learnt.errors, options.tolerance, learnt.max_gap};
  const ScanClock clock(run);
  const Smoothing smoothing(learnt.peak_scans, learnt.max_gap);
  const Bands bands(matching);
  std::vector<std::vector<TracedIon>> found(bands.size());
  parallel_for(bands.size(), [&](std::size_t band) {
    Linked linked = bands.link(band, learnt.min_scans);
    Ions ions = join_tracks(std::move(linked.tracks), matching, learnt.same_ion_ppm);
    adopt_strays(ions, linked.loose, matching);
    IsomerSplitter split(run, clock, smoothing, learnt.intensity_noise);
    for (std::size_t i = 0; i < ions.mz.size(); ++i) {
      const Track& points = ions.points[i];
      TracedIon ion = sum_up(points, ions.mz[i], learnt.drift);
      if (!bands.owns(band, ion.mz)) continue;
      ion.elution = split(points);
      if (options.keeps_points) ion.points = points;
      found[band].push_back(std::move(ion));
    }
    std::ranges::stable_sort(found[band], {}, &TracedIon::mz);
  });

  Traced traced{.drift = learnt.drift,
                .tolerance = learnt.tolerance,
                .min_scans = learnt.min_scans,
                .max_gap = learnt.max_gap,
                .peak_scans = learnt.peak_scans,
                .expected_false = learnt.expected_false};
  for (auto& ions : found) std::ranges::move(ions, std::back_inserter(traced.ions));
  return traced;
}

}  // namespace penning
