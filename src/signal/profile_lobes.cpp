#include "signal/profile_lobes.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "stats/robust.h"

namespace penning::ft {
namespace {

// Pairs are sought this many widths out, and are below this share of their peak at one width.
constexpr double lobe_widths = 12;
constexpr double tallest_lobe = 0.3;

/// The usual level beside a peak, over its height, in rings of 1-2, 2-4, 4-8... widths.
using Leakage = std::array<double, 9>;

/// Lobes come in pairs of like height about their peak.
std::vector<double> paired_lobes(std::span<const ProfilePeak> peaks) {
  std::vector<double> parents(peaks.size(), no_value);
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    const ProfilePeak& parent = peaks[i];
    if (!(parent.width > 0)) continue;  // nothing would end the searches below
    const double reach = lobe_widths * parent.width;
    for (std::size_t left = i; left-- > 0;) {
      const double distance = parent.mz - peaks[left].mz;
      if (distance >= reach) break;
      const double limit = tallest_lobe * parent.height * std::min(1.0, parent.width / distance);
      if (peaks[left].height > limit) continue;
      for (std::size_t right = i + 1; right < peaks.size(); ++right) {
        const double asymmetry = (peaks[right].mz - parent.mz - distance) / parent.width;
        if (asymmetry > 0.15) break;
        const double ratio = peaks[right].height / peaks[left].height;
        if (asymmetry > -0.15 && ratio > 0.5 && ratio < 2)
          parents[left] = parents[right] = parent.mz;
      }
    }
  }
  return parents;
}

/// The lower of the median levels on the peak's two sides, less the noise.
double ring_level(const ProfilePeak& peak, double inner, const PeakList& points,
                  const ProfileNoise& noise) {
  constexpr double median_noise = 1.2;  // of magnitudes, in standard deviations
  double lowest = peak.height;
  for (const double start : {peak.mz - 2 * inner, peak.mz + inner}) {
    std::vector<double> levels;
    for (std::size_t i = std::ranges::lower_bound(points.mz, start) - points.mz.begin();
         i < points.size() && points.mz[i] < start + inner; ++i) {
      levels.push_back(std::abs(points.intensity[i] - noise.baseline(peak.top)));
    }
    lowest = std::min(lowest, levels.empty() ? 0 : median(levels));
  }
  const double floor = median_noise * noise.level(peak.top);
  return std::sqrt(std::max(0.0, lowest * lowest - floor * floor));
}

/// From the tallest peaks. Neighbours raise the level beside some of them; lobes, beside all.
Leakage learn_leakage(std::span<const ProfilePeak> peaks, const PeakList& points,
                      const ProfileNoise& noise) {
  constexpr std::size_t most_peaks = 24;
  std::vector<ProfilePeak> tall(peaks.begin(), peaks.end());
  std::erase_if(tall, [](const ProfilePeak& peak) { return !(peak.width > 0); });
  std::ranges::stable_sort(tall, std::greater(), &ProfilePeak::height);
  tall.resize(std::min(tall.size(), most_peaks));
  std::erase_if(tall, [least = tall.empty() ? 0 : tallest_lobe * tall.front().height](
                          const ProfilePeak& peak) { return peak.height < least; });
  Leakage leakage{};
  for (std::size_t ring = 0; ring < leakage.size() && !tall.empty(); ++ring) {
    std::vector<double> shares;
    shares.reserve(tall.size());
    for (const ProfilePeak& peak : tall) {
      shares.push_back(ring_level(peak, std::exp2(ring) * peak.width, points, noise) / peak.height);
    }
    leakage[ring] = std::min(quantile(shares, 0.25), ring > 0 ? leakage[ring - 1] : tallest_lobe);
  }
  return leakage;
}

/// Marks the peaks that the leakage of taller ones and the noise could make together.
void mark_leaked(std::span<const ProfilePeak> peaks, const Leakage& leakage, double min_snr,
                 std::vector<double>& parents) {
  // The tops of lobes at the inner edge of a ring stand this far above its median.
  constexpr double crest = 2.2;
  std::vector<double> leaked(peaks.size());
  std::vector<double> strongest(peaks.size());
  std::vector<double> sources(peaks.size());
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    const ProfilePeak& source = peaks[i];
    for (const int step : {-1, 1}) {
      for (std::size_t k = i + step; k < peaks.size() && source.width > 0; k += step) {
        const double ring =
            std::max(0.0, std::log2(std::abs(peaks[k].mz - source.mz) / source.width));
        if (ring >= leakage.size()) break;
        const double share = crest * leakage[static_cast<std::size_t>(ring)];
        if (share * source.snr < 0.5) break;
        if (peaks[k].height > tallest_lobe * source.height) continue;
        leaked[k] += share * source.height;
        if (share * source.height > strongest[k]) sources[k] = source.mz;
        strongest[k] = std::max(strongest[k], share * source.height);
      }
    }
  }
  for (std::size_t k = 0; k < peaks.size(); ++k) {
    const double own_snr = peaks[k].snr * (1 - leaked[k] / peaks[k].height);
    if (leaked[k] > peaks[k].height / 5 && own_snr < min_snr) parents[k] = sources[k];
  }
}

}  // namespace

std::vector<double> lobe_parents(std::span<const ProfilePeak> peaks, const PeakList& points,
                                 const ProfileNoise& noise, double min_snr) {
  std::vector<double> parents = paired_lobes(peaks);
  if (noise.kind() != NoiseKind::removed) {
    mark_leaked(peaks, learn_leakage(peaks, points, noise), min_snr, parents);
  }
  return parents;
}

}  // namespace penning::ft
