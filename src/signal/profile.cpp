#include "signal/profile.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "signal/apex.h"
#include "signal/artefacts.h"
#include "signal/profile_lobes.h"
#include "signal/profile_noise.h"
#include "spectrum/rounding.h"
#include "stats/robust.h"

namespace penning::ft {
namespace {

constexpr double gap_steps = 1.8;  // a longer step than this, over the one before it, is a gap
// A dip must be this many noise levels deep to part two peaks.
constexpr double least_dip = 4;

struct Profile {
  std::span<const double> x;
  std::span<const double> y;
  double rounding = rounding_step(x);  // by which even steps may differ

  /// Whether the points that should lie between `inner` and the next in `direction` are missing.
  bool gap_after(std::size_t inner, int direction) const {
    const std::size_t before = inner - direction;
    if (before >= x.size()) return false;
    const double step = std::abs(x[inner] - x[before]);
    return std::abs(x[inner + direction] - x[inner]) >
           std::max(gap_steps * step, step + 1.5 * rounding);
  }

  /// The last point of the top's own slope that is above `floor`; none if the slope climbs to a
  /// taller top before it has fallen by `dip`.
  std::optional<std::size_t> slope_end(std::size_t top, int direction, double floor,
                                       double dip) const {
    std::size_t lowest = top;
    for (std::size_t i = top;; i += direction) {
      const std::size_t next = i + direction;
      const bool has_dipped = y[top] - y[lowest] > dip;
      if (next >= y.size() || gap_after(i, direction)) return i;
      if (has_dipped && y[next] > y[lowest] + dip / 2) return lowest;
      if (y[next] > y[top] || (direction < 0 && y[next] == y[top])) {
        return has_dipped ? std::optional(lowest) : std::nullopt;
      }
      if (y[next] < floor) return i;
      if (y[next] < y[lowest]) lowest = next;
    }
  }

