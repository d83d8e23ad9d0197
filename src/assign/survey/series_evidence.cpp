#include "assign/survey/series_evidence.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "base/parallel.h"

namespace penning {
namespace {

// Of an ion of unknown formula, in daltons for each carbon.
constexpr double usual_mass_per_carbon = 19;
// In a lattice of peaks a coincidence repeats. So the place of an isotopologue is never worth more
// than this factor, nor a whole pattern more than this logarithm.
constexpr double most_by_place = 60;
constexpr double most_per_signature = 14;
constexpr double level_density = 0.35;  // of the log intensities of chance peaks
constexpr std::size_t members_looked_at = 4;

double detectable(double height) {
  return 1 / (1 + std::exp(-(height - 0.15) / 0.25));
}

/// Student's t with 3 degrees of freedom.
double heavy_tailed(double x, double scale) {
  const double tail = 1 + x * x / (3 * scale * scale);
  return 0.3676 / (scale * tail * tail);
}

/// How many peaks within 7 m/z are intense enough to move this one, were they not resolved from it.
double comparable_peaks(const Observed& peaks, std::size_t peak) {
  constexpr double least_log_ratio = -1.5;
  constexpr std::size_t most_looked_at = 100;
  const std::size_t first = peaks.index.at_or_above(peaks.mz(peak) - ch2_mass / 2);
  const std::size_t end = peaks.index.at_or_above(peaks.mz(peak) + ch2_mass / 2);
  const std::size_t stride = 1 + (end - first) / most_looked_at;
  double count = 0;
  for (std::size_t j = first; j < end; j += stride) {
    count += j != peak && peaks.level[j] - peaks.level[peak] > least_log_ratio ? stride : 0;
  }
  return count;
}

class Inspector {
 public:
  Inspector(const Observed& peaks, std::span<const double> scatter)
      : peaks_(peaks), scatter_(scatter) {}

  /// Lists from other programs often have their isotopologues removed.
  void learn_presence(std::span<const Series> series) {
    double expected = 1;
    double seen = 0.8;
    for (const Series& one : series) {
      for (const auto& [peak, step] : one.members) {
        if (peaks_.height(peak) + std::log(usual_ratio(peak, 1)) < 1) continue;
        expected += 1;
        seen += carbon13_peak(peak, 1) ? 1 : 0;
      }
    }
    presence_ = std::min(0.96, std::pow(1.15 * seen / expected, 2));
  }

  SeriesEvidence inspect(const Series& series, const Catalogue& catalogue) const {
    std::vector<Series::Member> members = series.members;
    std::ranges::stable_sort(members, std::greater(),
                             [this](const Series::Member& m) { return peaks_.height(m.peak); });
    members.resize(std::min(members.size(), members_looked_at));
    SeriesEvidence evidence;
    for (int charge = 1; charge <= 3; ++charge) {
      evidence.carbon[charge - 1] = count_carbons(members, series.unit.carbons, charge);
    }
    for (const std::vector<double>& shifts : catalogue.adducts()) {
      // Many molecules make a cation only with a metal, but an acid's salt comes with its anion.
      const float least = catalogue.polarity() == Polarity::positive ? 1 : 0;
      evidence.echoes.push_back(std::max(echo(members, shifts), least));
    }
    // Along a series in a unit with isotopes, each member has a pattern of its own.
    if (series.unit.silicons > 0) members = {{static_cast<std::uint32_t>(series.reference), 0}};
    constexpr double least_height = -0.5;
    if (presence_ < 0.01 || peaks_.height(members.front().peak) < least_height) return evidence;
    std::vector<double> sums;
    for (const Signature& signature : catalogue.signatures()) {
      double sum = 0;
      for (const auto& [peak, step] : members) sum += log_likelihood(peak, signature);
      sums.push_back(sum / std::sqrt(members.size()));
    }
    const double excess =
        std::max(std::ranges::max(sums) - most_for_pattern(members.front().peak), 0.0);
    for (const double sum : sums) {
      evidence.signatures.push_back(
          static_cast<float>(std::exp(std::max(sum - excess, std::min(sum, 0.0)))));
    }
    return evidence;
  }

 private:
  double usual_ratio(std::size_t peak, int charge) const {
    return carbon13_per_carbon * charge * peaks_.mz(peak) / usual_mass_per_carbon;
  }

