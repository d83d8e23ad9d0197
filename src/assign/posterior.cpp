// The weighing half of a round; posterior_learning.cpp has the other.
#include "assign/posterior.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/parallel.h"

namespace penning {
namespace {

constexpr std::size_t support_classes = 4;
constexpr std::size_t expected_heights = 5;
// An explanation this far behind a peak's best is not worth a look at its isotopologues.
constexpr double negligible = 1e-4;
// Isotopologues can lift a formula over the background far more than over another formula.
constexpr double rivals_discount = 0.03;
// Caps that keep products and differences within what a double can hold.
constexpr double surest_partner = 1e6;
constexpr double surest_site = 1e10;

}  // namespace

Posterior::Posterior(const Lattice& lattice, const IsotopePatterns& patterns, const Observed& peaks,
                     PosteriorOptions options)
    : lattice_(lattice),
      patterns_(patterns),
      peaks_(peaks),
      options_(std::move(options)),
      matches_(lattice.match(peaks.index, options_.tolerance_ppm)),
      neighbours_(lattice, matches_, 0.5 * peaks.size() + 1),
      errors_({precision_levels, peaks.bands, options_.tolerance_ppm, options_.scatter_ppm}),
      uncalibrated_errors_(
          {.reach = options_.tolerance_ppm, .first_guess = std::max(options_.scatter_ppm, 0.6)}),
      levels_({support_classes, expected_heights, 10, 0.6, true}),
      isotopes_(peaks, options_.tolerance_ppm, std::min(1.4 * options_.scatter_ppm, 0.6)),
      background_(peaks),
      lobes_(peaks),
      weights_(peaks.size()),
      match_weight_(matches_.all.size()),
      match_odds_(matches_.all.size()),
      live_((peaks.size() + block_size - 1) / block_size),
      claims_(live_.size()) {
  foreign_share_.fill(usual_foreign_shares);
  learn_parsimony();
  for (std::size_t i = 0; i < peaks.size(); ++i) weights_[i].noise = 4 * background_.density(i);
}

bool Posterior::advance(int most_rounds) {
  // A few peaks swing between two answers for ever, so the change levels off above zero.
  constexpr int least_rounds = 6;
  constexpr double least_change = 0.002;
  constexpr double level = 0.85;
  if (settled_ || rounds_ >= most_rounds) return false;
  if (rounds_++ > 0) learn();
  const double before = change_;
  change_ = weigh();
  settled_ = rounds_ >= least_rounds && (change_ < least_change || change_ > level * before);
  return true;
}

void Posterior::iterate(int most_rounds) {
  while (advance(most_rounds)) {
  }
}

std::vector<double> Posterior::unexplained() const {
  std::vector<double> result(weights_.size());
  for (std::size_t i = 0; i < result.size(); ++i) result[i] = 1 - weights_[i].explained();
  return result;
}

std::optional<std::size_t> Posterior::best_match(std::size_t peak) const {
  const auto begin = match_weight_.begin() + matches_.first[peak];
  const auto end = match_weight_.begin() + matches_.first[peak + 1];
  if (begin == end) return std::nullopt;
  return std::max_element(begin, end) - match_weight_.begin();
}

double Posterior::error(std::size_t peak, std::size_t match) const {
  return error_ppm(peaks_.mz(peak), lattice_.mz(matches_.all[match].site));
}

std::array<double, 2> Posterior::error_density(std::size_t peak, double ppm) const {
  const double mz = peaks_.mz(peak);
  const double alone = mz < options_.calibrated.low || mz > options_.calibrated.high
                           ? uncalibrated_errors_.density(0, ppm)
                           : errors_.density(peaks_.error_cell[peak], ppm);
  const double chance = peaks_.blend_chance[peak];
  return {(1 - chance) * alone,
          chance * blend_density(ppm, peaks_.blend_reach_ppm(peak) + options_.scatter_ppm)};
}

std::size_t Posterior::level_cell(std::size_t peak, const Neighbours::Node& node) const {
  const float weight = node.level_weight;
  const std::size_t support = weight < 0.5F ? 0 : (weight < 2 ? 1 : (weight < 4.5F ? 2 : 3));
  const double height = (node.expected_level - peaks_.limit[peak]) / 0.7;
  return support * expected_heights +
         static_cast<std::size_t>(std::clamp(height, 0.0, expected_heights - 1.0));
}

std::array<double, 2> Posterior::prior_parts(std::size_t peak, std::size_t match) const {
  // Even on a full lattice a contaminant can stand far above its neighbours.
  constexpr double outlier_share = 0.005;
  const double any_level = background_.isolated_level_density(peak);
  const Neighbours::Node& node = neighbours_.node_of(match);
  const double isolated = neighbours_.isolated_odds(node) * any_level;
  const double supported = neighbours_.supported_odds(match);
  if (supported == 0) return {0, isolated};
  const double as_neighbours =
      levels_.density(level_cell(peak, node), peaks_.level[peak] - node.expected_level);
  return {supported * (as_neighbours + outlier_share * any_level), isolated};
}

std::size_t Posterior::height_class(std::size_t peak) const {
  return static_cast<std::size_t>(std::clamp(peaks_.height(peak), 0.0, height_classes - 1.0));
}

double Posterior::adduct_evidence(std::size_t peak, const Site& site) const {
  // Rival formulas of the two ions can pair up as well, so the gain is kept modest.
  constexpr double most_gain = 30;
  double gain = 1;
  for (const int family : lattice_.families()[site.family].other_ions) {
    const Neighbours::Node* other = neighbours_.node_at(family, site.carbons, site.dbe);
    if (other == nullptr || other->occupancy < 0.5F || other->peak == peak) continue;
    gain = std::max(gain, other->occupancy * std::exp(options_.coelution(peak, other->peak)));
  }
  return std::min(gain, most_gain);
}

bool Posterior::has_other_ion(const Site& site) const {
  return std::ranges::any_of(lattice_.families()[site.family].other_ions, [&](int family) {
    const Neighbours::Node* other = neighbours_.node_at(family, site.carbons, site.dbe);
    return other != nullptr && other->occupancy > 0.3F;
  });
}

/// Weighs the explanations of one peak after another, against the last round's other peaks.
class Posterior::PeakWeigher {
 public:
  PeakWeigher(Posterior& model, std::size_t block, std::vector<Claim>& claims)
      : model_(model),
        last_claims_(model.claims_[block]),
        claims_(claims),
        live_(model.live_[block]),
        last_live_(std::exchange(live_, {})) {
    claims_.reserve(last_claims_.size());
    live_.reserve(last_live_.size());
  }