  /// Whether the spectrum falls by `dip` on both sides before it rises above the top.
  bool stands_out(std::size_t top, double dip) const {
    return slope_end(top, -1, y[top] - dip, dip) && slope_end(top, 1, y[top] - dip, dip);
  }
};

/// KCe interpolation by least squares, over three points or as many as are above half height.
std::optional<ProfilePeak> fit_top(const Profile& profile, std::size_t first, std::size_t last,
                                   std::size_t top, double baseline) {
  const double unit = (profile.x[last] - profile.x[first]) / 2;
  std::array<double, 5> s{};
  std::array<double, 3> t{};
  for (std::size_t i = first; i <= last; ++i) {
    const double share = (profile.y[i] - baseline) / (profile.y[top] - baseline);
    if (!(share > 0)) return std::nullopt;
    const double x = (profile.x[i] - profile.x[top]) / unit;
    const double root = std::pow(share, 1 / kce_exponent);
    double term = share * share + 1e-3;
    for (std::size_t k = 0; k < s.size(); ++k, term *= x) {
      s[k] += term;
      if (k < t.size()) t[k] += term * root;
    }
  }
  // The normal equations, with the constant eliminated.
  const double xx = s[2] - s[1] * s[1] / s[0];
  const double xq = s[3] - s[1] * s[2] / s[0];
  const double qq = s[4] - s[2] * s[2] / s[0];
  const double xy = t[1] - s[1] * t[0] / s[0];
  const double qy = t[2] - s[2] * t[0] / s[0];
  const double a = (xx * qy - xq * xy) / (xx * qq - xq * xq);
  const double b = (xy - xq * a) / xx;
  const double offset = -b / (2 * a);
  if (!(a < 0) || !(std::abs(offset) <= 1)) return std::nullopt;
  const double root = (t[0] - b * s[1] - a * s[2]) / s[0] + b * offset / 2;
  const double half_width = std::sqrt(root * (std::pow(0.5, 1 / kce_exponent) - 1) / a);
  return ProfilePeak{profile.x[top] + offset * unit,
                     (profile.y[top] - baseline) * std::pow(root, kce_exponent),
                     2 * half_width * unit};
}

/// For a top of one or two points, whose shape is unknown.
ProfilePeak centre_of_mass(const Profile& profile, std::size_t first, std::size_t last,
                           std::size_t top, double baseline) {
  double sum = 0;
  double moment = 0;
  for (std::size_t i = first; i <= last; ++i) {
    const double weight = std::max(0.0, profile.y[i] - baseline);
    sum += weight;
    moment += weight * (profile.x[i] - profile.x[top]);
  }
  return {profile.x[top] + moment / sum, profile.y[top] - baseline, no_value};
}

ProfilePeak measure(const Profile& profile, std::size_t top, double baseline, double dip) {
  const double half = (profile.y[top] + baseline) / 2;
  std::size_t first = profile.slope_end(top, -1, half, dip).value_or(top);
  std::size_t last = profile.slope_end(top, 1, half, dip).value_or(top);
  // A slope that ends in a valley is partly a neighbour's.
  const std::size_t reach = std::min(top - first, last - top) + 1;
  if ((first > 0 && profile.y[first - 1] > half) ||
      (last + 1 < profile.y.size() && profile.y[last + 1] > half)) {
    first = top - std::min(top - first, reach * 2 / 3);
    last = top + std::min(last - top, reach * 2 / 3);
  }
  if (first == top && top > 0 && !profile.gap_after(top, -1)) --first;
  if (last == top && top + 1 < profile.y.size() && !profile.gap_after(top, 1)) ++last;
  const auto fitted =
      last - first >= 2 ? fit_top(profile, first, last, top, baseline) : std::nullopt;
  return fitted ? *fitted : centre_of_mass(profile, first, last, top, baseline);
}

/// The S/N above which `wanted` of the noise's maxima are expected. Their number is found from
/// those above a lower level, where noise still outnumbers ions unless the spectrum is crowded.
void set_threshold(const Profile& profile, const ProfileNoise& noise, const Threshold& threshold,
                   Picked& picked) {
  if (noise.kind() == NoiseKind::removed) {
    picked.min_snr = threshold.min_snr.value_or(0);
    return;
  }
  double maxima = 1;
  for (std::size_t i = 1; i + 1 < profile.y.size(); ++i) {
    maxima += profile.y[i] > profile.y[i - 1] && profile.y[i] >= profile.y[i + 1] ? 1 : 0;
  }
  // Rice's formula for smooth noise, with its rate taken from the count of maxima; noise that is
  // sampled coarsely has at most one maximum per point.
  const auto expected = [&](double snr) {
    const double tail = std::exp(-snr * snr / 2);
    const double points = profile.y.size();
    if (noise.kind() == NoiseKind::rayleigh) return std::min(points, maxima * snr) * tail;
    const double sides = noise.kind() == NoiseKind::folded ? 2 : 1;
    return std::min(sides * points / (snr * std::sqrt(turn)), maxima) * tail;
  };
  double snr = 5;
  for (int round = 0; round < 12; ++round) {
    snr = std::sqrt(std::max(4.0, snr * snr + 2 * std::log(expected(snr) / threshold.noise_peaks)));
  }
  picked.min_snr = threshold.min_snr.value_or(snr);
  picked.noise_peaks = expected(std::max(picked.min_snr, 1.0));
}

}  // namespace

Picked pick_profile(const PeakList& points, const Threshold& threshold) {
  if (std::ranges::adjacent_find(points.mz) != points.mz.end()) {
    // The mean of the repeats would have another kind of noise than the other points.
    return pick_profile(select(points, middles_of_repeats(points.mz)), threshold);
  }
  const Profile profile{points.mz, points.intensity};
  const std::span<const double> y = profile.y;
  const ProfileNoise noise(y);
  Picked picked{.peaks = {.polarity = points.polarity, .analyzer = points.analyzer}};
  set_threshold(profile, noise, threshold, picked);

  std::vector<ProfilePeak> peaks;
  const bool is_removed = noise.kind() == NoiseKind::removed;
  for (std::size_t i = 1; i + 1 < y.size(); ++i) {
    const bool rises = y[i] > y[i - 1] || profile.gap_after(i, -1);
    if (!rises || !(y[i] >= y[i + 1] || profile.gap_after(i, 1))) continue;
    const double baseline = noise.baseline(i);
    const double level = noise.level(i);
    if (y[i] - baseline <= 0.8 * picked.min_snr * level) continue;
    const double dip =
        is_removed ? 0.02 * y[i] : std::min(least_dip * level, (y[i] - baseline) / 2);
    if (!profile.stands_out(i, dip)) continue;
    ProfilePeak peak = measure(profile, i, baseline, dip);
    peak.snr = level > 0 ? peak.height / level : no_value;
    peak.top = i;
    if (!(peak.snr < picked.min_snr)) peaks.push_back(peak);
  }
  std::ranges::stable_sort(peaks, {}, &ProfilePeak::mz);

  const std::vector<double> parents = lobe_parents(peaks, points, noise, picked.min_snr);
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    const ProfilePeak& peak = peaks[i];
    if (!std::isnan(parents[i])) {
      picked.artefacts.push_back({peak.mz, peak.height, peak.snr, side_lobe, parents[i]});
      continue;
    }
    picked.peaks.mz.push_back(peak.mz);
    picked.peaks.intensity.push_back(peak.height);
    picked.peaks.snr.push_back(peak.snr);
    picked.peaks.resolving_power.push_back(std::round(peak.mz / peak.width));
  }
  constexpr std::size_t noise_points = 400;
  for (std::size_t i = 0; i < y.size(); i += y.size() / noise_points + 1) {
    picked.noise.mz.push_back(profile.x[i]);
    picked.noise.values.push_back(noise.level(i));
  }
  return picked;
}

}  // namespace penning::ft