  std::optional<std::size_t> carbon13_peak(std::size_t peak, int charge) const {
    const double target = peaks_.mz(peak) + carbon13_shift / charge;
    const double level = peaks_.level[peak] + std::log(usual_ratio(peak, charge));
    const double reach = std::hypot(8 * scatter_[peak], 0.15 * peaks_.width[peak]);
    std::optional<std::size_t> best;
    for (std::size_t j = peaks_.index.at_or_above(target - reach);
         j < peaks_.size() && peaks_.mz(j) < target + reach; ++j) {
      if (std::abs(peaks_.level[j] - level) > 1.4) continue;
      if (!best || std::abs(peaks_.mz(j) - target) < std::abs(peaks_.mz(*best) - target)) best = j;
    }
    return best;
  }

  /// In a full lattice any peak has a partner, so that is set against molecules that differ a
  /// little.
  float echo(std::span<const Series::Member> members, std::span<const double> shifts) const {
    constexpr double usually_seen = 0.75;
    constexpr std::array<double, 3> other_molecules = {2 * hydrogen_mass, -2 * hydrogen_mass, 12};
    if (shifts.empty()) return 1;
    const auto has_partner = [&](std::size_t peak, double beside) {
      return std::ranges::any_of(shifts, [&](double shift) {
        const double target = peaks_.mz(peak) + shift + beside;
        const std::size_t j = peaks_.index.at_or_above(target - 4.5 * scatter_[peak]);
        return j < peaks_.size() && peaks_.mz(j) < target + 4.5 * scatter_[peak];
      });
    };
    double seen = 0;
    double by_chance = 0;
    for (const auto& [peak, step] : members) {
      seen += has_partner(peak, 0) ? 1.0 / members.size() : 0;
      for (const double beside : other_molecules) {
        by_chance += has_partner(peak, beside) ? 1.0 / members.size() / other_molecules.size() : 0;
      }
    }
    const double least_chance = 0.3 / (members.size() * members.size());
    return static_cast<float>(1 - usually_seen +
                              usually_seen * seen * seen / std::max(by_chance, least_chance));
  }

  /// Where peaks crowd, one step of the lattice can mimic a whole pattern in every member.
  double most_for_pattern(std::size_t peak) const {
    const double window = 4 * scatter_[peak] + 0.3 * peaks_.width[peak];
    const double chance =
        std::min(1.0, chance_density(peaks_.mz(peak) + 2) / level_density * window);
    return std::min(1 - 2.2 * std::log(chance), most_per_signature);
  }

  /// Peaks per m/z and per unit of log intensity.
  double chance_density(double mz) const {
    constexpr double reach = 0.05;
    const double nearby =
        peaks_.index.at_or_above(mz + reach) - peaks_.index.at_or_above(mz - reach);
    return level_density * std::max(nearby - 0.5, 0.5) / (2 * reach);
  }

  CarbonCount count_carbons(std::span<const Series::Member> members, int per_unit,
                            int charge) const {
    CarbonCount count;
    double weights = 0;
    double log_likelihood = 0;
    for (const auto& [peak, step] : members) {
      const double height = peaks_.height(peak) + std::log(usual_ratio(peak, charge));
      const double missing = 1 - presence_ * detectable(height - 0.5);
      const auto partner = carbon13_peak(peak, charge);
      // A partner at a whole unit is usual. Only one at a fraction of it tells the charge.
      const double chance = 16 * scatter_[peak] * chance_density(peaks_.mz(peak) + 1.0 / charge);
      log_likelihood += !partner ? std::log(missing)
                        : charge == 1
                            ? 0
                            : std::log(missing + (1 - missing) / std::clamp(chance, 0.01, 1.0));
      if (!partner || height < 0.5) continue;
      const double weight = 1 / (0.06 * 0.06 + std::pow(0.3 * std::exp(-height), 2));
      weights += weight;
      count.log_carbons += weight * (peaks_.level[*partner] - peaks_.level[peak]);
      count.extra_carbons += weight * step * per_unit * charge;
    }
    count.likelihood = static_cast<float>(std::exp(log_likelihood / std::sqrt(members.size())));
    if (weights == 0) return count;
    count.variance = static_cast<float>(1 / weights);
    count.log_carbons =
        static_cast<float>(count.log_carbons / weights - std::log(carbon13_per_carbon));
    count.extra_carbons /= weights;
    const double usual = std::log(usual_ratio(members.front().peak, charge) / carbon13_per_carbon);
    count.density_if_unknown = static_cast<float>(heavy_tailed(count.log_carbons - usual, 0.35));
    return count;
  }