  Weights weigh(std::size_t peak) {
    peak_ = peak;
    const auto others = std::ranges::find_if(
        last_claims_, [peak](const Claim& claim) { return claim.parent != peak; });
    own_last_claims_ = last_claims_.first(others - last_claims_.begin());
    last_claims_ = last_claims_.subspan(own_last_claims_.size());
    bids_.clear();

    const Weights& last = model_.weights_[peak];
    Weights weights{.lobe = model_.lobes_.density(peak),
                    .claimed = last.claimed,
                    .claimed_by_foreign = last.claimed_by_foreign};
    const double rivals = model_.background_.density(peak) + weights.lobe + weights.claimed;
    const double best = weigh_before_isotopes(rivals * rivals_discount);
    weigh_background(weights, std::max(best, rivals) * negligible);
    weigh_formulas(weights, std::max(best, rivals * rivals_discount) * negligible);
    set_site_odds(weights);
    make_claims(weights.total());
    return weights;
  }

 private:
  /// A claim in the making. `taking` is the weight of the parent's explanation with the child as
  /// its partner; `rival` is the weight of all that else explains the child.
  struct Bid {
    Claim claim;
    double taking;
    double leaving;
    double rival;
  };

  struct Candidate {
    std::uint32_t match;
    double weight;
    double contest;
  };

  /// The odds that other peaks have for the match's site, which can hold only one.
  double contest(std::size_t match) const {
    return 1 + std::max(0.0, model_.neighbours_.node_of(match).odds - model_.match_odds_[match]);
  }

