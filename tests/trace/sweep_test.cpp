// The sweep's grid and short cuts, against a search that tries every track for every point.
#include "trace/sweep.h"

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <tuple>

#include "base/random.h"

namespace penning {
namespace {

using Members = std::vector<std::pair<std::uint32_t, std::uint32_t>>;  // scan and index

Members members_of(const Track& track) {
  Members members;
  for (const TracePoint& point : track) members.emplace_back(point.scan, point.index);
  return members;
}

/// Ions a few ppm apart that come and go, among noise.
std::vector<Track> crowded_scans(Random& random, std::size_t count) {
  std::vector<double> ions(40);
  const double span = std::pow(10, random.uniform(-1.5, 1));
  for (double& mz : ions) mz = 512 + span * random.uniform(-1, 1);
  std::vector<Track> scans(count);
  for (std::uint32_t s = 0; s < count; ++s) {
    std::set<double> seen;
    for (const double mz : ions) {
      if (random.chance(0.6)) seen.insert(mz * (1 + 1e-6 * random.normal()));
      if (random.chance(0.3)) seen.insert(512 + span * random.uniform(-1, 1));
    }
    for (const double mz : seen) {
      const auto index = static_cast<std::uint32_t>(scans[s].size());
      scans[s].push_back({mz, 1, static_cast<float>(random.uniform(0.3, 1)), s, index});
    }
  }
  return scans;
}

struct PlainTrack {
  Track points;
  double mz;
  float variance;

  void add(const TracePoint& point) {
    const float gain = variance / (variance + point.sd * point.sd);
    mz += gain * (point.mz - mz);
    variance = std::max(gain, std::min(0.05F, 1.1F * gain)) * (point.sd * point.sd);
    points.push_back(point);
  }
};

std::set<Members> link_by_brute_force(const std::vector<Track>& scans, const Matching& matching) {
  std::vector<PlainTrack> tracks;
  for (const Track& scan : scans) {
    std::vector<std::tuple<double, std::size_t, std::size_t>> links;
    for (const TracePoint& point : scan) {
      for (std::size_t t = 0; t < tracks.size(); ++t) {
        const std::size_t missed = point.scan - tracks[t].points.back().scan - 1;
        const double sd = std::sqrt(point.sd * point.sd + tracks[t].variance);
        const double ppm = std::abs(error_ppm(point.mz, tracks[t].mz));
        if (missed > matching.longest_gap || ppm > matching.tolerance.value_or(5 * sd)) continue;
        links.emplace_back(ppm * ppm / (2 * sd * sd) + 8.0 / tracks[t].points.size() + 1.5 * missed,
                           point.index, t);
      }
    }
    std::ranges::sort(links);
    std::set<std::size_t> placed;
    for (const auto& [cost, i, t] : links) {
      if (tracks[t].points.back().scan != scan[i].scan && placed.insert(i).second) {
        tracks[t].add(scan[i]);
      }
    }
    for (const TracePoint& point : scan) {
      if (!placed.contains(point.index)) tracks.push_back({{point}, point.mz, point.sd * point.sd});
    }
  }
  std::set<Members> found;
  for (const PlainTrack& track : tracks) {
    if (track.points.size() >= 2) found.insert(members_of(track.points));
  }
  return found;
}

TEST(Sweep, LinksAsASearchOfEveryTrackDoes) {
  const penning::Run run{.scans = std::vector<RunScan>(25)};
  const Drift drift;
  const MassErrorModel errors({}, 0);  // 1 ppm
  for (int seed = 0; seed < 24; ++seed) {
    Random random(seed);
    const std::vector<Track> scans = crowded_scans(random, run.scans.size());
    const Matching matching{run, drift, errors, seed % 3 == 0 ? std::optional(3.0) : std::nullopt,
                            random.index(4)};
    Sweep sweep(matching, seed % 2 == 0 ? MzRange{500, 511.99} : MzRange{512.01, 520},
                count_points(scans));
    for (const Track& scan : scans) {
      std::ranges::copy(scan, sweep.next_scan(scan.size()).begin());
      sweep.link_scan();
    }
    const Linked linked = sweep.finish(2);
    std::set<Members> found;
    for (const Track& track : linked.tracks) found.insert(members_of(track));
    EXPECT_EQ(found, link_by_brute_force(scans, matching)) << "seed " << seed;
    EXPECT_EQ(count_points(linked.tracks) + linked.loose.size(), count_points(scans));
  }
}

}  // namespace
}  // namespace penning