  double log_likelihood(std::size_t peak, const Signature& signature) const {
    double sum = 0;
    for (const Isotopologue& species : signature.species) {
      const double level = peaks_.level[peak] + std::log(species.ratio);
      const double height = level - peaks_.limit[peak];
      // The species come by falling intensity, and one clear miss settles the matter.
      if (height < -0.5 || sum < -2) break;
      sum +=
          log_likelihood(peak, peaks_.mz(peak) + species.shift / signature.charge, level, height);
    }
    return sum;
  }

  double log_likelihood(std::size_t peak, double mz, double level, double height) const {
    const std::size_t above = peaks_.index.at_or_above(mz);
    if (mz < peaks_.mz(0) - 0.5 || mz > peaks_.mz(peaks_.size() - 1) + 0.5) return 0;
    double missing = 1 - presence_ * detectable(height);
    const double seen = 1 - missing;
    double density = 0;
    for (std::size_t j = above - std::min<std::size_t>(above, 1);
         j < std::min(above + 1, peaks_.size()); ++j) {
      const double distance = peaks_.mz(j) - mz;
      if (std::abs(distance) > 2 * peaks_.width[j] + 10 * scatter_[j]) continue;
      const double excess = peaks_.level[j] - level;
      if (excess > 0.7 && std::abs(distance) < 1.3 * peaks_.width[j]) {
        missing = std::max(missing, 0.5);
      }
      const double spread = std::hypot(scatter_[peak], scatter_[j]);
      const double level_spread = 0.1 + 0.2 * std::exp(-std::max(height, 0.0));
      const double per_chance = 1 / chance_density(mz);
      const auto by_place = [&](double width) {
        return std::min(heavy_tailed(distance, width) * per_chance, most_by_place);
      };
      const double resolved = by_place(spread) * heavy_tailed(excess, level_spread);
      const double blended = by_place(spread + 0.15 * peaks_.width[j]) *
                             heavy_tailed(excess - 0.15, level_spread + 0.1);
      density = std::max(density, 0.9 * resolved + 0.1 * blended);
    }
    return std::log(missing + seen * density);
  }

  const Observed& peaks_;
  std::span<const double> scatter_;
  double presence_ = 0;
};

}  // namespace

SeriesMass series_mass(const Series& series, const Observed& peaks, std::span<const double> mz,
                       std::span<const double> scatter) {
  const double unit = series.unit.mass;
  SeriesMass mass{.mz = mz[series.reference]};
  // The second round takes the weight from members that a blend or chance has put aside.
  for (int round = 0; round < 2; ++round) {
    SeriesMass sums;
    double weights = 0;
    for (const auto& [peak, step] : series.members) {
      const double residual = mz[peak] - step * unit - mass.mz;
      const double weight =
          1 / (std::pow(scatter[peak], 2) + (round == 0 ? 0 : residual * residual / 5));
      weights += weight;
      sums.mz += weight * residual;
      sums.scatter += weight * scatter[peak];
      sums.blend_chance += weight * peaks.blend_chance[peak];
      sums.blend_reach += weight * blend_reach_widths * peaks.width[peak];
    }
    mass = {mass.mz + sums.mz / weights, 1 / weights, sums.scatter / weights,
            sums.blend_chance / weights, sums.blend_reach / weights};
  }
  mass.comparable_peaks = comparable_peaks(peaks, series.middle_peak());
  return mass;
}

std::vector<SeriesEvidence> series_evidence(std::span<const Series> series, const Observed& peaks,
                                            std::span<const double> scatter,
                                            const Catalogue& catalogue) {
  Inspector inspector(peaks, scatter);
  inspector.learn_presence(series);
  std::vector<SeriesEvidence> evidence(series.size());
  parallel_for(
      series.size(), [&](std::size_t s) { evidence[s] = inspector.inspect(series[s], catalogue); },
      64);
  return evidence;
}

}  // namespace penning