  /// Fills `candidates_` with the matches that may matter, and returns the best weight.
  double weigh_before_isotopes(double rivals) {
    candidates_.clear();
    double best = 0;
    const auto consider = [&](std::size_t m) {
      const auto [supported, isolated] = model_.prior_parts(peak_, m);
      const auto [alone, blended] = model_.error_density(peak_, model_.error(peak_, m));
      double weight = (supported + isolated) * (alone + blended);
      if (model_.options_.coelution)
        weight *= model_.adduct_evidence(peak_, model_.matches_.all[m].site);
      if (weight < std::max(best, rivals) * negligible) return;
      candidates_.push_back({static_cast<std::uint32_t>(m), weight / contest(m), contest(m)});
      best = std::max(best, candidates_.back().weight);
    };
    const Neighbours& neighbours = model_.neighbours_;
    const std::size_t first = model_.matches_.first[peak_];
    const std::size_t end = model_.matches_.first[peak_ + 1];
    for (std::size_t m = first; m < end; ++m) {
      if (neighbours.supported_odds(m) > 0) consider(m);
    }
    // Most matches have no support, and could not matter even with no error at all.
    const auto [alone, blended] = model_.error_density(peak_, 0);
    const double least_odds = std::max(best, rivals) * negligible / (alone + blended) /
                              model_.background_.isolated_level_density(peak_);
    for (std::size_t m = first; m < end; ++m) {
      if (neighbours.isolated_odds(neighbours.node_of(m)) >= least_odds &&
          neighbours.supported_odds(m) == 0) {
        consider(m);
      }
    }
    for (; forgotten_ < last_live_.size() && last_live_[forgotten_] < end; ++forgotten_) {
      model_.match_weight_[last_live_[forgotten_]] = model_.match_odds_[last_live_[forgotten_]] = 0;
    }
    return best;
  }

  void weigh_background(Weights& weights, double least) {
    const double density = model_.background_.density(peak_);
    const auto& shares = model_.foreign_share_[model_.height_class(peak_)];
    weights.noise = density * (1 - std::accumulate(shares.begin(), shares.end(), 0.0));
    for (std::size_t kind = 0; kind < foreign_kinds; ++kind) {
      weights.foreign[kind] = density * shares[kind];
      if (weights.foreign[kind] < least) continue;
      weights.foreign[kind] =
          with_isotopes(weights.foreign[kind], -1 - static_cast<std::int32_t>(kind),
                        model_.patterns_.of(static_cast<Foreign>(kind),
                                            model_.carbons_per_dalton_ * model_.peaks_.mz(peak_)));
    }
  }

  void weigh_formulas(Weights& weights, double least) {
    std::erase_if(candidates_, [least](const Candidate& c) { return c.weight < least; });
    for (Candidate& candidate : candidates_) {
      candidate.weight =
          with_isotopes(candidate.weight, static_cast<std::int32_t>(candidate.match),
                        model_.patterns_.of(model_.matches_.all[candidate.match].site));
    }
    prefer_simple_classes(weights);
  }

  /// A whole series can be wrong together, and its members then vouch for each other. So where
  /// two classes vie for a peak, the more complex one pays in every round, not only in the first.
  void prefer_simple_classes(Weights& weights) {
    const auto parsimony = [&](std::size_t m) { return model_.parsimony(m); };
    double total = weights.claimed;
    double simplicity = model_.weights_[peak_].claimed_parsimony;
    for (const Candidate& candidate : candidates_) {
      total += candidate.weight;
      simplicity += candidate.weight * parsimony(candidate.match);
    }
    if (!(simplicity > 0)) return;
    const auto factor = [&](std::size_t m) {
      return std::min(1.0, parsimony(m) * total / simplicity);
    };
    for (Candidate& candidate : candidates_) {
      candidate.weight *= factor(candidate.match);
      weights.formulas += candidate.weight;
    }
    for (Bid& bid : bids_) {
      if (bid.claim.match < 0) continue;
      bid.taking *= factor(bid.claim.match);
      bid.leaving *= factor(bid.claim.match);
    }
  }

  /// All that explains `child` but the claims of this peak.
  double rival_weight(std::size_t child) const {
    const Weights& weights = model_.weights_[child];
    double claimed = weights.claimed + weights.claimed_by_foreign;
    for (const Claim& claim : own_last_claims_) {
      if (claim.child == child) claimed -= claim.weight;
    }
    return weights.own() + std::max(claimed, 0.0);
  }

