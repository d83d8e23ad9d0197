#include "assign/survey/series.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>

#include "base/column_of.h"
#include "base/parallel.h"
#include "chem/isotopologues.h"
#include "stats/robust.h"

namespace penning {
namespace {

/// An isotopologue lies `shift` from a peak that is at least `1 / most` and at most `1 / least`
/// times as intense. `most_per_dalton` is for isotopes whose atoms grow in number with the mass.
struct IsotopeRule {
  double shift;
  double least;
  double most;
  double most_per_dalton = 0;
};

constexpr double below_base = 1 / base_peak_margin;
constexpr IsotopeRule isotope_rules[] = {
    {carbon13_shift, 0, 0.05, 0.0014},
    {carbon13_shift / 2, 0.1, 0.1, 0.0028},
    {carbon13_shift / 3, 0.2, 0.1, 0.0042},
    {2.004246, 0, 0.005, 0.0002},        // 18O
    {0.997035, 0, 0.005, 0.0002},        // 15N
    {1.006277, 0, 0.002, 0.00004},       // 2H
    {1.004217, 0, 0.001, 0.00004},       // 17O
    {0.999388, 0, 0.04},                 // 33S
    {0.999568, 0.03, 0.05, 0.001},       // 29Si
    {1.995796, 0.015, 0.25},             // 34S
    {1.995444, 0.25, 0.55},              // 60Ni
    {1.996844, 0.02, 0.05, 0.0007},      // 30Si
    {1.997050, 0.03, base_peak_margin},  // 37Cl
    {1.997953, 0.08, base_peak_margin},  // 81Br
    {1.998119, 0.04, 0.6},               // 41K and 65Cu
    {1.999662, 0.6, base_peak_margin},   // 109Ag
    {-1.997050, 0.1, below_base},        // 35Cl, below the base peak
    {-1.997953, 0.08, below_base},       // 79Br
    {-0.996368, 0.15, 0.35},             // 10B
    {-1.000881, 0.05, 0.12},             // 6Li
    {-1.995327, 0.04, 0.1},              // 54Fe
};

double pair_tolerance(const Observed& peaks, std::span<const double> scatter, std::size_t peak) {
  // Isotopologues that are not resolved move each other by a part of the peak width.
  return std::hypot(4 * scatter[peak], 0.08 * peaks.width[peak]);
}

bool follows_rule(const Observed& peaks, std::size_t peak, const IsotopeRule& rule, double shift,
                  double tolerance) {
  const double parent = peaks.mz(peak) - shift;
  for (std::size_t j = peaks.index.at_or_above(parent - tolerance);
       j < peaks.size() && peaks.mz(j) < parent + tolerance; ++j) {
    const double ratio = std::exp(peaks.level[peak] - peaks.level[j]);
    if (ratio >= rule.least && ratio <= rule.most + rule.most_per_dalton * parent) return true;
  }
  return false;
}

/// In a dense list most weak peaks have an intense one at some isotope's distance, so a rule is
/// used only if it fits clearly more peaks than it does at distances that mean nothing.
void mark_isotopologues(const Observed& peaks, std::span<const double> scatter,
                        const IsotopeRule& rule, std::vector<std::uint8_t>& marked) {
  constexpr double enrichment = 1.6;
  const std::size_t stride = 1 + peaks.size() / 20'000;
  const auto count_at = [&](double tolerances) {
    double count = 0;
    for (std::size_t i = 0; i < peaks.size(); i += stride) {
      const double tolerance = pair_tolerance(peaks, scatter, i);
      count += follows_rule(peaks, i, rule, rule.shift + tolerances * tolerance, tolerance) ? 1 : 0;
    }
    return count;
  };
  const double by_chance = median({count_at(-7), count_at(-3), count_at(3), count_at(7)});
  if (count_at(0) <= enrichment * by_chance) return;
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    marked[i] = follows_rule(peaks, i, rule, rule.shift, pair_tolerance(peaks, scatter, i)) ? 1 : 0;
  }
}

bool is_side_lobe(const Observed& peaks, std::size_t peak) {
  constexpr double reach_widths = 2.5;
  constexpr double least_log_ratio = 2.3;
  const double reach = reach_widths * peaks.width[peak];
  constexpr std::size_t most_looked_at = 30;
  const std::size_t first = std::max(peaks.index.at_or_above(peaks.mz(peak) - reach),
                                     peak - std::min(peak, most_looked_at));
  const std::size_t end = std::min(peaks.size(), peak + most_looked_at);
  for (std::size_t j = first; j < end && peaks.mz(j) < peaks.mz(peak) + reach; ++j) {
    if (peaks.level[j] - peaks.level[peak] < least_log_ratio) continue;
    // A lobe has a twin on the other side; a real neighbour has none.
    const double mirrored = 2 * peaks.mz(j) - peaks.mz(peak);
    const std::size_t twin = nearest(peaks.index.mz(), mirrored);
    if (std::abs(peaks.mz(twin) - mirrored) < 0.25 * std::abs(peaks.mz(j) - peaks.mz(peak))) {
      return true;
    }
  }
  return false;
}

class Linker {
 public:
  Linker(const Observed& peaks, std::span<const std::size_t> chosen,
         std::span<const double> scatter, std::span<const RepeatUnit> units, double stretch)
      : peaks_(peaks),
        chosen_(chosen),
        scatter_(scatter),
        stretch_(stretch),
        index_(gather(peaks.index.mz(), chosen)),
        used_(chosen.size()),
        units_(units) {}

