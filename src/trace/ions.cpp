#include "trace/ions.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <utility>

#include "stats/robust.h"
#include "stats/search.h"
#include "trace/mz_place.h"

namespace penning {
namespace {

// Standard errors within which two tracks agree.
constexpr double agreeing_errors = 4;
// Where an ion is missing just as something appears beside it, the tolerance is this much wider.
constexpr double hole_widening = 3;

Track::const_iterator from_scan(const Track& track, std::size_t scan) {
  return track.begin() + count_below(track, scan, &TracePoint::scan);
}

/// Scans from `scan` to the track's nearest point at or after it, and to its nearest one before.
std::pair<double, double> distances(const Track& track, std::size_t scan) {
  const auto next = from_scan(track, scan);
  return {next == track.end() ? INFINITY : next->scan - scan,
          next == track.begin() ? INFINITY : scan - std::prev(next)->scan};
}

bool share_scans(const Track& ion, const Track& track) {
  constexpr double chance_share = 0.25;  // a track may have picked up some noise
  std::size_t shared = 0;
  auto other = from_scan(ion, track.front().scan);
  for (auto point = track.begin(); point != track.end() && other != ion.end();) {
    if (other->scan > track.back().scan) break;
    const std::uint32_t scan = std::min(point->scan, other->scan);
    if (point->scan == other->scan) ++shared;
    if (point->scan == scan) ++point;
    if (other->scan == scan) ++other;
  }
  return shared > std::max(1.0, chance_share * std::min(ion.size(), track.size()));
}

bool fills_hole(const Track& ion, const Track& track, std::size_t longest_gap) {
  const double near = 2.0 * (longest_gap + 1);
  return distances(ion, track.front().scan).second <= near &&
         distances(ion, track.back().scan).first <= near;
}

/// Adds a point to the end of a track. Of two in one scan, the one nearer to `mz` stays.
void add_nearer(Track& track, const TracePoint& point, double mz) {
  if (track.empty() || track.back().scan != point.scan) {
    track.push_back(point);
  } else if (std::abs(point.mz - mz) < std::abs(track.back().mz - mz)) {
    track.back() = point;
  }
}

void absorb(Track& ion, const Track& points, double mz) {
  const auto place = from_scan(ion, points.front().scan);
  if (place == ion.end() || place->scan > points.back().scan) {
    ion.insert(place, points.begin(), points.end());
    return;
  }
  Track merged;
  merged.reserve(ion.size() + points.size());
  auto old = ion.cbegin();
  for (const TracePoint& point : points) {
    const auto next =
        std::find_if(old, ion.cend(), [&](auto& other) { return other.scan > point.scan; });
    if (next != old) merged.insert(merged.end(), std::exchange(old, next), next);
    add_nearer(merged, point, mz);
  }
  merged.insert(merged.end(), old, ion.cend());
  ion = std::move(merged);
}

/// Takes the most precise tracks first. Each joins the nearest ion within `reach(track, centre)`
/// ppm that `fits(ion, ion's centre, track, centre)`, or becomes one. They end up by m/z.
template <class Reach, class Fits>
void join(std::vector<Track>& tracks, std::vector<Centre>& centres, const Reach& reach,
          const Fits& fits) {
  std::vector<double> variances(centres.size());
  std::ranges::transform(centres, variances.begin(), &Centre::variance);
  std::vector<Centre> grown = centres;
  std::multimap<double, std::size_t> ions;
  for (const std::size_t t : sort_order(variances)) {
    const double mz = centres[t].mz;
    const double window = mz * 1e-6 * reach(tracks[t], centres[t]);
    auto best = ions.end();
    for (auto ion = ions.lower_bound(mz - window); ion != ions.end() && ion->first <= mz + window;
         ++ion) {
      if (best != ions.end() && std::abs(ion->first - mz) >= std::abs(best->first - mz)) break;
      const Track& points = tracks[ion->second];
      if (fits(points, centres[ion->second], tracks[t], centres[t]) &&
          !share_scans(points, tracks[t])) {
        best = ion;
      }
    }
    if (best == ions.end()) {
      ions.emplace(mz, t);
    } else {
      absorb(tracks[best->second], std::exchange(tracks[t], {}), best->first);
      grown[best->second].add(centres[t]);
    }
  }
  std::vector<Track> joined;
  centres.clear();
  for (const auto& [mz, t] : ions) {
    joined.push_back(std::move(tracks[t]));
    centres.push_back(grown[t]);
  }
  tracks = std::move(joined);
}

double typical_sd(const Track& track, const Centre& centre) {
  return std::sqrt(centre.variance * track.size());
}

/// How far parts of one track differ beyond their standard errors, in ppm.
double wander(std::span<const Track> tracks) {
  constexpr std::size_t fewest_points = 12;
  std::vector<std::pair<double, double>> differences;  // with their variances
  for (const Track& track : tracks) {
    if (track.size() < fewest_points) continue;
    const std::size_t third = track.size() / 3;
    const std::span points = track;
    const Centre start(points.first(third));
    const Centre middle(points.subspan(third, third));
    differences.emplace_back(error_ppm(start.mz, middle.mz), start.variance + middle.variance);
  }
  // Widens the errors until nine differences in ten are as small as a normal's.
  constexpr double normal_ninetieth = 1.645;
  std::vector<double> excess;
  excess.reserve(differences.size());
  for (const auto& [ppm, variance] : differences) {
    excess.push_back(std::pow(ppm / normal_ninetieth, 2) - variance);
  }
  return excess.empty() ? 0 : std::sqrt(std::max(0.0, quantile(excess, 0.9)));
}

bool is_like_neighbours(const Track& ion, const TracePoint& point) {
  constexpr double factor = 3;
  const auto next = from_scan(ion, point.scan);
  if (next == ion.begin() || next == ion.end() || next->scan - std::prev(next)->scan > 4) {
    return false;
  }
  const auto [low, high] = std::minmax(next->intensity, std::prev(next)->intensity);
  return point.intensity > low / factor && point.intensity < high * factor;
}

/// Tells at a glance that a point is far from all of some m/z values, as most noise is.
class Vicinity {
 public:
  /// They are sorted.
  Vicinity(std::span<const double> mz, double ppm)
      : reach_(places_within(ppm, mz.front(), mz.back())),
        cell_bits_(cell_bits(reach_)),
        is_near_(std::bit_ceil(cells_per_value * mz.size())) {
    for (const double value : mz) {
      is_near_[cell(place_of(value) - reach_)] = 1;
      is_near_[cell(place_of(value) + reach_)] = 1;
    }
  }

