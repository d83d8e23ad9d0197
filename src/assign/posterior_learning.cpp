// The learning half of a round: each model is fitted to the explanations as last weighed.
#include <algorithm>

#include "assign/posterior.h"
#include "base/parallel.h"

namespace penning {
namespace {

constexpr double least_example = 0.02;
// So many parents are enough to learn how partners behave.
constexpr std::size_t most_isotope_examples = 12'000;
constexpr double prior_daltons = 10'000;

}  // namespace

template <class Visit>
void Posterior::for_each_live_match(const Visit& visit) const {
  std::size_t peak = 0;
  for (const auto& block : live_) {
    for (const std::uint32_t match : block) {
      while (match >= matches_.first[peak + 1]) ++peak;
      visit(peak, match, match_weight_[match] / weights_[peak].total());
    }
  }
}

void Posterior::learn() {
  double isolated = 2 + 0.002 * peaks_.size();
  double carbons = carbons_per_dalton_ * prior_daltons;
  double daltons = prior_daltons;
  for_each_live_match([&](std::size_t peak, std::size_t match, double probability) {
    if (probability < least_example) return;
    isolated += learn_from_match(peak, match, probability);
    carbons += probability * matches_.all[match].site.carbons;
    daltons += probability * peaks_.mz(peak);
  });
  carbons_per_dalton_ = carbons / daltons;

  // The two halves share no model.
  side_by_side([&] { learn_neighbours(isolated); },
               [&] {
                 learn_isotopes();
                 learn_background();
                 if (!options_.locked) return;
                 errors_.refit();
                 levels_.refit();
               });
}

void Posterior::learn_neighbours(double isolated_peaks) {
  neighbours_.forget_peaks();
  for_each_live_match([&](std::size_t peak, std::size_t match, double /*probability*/) {
    neighbours_.add_peak(match, peak, match_odds_[match], peaks_.level[peak]);
  });
  neighbours_.update(isolated_peaks, options_.locked);
  learn_parsimony();
}

void Posterior::learn_parsimony() {
  constexpr double count_power = 0.8;
  constexpr double prior_peaks = 5;
  parsimony_.clear();
  for (const Family& family : lattice_.families()) {
    double peaks = neighbours_.family_peaks()[parsimony_.size()];
    // A complex class with no kin, like O8 without O7 or O9, is seldom real, however full it is.
    if (family.heteroatom_count > 2 && family.least_dbe <= 0) {
      double kin = 0;
      for (const int other : family.adjacent)
        kin += other < 0 ? 0 : neighbours_.family_peaks()[other];
      peaks = std::min(peaks, kin);
    }
    parsimony_.push_back(std::sqrt(family.prior) * std::pow(peaks + prior_peaks, count_power));
  }
}

double Posterior::learn_from_match(std::size_t peak, std::size_t match, double probability) {
  const Neighbours::Node& node = neighbours_.node_of(match);
  const auto [with_help, alone] = prior_parts(peak, match);
  const double helped = with_help / (with_help + alone);
  const double ppm = error(peak, match);
  const auto [pure, blended] = error_density(peak, ppm);
  errors_.add(peaks_.error_cell[peak], ppm, probability * pure / (pure + blended));
  levels_.add(level_cell(peak, node), peaks_.level[peak] - node.expected_level,
              probability * helped);
  return probability * (1 - helped);
}

void Posterior::learn_isotopes() {
  constexpr double least_parent = 0.2;
  const std::size_t stride = 1 + peaks_.size() / most_isotope_examples;
  std::vector<Partner> partners;
  for_each_live_match([&](std::size_t peak, std::size_t match, double probability) {
    if (peak % stride != 0 || probability < least_parent) return;
    patterns_.list(patterns_.of(matches_.all[match].site),
                   IsotopeEvidence::least_height - peaks_.height(peak), partners);
    for (const Partner& partner : partners) {
      const Sighting sighting = isotopes_.look(peak, partner, false);
      const double rival = sighting.peak ? weights_[*sighting.peak].own() : 1;
      isotopes_.add(partner, sighting, probability,
                    sighting.found / (sighting.found + sighting.missing * rival));
    }
  });
  isotopes_.refit();
}

void Posterior::learn_background() {
  constexpr double prior_peaks = 6;

  std::vector<double> background(peaks_.size());
  std::vector<double> lobes(peaks_.size());
  std::array<double, height_classes> totals{};
  foreign_share_ = {};
  for (std::size_t i = 0; i < peaks_.size(); ++i) {
    const Weights& weights = weights_[i];
    const double total = weights.total();
    background[i] = weights.background() / total;
    lobes[i] = weights.lobe / total;
    totals[height_class(i)] += background[i];
    for (std::size_t kind = 0; kind < foreign_kinds; ++kind) {
      foreign_share_[height_class(i)][kind] += weights.foreign[kind] / total;
    }
  }
  for (std::size_t h = 0; h < height_classes; ++h) {
    for (std::size_t kind = 0; kind < foreign_kinds; ++kind) {
      double& share = foreign_share_[h][kind];
      share = (share + prior_peaks * usual_foreign_shares[kind]) / (totals[h] + prior_peaks);
    }
  }
  background_.learn(background);
  lobes_.learn(lobes);
}

}  // namespace penning