  std::vector<Series> link() {
    const auto order =
        sort_order(column_of(chosen_, [this](std::size_t i) { return -peaks_.level[i]; }));
    std::vector<Series> all;
    for (const std::size_t seed : order) {
      if (used_[seed]) continue;
      Chain best = follow(seed, 0);
      const bool long_enough = best.members.size() >= long_ch2_series;
      for (std::size_t unit = 1; unit < units_.size() && !long_enough; ++unit) {
        Chain other = follow(seed, unit);
        if (other.members.size() >= std::max<std::size_t>(3, best.members.size() + 1) &&
            other.surprise > least_surprise) {
          best = std::move(other);
        }
      }
      all.push_back(finish(std::move(best)));
    }
    return all;
  }

 private:
  static constexpr std::size_t long_ch2_series = 5;
  // Of a series in another unit than CH2: minus the logarithm of the chance of its links.
  static constexpr double least_surprise = 8;
  // Errors add up along a series, and a long one may stray onto a nearly isobaric neighbour.
  static constexpr int most_steps = 12;
  static constexpr double widest_log_ratio = 2.5;

  struct Chain {
    std::size_t unit;
    std::vector<Series::Member> members;  // as places among the chosen
    double surprise = 0;
  };

  double variance(std::size_t place) const { return std::pow(scatter_[chosen_[place]], 2); }

  /// The free peak that fits best at `target`, and the chance of finding one anywhere.
  std::optional<std::size_t> next(double target, double spread, double level,
                                  double& chance) const {
    const std::vector<double>& mz = index_.mz();
    const double window = 9 * std::sqrt(spread);
    std::optional<std::size_t> best;
    double least_misfit = HUGE_VAL;
    for (std::size_t j = index_.at_or_above(target - window);
         j < mz.size() && mz[j] < target + window; ++j) {
      const double z2 = std::pow(mz[j] - target, 2) / (spread + variance(j));
      const double gap = peaks_.level[chosen_[j]] - level;
      if (used_[j] || z2 > 3.2 * 3.2 || std::abs(gap) > widest_log_ratio) continue;
      if (z2 + 2 * gap * gap >= least_misfit) continue;
      least_misfit = z2 + 2 * gap * gap;
      best = j;
    }
    if (!best) return best;
    constexpr double reach = 0.06;
    const double nearby = index_.at_or_above(target + reach) - index_.at_or_above(target - reach);
    chance = std::min(1.0, nearby / reach * 3.2 * std::sqrt(spread + variance(*best)));
    return best;
  }