  bool may_hold(double mz) const { return is_near_[cell(place_of(mz))] != 0; }

 private:
  std::size_t cell(std::uint64_t place) const {
    return (place >> cell_bits_) & (is_near_.size() - 1);
  }

  static constexpr std::size_t cells_per_value = 64;
  std::uint64_t reach_;
  unsigned cell_bits_;
  std::vector<std::uint8_t> is_near_;
};

}  // namespace

double same_ion_distance(std::span<const Track> tracks, double closest_spacing) {
  std::vector<double> sds;
  for (const Track& track : tracks) sds.push_back(typical_sd(track, Centre(track)));
  if (sds.empty()) return 0;
  // An instrument that never shows close peaks is not measuring close ions.
  const double unresolved = std::min(closest_spacing / 3, match_deviations * quantile(sds, 0.9));
  return std::max({2 * quantile(sds, 0.25), agreeing_errors * wander(tracks), unresolved});
}

Ions join_tracks(std::vector<Track> tracks, const Matching& matching, double same_ion_ppm) {
  const auto agreement = [&](double variance) {
    return matching.tolerance.value_or(
        std::hypot(same_ion_ppm, agreeing_errors * std::sqrt(variance)));
  };
  std::vector<Centre> centres(tracks.begin(), tracks.end());
  join(
      tracks, centres, [&](auto&, const Centre& centre) { return agreement(2 * centre.variance); },
      [&](auto&, const Centre& a, auto&, const Centre& b) {
        return std::abs(error_ppm(a.mz, b.mz)) <= agreement(a.variance + b.variance);
      });
  const auto hole_reach = [&](const Track& track, const Centre& centre) {
    return std::max(hole_widening * match_deviations * typical_sd(track, centre), same_ion_ppm);
  };
  const auto either_fills_hole = [&](const Track& ion, auto&, const Track& track, auto&) {
    return fills_hole(ion, track, matching.longest_gap) ||
           fills_hole(track, ion, matching.longest_gap);
  };
  if (!matching.tolerance) join(tracks, centres, hole_reach, either_fills_hole);
  Ions ions{std::move(tracks), std::vector<double>(centres.size())};
  std::ranges::transform(centres, ions.mz.begin(), &Centre::mz);
  return ions;
}

void adopt_strays(Ions& joined, std::span<const TracePoint> loose, const Matching& matching) {
  std::vector<Track>& ions = joined.points;
  const std::vector<double>& mz = joined.mz;
  if (ions.empty()) return;
  std::vector<Track> strays(ions.size());
  const auto is_within = [&](const TracePoint& point, std::size_t ion, double tolerances) {
    const double ppm = tolerances * matching.tolerance.value_or(match_deviations * point.sd);
    return std::abs(point.mz - mz[ion]) <= 1e-6 * ppm * mz[ion];
  };
  const double widest = matching.tolerance ? 1 : hole_widening;
  const Vicinity vicinity(mz, widest * matching.tolerance.value_or(
                                           match_deviations * matching.errors.widest(mz.front())));
  const std::vector<std::uint32_t> sifted =
      indices_where(loose.size(), [&](std::size_t i) { return vicinity.may_hold(loose[i].mz); });
  std::vector<std::size_t> nearest_ions(sifted.size());
  std::ranges::transform(sifted, nearest_ions.begin(),
                         [&](std::uint32_t i) { return nearest(mz, loose[i].mz); });
  for (std::size_t k = 0; k < sifted.size(); ++k) {
    const TracePoint& point = loose[sifted[k]];
    if (is_within(point, nearest_ions[k], widest)) strays[nearest_ions[k]].push_back(point);
  }

  const double near = 2.0 * (matching.longest_gap + 1);
  Track adopted;
  for (std::size_t ion = 0; ion < ions.size(); ++ion) {
    std::ranges::sort(strays[ion], {},
                      [](auto& point) { return std::pair(point.scan, point.index); });
    // Each round reaches further, along a weak ion that comes and goes.
    constexpr int most_rounds = 8;
    for (int round = 0; round < most_rounds; ++round) {
      adopted.clear();
      for (const TracePoint& point : strays[ion]) {
        const auto [after, before] = distances(ions[ion], point.scan);
        if (after == 0 || std::min(after, before) > near) continue;
        if (is_within(point, ion, 1) || is_like_neighbours(ions[ion], point)) {
          add_nearer(adopted, point, mz[ion]);
        }
      }
      if (adopted.empty()) break;
      absorb(ions[ion], adopted, mz[ion]);
    }
  }
}

}  // namespace penning
