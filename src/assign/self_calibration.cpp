#include "assign/self_calibration.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "assign/chemical_prior.h"
#include "stats/robust.h"

namespace penning {
namespace {

/// The tall peaks, each with the plain formulas that it may be.
class TallPeaks {
 public:
  TallPeaks(const std::vector<double>& mz, const Lattice& lattice) {
    const Matches matches = lattice.match(PeakIndex(mz), lock_reach_ppm, plain_class_prior);
    for (std::size_t i = 0; i < mz.size(); ++i) {
      if (matches.first[i] == matches.first[i + 1]) continue;
      GuessedPeak& peak = peaks_.emplace_back(GuessedPeak{.mz = mz[i]});
      auto& classes = classes_.emplace_back();
      for (std::size_t m = matches.first[i]; m < matches.first[i + 1]; ++m) {
        const Site& site = matches.all[m].site;
        const Family& family = lattice.families()[site.family];
        // The tallest peaks are of the simplest classes more often than peaks at large are.
        // A mere preference in DBE would add up over a series, so only the limits count.
        const double prior = family.prior * std::sqrt(family.prior) *
                             aromatic_limit(site.carbons, site.dbe) *
                             crowding_prior(site.carbons, family.heteroatom_count);
        peak.guesses.push_back({error_ppm(peak.mz, lattice.mz(site)), prior});
        classes.push_back(&family.heteroatoms);
      }
    }
  }

  std::optional<Lock> lock(std::span<const double> stepping_mz) const {
    return find_lock(peaks_, lock_reach_ppm, stepping_mz);
  }

  /// Heavy ions have rival ridges of simpler formulas: C15H4 is within 0.5 mDa of N12O. Light ions
  /// have not, and a sample's make-up changes only slowly with mass.
  void favour_make_up_of_light_ions(const Lock& lock) {
    constexpr std::size_t enough_to_learn = 30;
    const std::vector<Reading> light = light_readings(lock);
    if (light.size() < enough_to_learn) return;
    for (const Element element : {elements::nitrogen(), elements::oxygen()}) {
      std::vector<double> shares;  // atoms per unit of m/z
      shares.reserve(light.size());
      for (const auto& [mz, heteroatoms] : light)
        shares.push_back(heteroatoms->count(element) / mz);
      const double centre = median(shares);
      const double spread = (quantile(shares, 0.9) - quantile(shares, 0.1)) / 2;
      for (std::size_t i = 0; i < peaks_.size(); ++i) {
        const double mz = peaks_[i].mz;
        for (std::size_t g = 0; g < classes_[i].size(); ++g) {
          const double z = (classes_[i][g]->count(element) - centre * mz) / (spread * mz + 1);
          const double tail = 1 + z * z / 5;
          peaks_[i].guesses[g].weight /= tail * tail * tail;
        }
      }
    }
  }

 private:
  using Reading = std::pair<double, const Formula*>;

  /// The likeliest class on the curve of each peak in the lighter half.
  std::vector<Reading> light_readings(const Lock& lock) const {
    std::vector<Reading> readings;
    for (std::size_t i = 0; i < peaks_.size() / 2; ++i) {
      const double expected = lock(peaks_[i].mz);
      const auto fit = [&](const Guess& guess) {
        return std::abs(guess.error_ppm - expected) < 2 * lock.scatter_ppm ? guess.weight : 0;
      };
      const auto best = std::ranges::max_element(peaks_[i].guesses, {}, fit);
      if (fit(*best) > 0)
        readings.emplace_back(peaks_[i].mz, classes_[i][best - peaks_[i].guesses.begin()]);
    }
    return readings;
  }

  std::vector<GuessedPeak> peaks_;
  std::vector<std::vector<const Formula*>> classes_;  // of each peak's guesses
};

}  // namespace

std::vector<std::size_t> locally_tallest(const PeakList& peaks, std::size_t count) {
  // Heights are measured against the tall peaks nearby only in part: the ends of a spectrum get
  // their share, but a stretch of pure noise gets little.
  constexpr double stretch_mz = 28;
  constexpr double levelling = 0.6;
  std::vector<double> score(peaks.size());
  for (std::size_t begin = 0, end = 0; begin < peaks.size(); begin = end) {
    end = std::ranges::upper_bound(peaks.mz, peaks.mz[begin] + stretch_mz) - peaks.mz.begin();
    const double tall =
        quantile({peaks.intensity.begin() + begin, peaks.intensity.begin() + end}, 0.97);
    const double scale = tall > 0 ? std::pow(tall, -levelling) : 0;
    for (std::size_t i = begin; i < end; ++i) score[i] = -peaks.intensity[i] * scale;
  }
  std::vector<std::size_t> order(peaks.size());
  std::iota(order.begin(), order.end(), 0);
  if (count >= order.size()) return order;
  // Among equals any will do, so long as they are spread over the list.
  const auto key = [&](std::size_t i) { return std::pair(score[i], i * 0x9e3779b97f4a7c15U); };
  std::ranges::nth_element(order, order.begin() + count, {}, key);
  order.resize(count);
  std::ranges::sort(order);
  return order;
}

std::optional<Lock> lock_on_lattice(const PeakList& peaks, const Lattice& lattice) {
  // A list that is mostly noise locks only on its few tallest peaks.
  const std::size_t usual = std::clamp<std::size_t>(peaks.size() / 6, 150, 800);
  const std::vector<double> stepping_mz = gather(peaks.mz, locally_tallest(peaks, usual));
  for (const std::size_t count : {usual, usual / 5}) {
    TallPeaks tall(gather(peaks.mz, locally_tallest(peaks, count)), lattice);
    if (auto lock = tall.lock(stepping_mz)) {
      tall.favour_make_up_of_light_ions(*lock);
      return tall.lock(stepping_mz).value_or(*lock);
    }
    if (count >= peaks.size() && peaks.size() <= usual / 5) break;
  }
  return std::nullopt;
}

std::vector<Calibrant> sure_calibrants(const Posterior& posterior) {
  constexpr double sure = 0.9;
  std::vector<Calibrant> calibrants;
  for (std::size_t i = 0; i < posterior.peaks().size(); ++i) {
    const auto match = posterior.best_match(i);
    if (match && posterior.match_weight(*match) > sure * posterior.weights(i).total()) {
      calibrants.push_back({i, posterior.lattice().mz(posterior.matches().all[*match].site)});
    }
  }
  return calibrants;
}

}  // namespace penning