  double with_isotopes(double weight, std::int32_t match, const Pattern& pattern) {
    model_.patterns_.list(pattern, IsotopeEvidence::least_height - model_.peaks_.height(peak_),
                          partners_);
    const std::size_t first_bid = bids_.size();
    sightings_.clear();
    // A foreign ion's 13C1 tells its carbon number, and so how tall its other partners must be.
    std::optional<float> carbon_excess;
    for (Partner& partner : partners_) {
      partner.log_ratio += carbon_excess.value_or(0) * partner.carbon13;
      const bool rough = match < 0 && (!carbon_excess || partner.species != 0);
      sightings_.push_back(model_.isotopes_.look(peak_, partner, rough));
      if (rough && partner.kind == PartnerKind::carbon13 && sightings_.back().peak) {
        carbon_excess = std::clamp(static_cast<float>(sightings_.back().level_error), -0.5F, 0.5F);
      }
    }
    for (std::size_t k = 0; k < partners_.size(); ++k) {
      const Partner& partner = partners_[k];
      const Sighting& sighting = sightings_[k];
      // Unresolved partners, like 13C2 and 18O1, are one peak, which goes to the taller.
      const auto outshines = [&](const Sighting& other) {
        return other.peak == sighting.peak && other.expected_height > sighting.expected_height;
      };
      if (sighting.peak && std::ranges::any_of(sightings_, outshines)) continue;
      double seen = 0;
      if (sighting.peak) {
        const double rival = rival_weight(*sighting.peak);
        seen = sighting.found / rival;
        if (model_.options_.coelution) {
          seen *= std::exp(model_.options_.coelution(peak_, *sighting.peak));
        }
        seen = std::min(seen, surest_partner);
        const double sum = seen + sighting.missing;
        const Claim claim{static_cast<std::uint32_t>(peak_),
                          static_cast<std::uint32_t>(*sighting.peak), match, partner, 0};
        if (seen > negligible * sum) {
          bids_.push_back({claim, seen / sum, sighting.missing / sum, rival});
        }
      }
      weight *= sighting.missing + seen;
    }
    for (std::size_t b = first_bid; b < bids_.size(); ++b) {
      bids_[b].taking *= weight;
      bids_[b].leaving *= weight;
    }
    return weight;
  }

  void set_site_odds(const Weights& weights) {
    const double no_formula =
        weights.background() + weights.lobe + weights.claimed + weights.claimed_by_foreign;
    for (const auto& [match, weight, contested] : candidates_) {
      const double rest = no_formula + std::max(0.0, weights.formulas - weight);
      model_.match_weight_[match] = weight;
      model_.match_odds_[match] = std::min(weight * contested / rest, surest_site);
      live_.push_back(match);
    }
    std::sort(live_.end() - candidates_.size(), live_.end());
  }

  /// A claim weighs as much, against the child's rivals, as this peak gains by having the child.
  void make_claims(double total) {
    for (const Bid& bid : bids_) {
      if (bid.taking < negligible * total) continue;
      double taking = 0;
      for (const Bid& other : bids_) {
        if (other.claim.child == bid.claim.child) taking += other.taking;
      }
      claims_.push_back(bid.claim);
      claims_.back().weight = bid.rival * bid.taking / std::max(total - taking, bid.leaving);
    }
  }

  Posterior& model_;
  std::span<const Claim> last_claims_;
  std::span<const Claim> own_last_claims_;
  std::vector<Claim>& claims_;
  std::vector<std::uint32_t>& live_;
  std::vector<std::uint32_t> last_live_;
  std::size_t forgotten_ = 0;  // of those
  std::size_t peak_ = 0;
  std::vector<Candidate> candidates_;
  std::vector<Partner> partners_;
  std::vector<Sighting> sightings_;
  std::vector<Bid> bids_;
};

double Posterior::weigh() {
  std::vector<Weights> weights = std::move(last_weights_);
  weights.resize(peaks_.size());
  std::vector<std::vector<Claim>> claims(claims_.size());
  parallel_blocks(peaks_.size(), block_size, [&](std::size_t begin, std::size_t end) {
    PeakWeigher weigher(*this, begin / block_size, claims[begin / block_size]);
    for (std::size_t i = begin; i < end; ++i) {
      weights[i] = weigher.weigh(i);
      weights[i].claimed = weights[i].claimed_by_foreign = 0;
    }
  });
  for (const auto& block : claims) {
    for (const Claim& claim : block) {
      Weights& child = weights[claim.child];
      if (claim.match < 0) {
        child.claimed_by_foreign += claim.weight;
      } else {
        child.claimed += claim.weight;
        child.claimed_parsimony += claim.weight * parsimony(claim.match);
      }
    }
  }
  double change = 0;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    change += std::abs(weights[i].formulas / weights[i].total() -
                       weights_[i].formulas / weights_[i].total());
  }

  last_weights_ = std::exchange(weights_, std::move(weights));
  claims_ = std::move(claims);
  return change / weights_.size();
}

}  // namespace penning