  Chain follow(std::size_t seed, std::size_t unit) const {
    Chain chain{unit, {{static_cast<std::uint32_t>(seed), 0}}};
    const double mass = units_[unit].mass;
    for (const int direction : {-1, 1}) {
      // A running estimate of where the series is, which forgets as the axis drifts.
      double place = index_.mz()[seed];
      double spread = variance(seed);
      double level = peaks_.level[chosen_[seed]];
      for (int step = 1, missed = 0; step <= most_steps && missed <= 1; ++step) {
        place += direction * mass;
        spread += std::pow(stretch_ * mass / 3, 2) + 0.1 * variance(seed);
        double chance = 1;
        const auto found = next(place, spread, level, chance);
        missed = found ? 0 : missed + 1;
        if (!found) continue;
        const double gain = spread / (spread + variance(*found));
        place += gain * (index_.mz()[*found] - place);
        spread *= 1 - gain;
        level = peaks_.level[chosen_[*found]];
        chain.members.push_back({static_cast<std::uint32_t>(*found), direction * step});
        chain.surprise -= std::log(std::min(1.0, 2 * chance));
      }
    }
    return chain;
  }

  Series finish(Chain chain) {
    std::ranges::sort(chain.members, {}, &Series::Member::step);
    for (Series::Member& member : chain.members) {
      used_[member.peak] = true;
      member.peak = static_cast<std::uint32_t>(chosen_[member.peak]);
    }
    // The light end limits the formula most, but the very last peak may be there by chance.
    const std::size_t count = chain.members.size();
    const bool is_ch2 = chain.unit == 0;
    const Series::Member reference = *std::ranges::max_element(
        chain.members.begin() + (is_ch2 ? (count + 1) / 6 : 0),
        chain.members.begin() + (is_ch2 ? count / 3 + 1 : 2), {},
        [this](const Series::Member& member) { return peaks_.level[member.peak]; });
    for (Series::Member& member : chain.members) member.step -= reference.step;
    return {units_[chain.unit], reference.peak, std::move(chain.members)};
  }

  const Observed& peaks_;
  std::span<const std::size_t> chosen_;
  std::span<const double> scatter_;
  double stretch_;
  PeakIndex index_;
  std::vector<bool> used_;
  std::span<const RepeatUnit> units_;
};

}  // namespace

std::vector<std::size_t> base_peaks(const Observed& peaks, std::span<const double> scatter) {
  std::vector marked(std::size(isotope_rules), std::vector<std::uint8_t>(peaks.size()));
  parallel_for(marked.size(), [&](std::size_t r) {
    mark_isotopologues(peaks, scatter, isotope_rules[r], marked[r]);
  });
  std::vector<std::size_t> bases;
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    const auto marks_it = [i](const std::vector<std::uint8_t>& by_rule) { return by_rule[i] != 0; };
    if (std::ranges::none_of(marked, marks_it) && !is_side_lobe(peaks, i)) bases.push_back(i);
  }
  return bases;
}

std::vector<Series> find_series(const Observed& peaks, std::span<const std::size_t> chosen,
                                std::span<const double> scatter, std::span<const RepeatUnit> units,
                                double stretch) {
  if (chosen.empty()) return {};
  return Linker(peaks, chosen, scatter, units, stretch).link();
}

std::vector<double> common_spacings(std::span<const Series> series) {
  std::map<double, double> links;  // by the mass of the unit
  double total = 0;
  for (const Series& one : series) {
    total += one.members.size() - 1;
    if (!one.unit.is_ch2()) links[one.unit.mass] += one.members.size() - 1;
  }
  std::vector<double> spacings = {ch2_mass, carbon13_shift};
  for (const auto& [mass, count] : links) {
    if (count > 0.15 * total) spacings.push_back(mass);
  }
  return spacings;
}

}  // namespace penning
