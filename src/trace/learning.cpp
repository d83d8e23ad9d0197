#include "trace/learning.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <iterator>
#include <numeric>
#include <utility>

#include "base/parallel.h"
#include "stats/robust.h"
#include "trace/bands.h"
#include "trace/ions.h"
#include "trace/neighbours.h"
#include "trace/noise.h"
#include "trace/sample.h"

namespace penning {
namespace {

constexpr std::size_t first_gap = 2;
// Tracks of the first pass that are this long are real enough to calibrate on.
constexpr std::size_t first_min_scans = 5;
// The first pass joins tracks more readily, because distant scans may still disagree.
constexpr double first_slack = 2.5;

/// Whether nearly every scan has enough of these ions to be placed by them.
bool covers_scans(const Run& run, std::span<const Track> ions) {
  constexpr std::size_t enough_ions = 5;
  constexpr double most_left = 0.05;
  std::vector<std::size_t> counts(run.scans.size());
  for (const Track& ion : ions) {
    for (const TracePoint& point : ion) ++counts[point.scan];
  }
  std::size_t left = 0;
  for (std::size_t scan = 0; scan < counts.size(); ++scan) {
    if (counts[scan] < enough_ions && !run.scans[scan].mz.empty()) ++left;
  }
  return left <= most_left * counts.size();
}

struct FirstTracks {
  std::vector<Track> tracks;                   // that are long enough to be real
  std::vector<std::vector<TracePoint>> loose;  // all other points, in several lots
  std::vector<std::size_t> lengths;            // of the shorter tracks too
  std::vector<std::size_t> band_starts = {0};  // among the tracks, and then their end
};

FirstTracks link_run(const Matching& matching, std::size_t real_length) {
  const Bands bands(matching);
  std::vector<Linked> parts(bands.size());
  parallel_for(bands.size(), [&](std::size_t band) {
    auto& [tracks, loose] = parts[band] = bands.link(band, 2);
    std::erase_if(tracks, [&](auto& track) { return !bands.owns(band, track.front().mz); });
    std::erase_if(loose, [&](auto& point) { return !bands.owns(band, point.mz); });
  });
  FirstTracks all;
  for (Linked& part : parts) {
    all.loose.push_back(std::move(part.loose));
    std::vector<TracePoint>& broken = all.loose.emplace_back();
    for (Track& track : part.tracks) {
      all.lengths.push_back(track.size());
      if (track.size() < real_length) {
        broken.insert(broken.end(), track.begin(), track.end());
      } else {
        all.tracks.push_back(std::move(track));
      }
    }
    all.band_starts.push_back(all.tracks.size());
  }
  return all;
}

/// An ion on the border of two bands may stay in two parts, which teach nearly as much.
std::vector<Track> join_in_bands(const FirstTracks& first, const Matching& matching,
                                 double same_ion_ppm) {
  std::vector<Ions> bands(first.band_starts.size() - 1);
  parallel_for(bands.size(), [&](std::size_t band) {
    const auto start = [&](std::size_t k) { return first.tracks.begin() + first.band_starts[k]; };
    bands[band] = join_tracks({start(band), start(band + 1)}, matching, same_ion_ppm);
  });
  std::vector<Track> ions;
  for (Ions& band : bands) std::ranges::move(band.points, std::back_inserter(ions));
  return ions;
}

/// For each scan, the intensity that only its tallest traced points reach.
std::vector<float> tall_thresholds(const Run& run, std::span<const Track> ions) {
  constexpr std::size_t fewest_per_scan = 60;
  constexpr std::size_t in_all = 150'000;
  const std::size_t wanted = std::max(fewest_per_scan, in_all / run.scans.size());
  if (count_points(ions) < 2 * wanted * run.scans.size())
    return std::vector<float>(run.scans.size());
  std::vector<std::vector<float>> heights(run.scans.size());
  for (const Track& ion : ions) {
    for (const TracePoint& point : ion) heights[point.scan].push_back(point.intensity);
  }
  std::vector<float> thresholds(heights.size());
  for (std::size_t scan = 0; scan < heights.size(); ++scan) {
    if (heights[scan].size() <= wanted) continue;
    std::ranges::nth_element(heights[scan], heights[scan].end() - wanted);
    thresholds[scan] = *(heights[scan].end() - wanted);
  }
  return thresholds;
}

Sightings sight_ions(const Run& run, std::span<const Track> ions) {
  const auto thresholds = tall_thresholds(run, ions);
  Sightings sightings{.ions = std::vector<Sightings::Ion>(ions.size())};
  std::size_t room = 0;
  for (std::size_t i = 0; i < ions.size(); ++i) {
    sightings.ions[i] = {.begin = room, .end = room, .in_first_half = i % 2 == 0};
    room += ions[i].size();
  }
  sightings.all.resize(room);
  const auto sight = [&](std::size_t i) {
    Sightings::Ion& ion = sightings.ions[i];
    ion.mz = Centre(ions[i]).mz;
    const double ppm_per_mz = 1e6 / ion.mz;
    for (const TracePoint& point : ions[i]) {
      if (point.intensity < thresholds[point.scan]) continue;
      // A point counts half if it is four standard deviations out.
      const double quarter = (point.mz - ion.mz) * ppm_per_mz / 4;
      const double measured = run.scans[point.scan].mz[point.index];
      sightings.all[ion.end++] = {
          point.scan, static_cast<float>((measured - ion.mz) * ppm_per_mz),
          static_cast<float>(1 / (point.sd * point.sd + quarter * quarter))};
    }
  };
  parallel_for(ions.size(), sight, 16);
  std::erase_if(sightings.ions, [](auto& ion) { return ion.end < ion.begin + 2; });
  return sightings;
}

void apply_drift(const Run& run, const Drift& drift, Track& ion) {
  for (TracePoint& point : ion) {
    point.mz = drift.correction(point.scan)(run.scans[point.scan].mz[point.index]);
  }
}

/// By how much the sum of its squared errors in ppm has fallen since it was measured.
double tightening(const Run& run, const Track& ion) {
  constexpr std::size_t enough = 64;
  std::array<double, enough> before{};
  std::array<double, enough> after{};
  std::size_t count = 0;
  for (std::size_t i = 0; i < ion.size(); i += 1 + ion.size() / enough, ++count) {
    before[count] = run.scans[ion[i].scan].mz[ion[i].index];
    after[count] = ion[i].mz;
  }
  const auto variance = [&](std::span<const double> mz) {
    return std::pow(1e6 * standard_deviation(mz.first(count)) / ion.front().mz, 2);
  };
  return ion.size() * (variance(before) - variance(after));
}

/// The drift that these tracks show, to which they are moved.
Drift recalibrate(const Run& run, std::vector<Track>& tracks, const Drift& earlier, DriftLaw law) {
  Drift drift = fit_drift(run, sight_ions(run, tracks), earlier, law);
  std::vector<double> gains(tracks.size());
  const auto move = [&](std::size_t i) {
    apply_drift(run, drift, tracks[i]);
    gains[i] = tightening(run, tracks[i]);
  };
  parallel_for(tracks.size(), move, 16);
  // Where ions wander each in its own way, a shift that suits the tall ones can blur the rest.
  if (std::reduce(gains.begin(), gains.end()) > 0) return drift;
  drift = no_drift(run, law);
  parallel_for(tracks.size(), [&](std::size_t i) { apply_drift(run, drift, tracks[i]); }, 16);
  return drift;
}

MassResiduals track_residuals(std::span<const Track> ions) {
  constexpr std::size_t enough = 12'000;
  const std::size_t stride = 1 + count_points(ions) / enough;
  MassResiduals residuals;
  std::size_t i = 0;
  for (const Track& ion : ions) {
    if (i < ion.size()) {
      const Centre centre(ion);
      for (; i < ion.size(); i += stride) {
        // A point draws the mean towards itself.
        const double freedom = 1 - ion[i].weight() * centre.variance;
        if (freedom < 0.5) continue;
        residuals.add(centre.mz, ion[i].intensity,
                      error_ppm(ion[i].mz, centre.mz) / std::sqrt(freedom));
      }
    }
    i -= ion.size();
  }
  return residuals;
}

/// `lengths` are those of the tracks in `share` of the run.
std::size_t choose_min_scans(std::span<const std::size_t> lengths, double share,
                             const ChanceTracks& chance, double peak_scans) {
  constexpr double false_share = 0.002;
  constexpr double false_count = 0.05;  // for a run with few ions, or none
  constexpr std::size_t longest = 50;
  // Real noise comes in short bursts too, so a track must be a fair part of a peak.
  auto length = static_cast<std::size_t>(std::clamp(peak_scans / 2, 3.0, 5.0));
  for (; length < longest; ++length) {
    const double found = std::ranges::count_if(lengths, [&](auto n) { return n >= length; });
    // An ion is a few tracks, but a false track is a whole false ion.
    constexpr double tracks_per_ion = 2;
    const double allowed = std::max(false_count, false_share * found / share / tracks_per_ion);
    if (chance.expected(length) <= allowed) break;
  }
  return length;
}

double median_tolerance(const MassResiduals& residuals, const MassErrorModel& errors) {
  std::vector<double> sds;
  sds.reserve(residuals.mz.size());
  for (std::size_t i = 0; i < residuals.mz.size(); ++i) {
    sds.push_back(errors(residuals.mz[i], residuals.intensity[i]));
  }
  return match_deviations * (sds.empty() ? errors(1000, 1) : median(sds));
}

/// Empty if `sample`, as a part of the run, has too few ions to learn from.
std::optional<Learnt> learn_from(const Run& sample, const Run& run, const TraceOptions& options,
                                 const Progress& progress) {
  if (sample.points() == 0) return std::nullopt;
  const double share = static_cast<double>(sample.points()) / run.points();
  const std::size_t real_length = std::min(first_min_scans, (run.scans.size() + 1) / 2);

  progress("aligning scans");
  Sightings steps;
  Drift drift;
  double rounding = 0;
  double spacing = 0;
  side_by_side([&] { steps = pair_tall_points(sample); },
               [&] {
                 drift = no_drift(sample, options.law);
                 rounding = mz_rounding(sample);
                 spacing = closest_spacing(sample);
               });
  drift = fit_drift(sample, std::exchange(steps, {}), drift, options.law);
  MassErrorModel errors(neighbour_residuals(sample, drift), rounding);
  Matching matching{sample, drift, errors, options.tolerance, options.max_gap.value_or(first_gap)};
  FirstTracks linked = link_run(matching, real_length);
  std::vector<Track>& tracks = linked.tracks;
  if (share < 1 && !covers_scans(run, tracks)) return std::nullopt;
  matching.longest_gap = options.max_gap.value_or(usual_longest_gap(tracks));

  // Neighbouring scans now agree, but distant ones need not. Whole tracks bring them together,
  // and then ions that come back after a pause do the rest.
  progress("recalibrating");
  drift = recalibrate(sample, tracks, drift, options.law);
  std::vector<Track> ions =
      join_in_bands(linked, matching, first_slack * same_ion_distance(tracks, spacing));
  drift = recalibrate(sample, ions, drift, options.law);

  Learnt learnt{.drift = drift, .errors = errors, .max_gap = matching.longest_gap};
  const auto learn_errors = [&] {
    const MassResiduals residuals = track_residuals(ions);
    if (!residuals.mz.empty()) learnt.errors = errors = MassErrorModel(residuals, rounding);
    learnt.tolerance = options.tolerance.value_or(median_tolerance(residuals, errors));
  };
  side_by_side(learn_errors, [&] {
    learnt.peak_scans = typical_peak_scans(ions);
    learnt.intensity_noise = intensity_noise(ions);
    for (Track& track : tracks) apply_drift(sample, drift, track);
  });
  const auto learn_chance = [&] {
    const ChanceTracks chance(matching, linked.loose, share);
    learnt.min_scans = options.min_scans.value_or(std::min(
        choose_min_scans(linked.lengths, share, chance, learnt.peak_scans), run.scans.size()));
    learnt.expected_false = chance.expected(learnt.min_scans);
  };
  side_by_side(learn_chance, [&] {
    for (Track& track : tracks) {
      for (TracePoint& point : track) point.sd = errors(point.mz, point.intensity);
    }
    learnt.same_ion_ppm = same_ion_distance(tracks, spacing);
  });
  return learnt;
}

}  // namespace

Learnt learn_settings(const Run& run, const TraceOptions& options, const Progress& progress) {
  constexpr double least_points = 200'000;
  constexpr double least_per_scan = 80;
  constexpr double largest_share = 0.5;  // above which a sample saves too little
  const double wanted = std::max(least_points, least_per_scan * run.scans.size());
  double share = wanted / run.points();
  while (share < largest_share) {
    if (auto learnt = learn_from(sample_of(run, share), run, options, progress)) {
      return std::move(*learnt);
    }
    share *= 3;
  }
  return learn_from(run, run, options, progress).value();
}

}  // namespace penning
