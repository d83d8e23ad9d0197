#include "assign/survey/survey.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <utility>

#include "base/parallel.h"
#include "stats/robust.h"

namespace penning {
namespace {

constexpr std::size_t most_formulas = 28;
constexpr double window_spreads = 5;
constexpr double least_common_error_ppm = 0.035;
constexpr double least_pure = 0.02;
// By kind of series: a lone peak that is too weak to show 13C, one that lacks it, one that has it;
// two members, up to four, and more. First, the share that is unlike the rest of the sample. Then
// the part of those that are contaminants with a usual formula, rather than noise or unknown ions.
constexpr std::array<double, 6> usual_unknown_shares = {0.5, 0.5, 0.3, 0.25, 0.12, 0.06};
constexpr std::array<double, 6> catalogued_shares = {0, 0, 0.8, 0.2, 0.6, 0.7};
constexpr double clear_signature = 50;  // a likelihood ratio
constexpr double least_example = 0.003;

/// A small fault of the model adds up over many series, so together they count as only a few.
double worth_of_series(double count) {
  constexpr double independent_series = 15;
  return independent_series / std::max(count, independent_series);
}

/// Student's t with 4 degrees of freedom.
double heavy_tailed(double x, double scale) {
  const double tail = 1 + x * x / (4 * scale * scale);
  return 0.375 / (scale * tail * tail * std::sqrt(tail));
}

}  // namespace

Survey::Survey(const Catalogue& catalogue, std::span<const Series> series,
               std::span<const SeriesEvidence> evidence, CompositionPrior prior)
    : catalogue_(catalogue),
      series_(series),
      evidence_(evidence),
      prior_(std::move(prior)),
      formulas_(series.size()),
      unknown_(series.size()),
      total_(series.size()),
      unlike_the_rest_(series.size()),
      unknown_share_(usual_unknown_shares) {}

std::size_t Survey::kind_of(std::size_t s) const {
  const std::size_t length = series_[s].members.size();
  if (length > 1) return length == 2 ? 3 : (length < 5 ? 4 : 5);
  const CarbonCount& count = evidence_[s].carbons(1);
  return count.variance > 0 ? 2 : (count.likelihood < 0.5 ? 1 : 0);
}

double Survey::mz_span() const {
  const auto [lightest, heaviest] = std::ranges::minmax(masses_, {}, &SeriesMass::mz);
  return heaviest.mz - lightest.mz + 100;
}

double Survey::spread(std::size_t s) const {
  const SeriesMass& mass = masses_[s];
  return std::sqrt(mass.variance + std::pow(common_error_ * mass.scatter, 2) +
                   std::pow(1e-6 * least_common_error_ppm * mass.mz, 2));
}

double Survey::likelihood(std::size_t s, const SeriesFormula& formula) const {
  const SeriesMass& mass = masses_[s];
  const double width = spread(s);
  const int charge = catalogue_.row(formula.composition.ion_class).charge;
  const double blend_chance = std::max<double>(formula.blend_chance, mass.blend_chance);
  double result = (1 - blend_chance) * heavy_tailed(formula.error, width) +
                  blend_chance * blend_density(formula.error, mass.blend_reach + 2 * width);
  result *= formula.isotopes * occupied_mz / charge;
  if (const CarbonCount& count = evidence_[s].carbons(charge); count.variance > 0) {
    constexpr double interference = 0.08;
    const double carbon_width = std::sqrt(carbon_spread_ * carbon_spread_ + count.variance);
    result *= interference + heavy_tailed(formula.carbon_error - carbon_bias_, carbon_width) /
                                 count.density_if_unknown;
  }
  return result;
}

void Survey::search(std::vector<SeriesMass> masses) {
  masses_ = std::move(masses);
  const auto search_one = [this](std::size_t s) {
    const SeriesMass& mass = masses_[s];
    const double window = std::min(0.02, std::max(window_spreads * spread(s),
                                                  mass.blend_chance > 0.03 ? mass.blend_reach : 0));
    std::vector<SeriesFormula>& found = formulas_[s];
    found.clear();
    const auto keep = [&](const SeriesFormula& formula) {
      // A class or a region that is rare so far may yet turn out common, so its prior counts less.
      const Composition& ion = formula.composition;
      const double prior = formula.contaminant >= 0 ? prior_.contaminant_share(formula.contaminant)
                                                    : prior_.class_share(ion.ion_class) *
                                                          prior_.within_class(ion, formula.usual);
      found.push_back(formula);
      const double either =
          prior + 0.05 * prior_.as_usual(ion, formula.usual, formula.contaminant >= 0);
      found.back().prior =
          static_cast<float>(std::sqrt(either * std::sqrt(either)) * likelihood(s, formula));
    };
    unknown_[s] = likelihood_if_unknown(catalogue_, prior_, series_[s], evidence_[s]);
    propose_formulas(catalogue_, prior_, series_[s], evidence_[s], mass.mz, window, keep);
    const auto end = found.begin() + std::min(found.size(), most_formulas);
    std::ranges::partial_sort(found, end, {}, [](const SeriesFormula& formula) {
      return std::tuple(-formula.prior, formula.composition, formula.contaminant);
    });
    found = {found.begin(), end};
  };
  parallel_for(series_.size(), search_one, 32);
}

void Survey::weigh(std::size_t s) {
  std::vector<SeriesFormula>& formulas = formulas_[s];
  std::array<double, most_formulas> weights{};
  std::array<double, most_formulas> outsiders{};
  const double known_share = 1 - unknown_share_[kind_of(s)];
  const double catalogued = catalogued_shares[kind_of(s)];
  double total = (1 - known_share) * (1 - catalogued) * unknown_[s];
  double unlike_the_rest = total;
  double nearby = 0;
  for (std::size_t k = 0; k < formulas.size(); ++k) {
    SeriesFormula& formula = formulas[k];
    const Composition& ion = formula.composition;
    double own_class = 0;
    for (const SeriesFormula& other : formulas) {
      if (other.composition.ion_class == ion.ion_class && other.contaminant < 0) {
        own_class += other.as_member();
      }
    }
    const double prior = formula.contaminant >= 0
                             ? prior_.contaminant_share(formula.contaminant, formula.as_member())
                             : prior_.class_share(ion.ion_class, own_class) *
                                   prior_.within_class(ion, formula.usual, formula.as_member());
    formula.prior = static_cast<float>(prior);
    nearby += std::abs(formula.error) < masses_[s].blend_reach ? prior : 0;
  }
  // Two common series that are not resolved make one with a sharp mass of its own, which some rare
  // class will fit. But where common ions are expected, no rare one is alone in its peak.
  for (std::size_t k = 0; k < formulas.size(); ++k) {
    SeriesFormula& formula = formulas[k];
    const double others = std::max(nearby - formula.prior, 0.0) * masses_[s].comparable_peaks;
    formula.blend_chance = static_cast<float>(1 - (1 - masses_[s].blend_chance) *
                                                      std::max(std::exp(-others), least_pure));
    const double fit = likelihood(s, formula);
    const double as_outsider =
        (1 - known_share) * catalogued *
        prior_.as_usual(formula.composition, formula.usual, formula.contaminant >= 0);
    unlike_the_rest += outsiders[k] = as_outsider * fit;
    total += weights[k] = (known_share * formula.prior + as_outsider) * fit;
    formula.prior += static_cast<float>(as_outsider);
  }
  for (std::size_t k = 0; k < formulas.size(); ++k) {
    formulas[k].probability = static_cast<float>(weights[k] / total);
    formulas[k].as_outsider = static_cast<float>(outsiders[k] / total);
  }
  total_[s] = total;
  unlike_the_rest_[s] = unlike_the_rest / total;
}

void Survey::learn(int rounds) {
  for (int round = 0; round < rounds; ++round) {
    parallel_for(series_.size(), [this](std::size_t s) { weigh(s); }, 128);
    prior_.forget();
    std::array<double, kinds> unknown{};
    std::array<double, kinds> all{};
    for (std::size_t s = 0; s < series_.size(); ++s) {
      all[kind_of(s)] += 1;
      unknown[kind_of(s)] += unlike_the_rest_[s];
      for (const SeriesFormula& formula : formulas_[s]) {
        if (formula.contaminant >= 0) {
          prior_.add_contaminant(formula.contaminant, formula.as_member());
        } else {
          prior_.add(formula.composition, formula.usual, formula.as_member());
          const std::size_t ion_class = formula.composition.ion_class;
          if (evidence_[s].signature(catalogue_.row(ion_class).signature) > clear_signature)
            prior_.add_proof(ion_class, formula.probability);
        }
      }
    }
    for (std::size_t kind = 0; kind < kinds; ++kind) {
      constexpr double prior_series = 5;
      unknown_share_[kind] = std::max(
          (unknown[kind] + usual_unknown_shares[kind] * prior_series) / (all[kind] + prior_series),
          0.01);
    }
    prior_.learn();
    learn_carbon_errors();
  }
}

void Survey::learn_carbon_errors() {
  constexpr std::size_t enough = 15;
  std::vector<double> errors;
  std::vector<double> variances;
  for (std::size_t s = 0; s < series_.size(); ++s) {
    for (const SeriesFormula& formula : formulas_[s]) {
      const int charge = catalogue_.row(formula.composition.ion_class).charge;
      const double variance = evidence_[s].carbons(charge).variance;
      if (formula.probability < 0.5 || variance == 0) continue;
      errors.push_back(formula.carbon_error);
      variances.push_back(variance);
    }
  }
  if (errors.size() < enough) return;
  carbon_bias_ = std::clamp(median(errors), -0.8, 0.2);
  carbon_spread_ = std::sqrt(std::max(std::pow(mad(errors), 2) - median(variances), 0.05 * 0.05));
}

void Survey::learn_mass_errors() {
  constexpr std::size_t enough = 20;
  std::vector<std::pair<std::size_t, SeriesFormula>> sure;
  for (std::size_t s = 0; s < series_.size(); ++s) {
    if (const auto formula = best(s); formula && formula->probability > 0.5) {
      sure.emplace_back(s, *formula);
    }
  }
  if (sure.size() < enough) return;
  std::pair<double, double> likeliest{-HUGE_VAL, common_error_};
  for (const double common : {0.2, 0.3, 0.45, 0.7, 1.0, 1.5, 2.2}) {
    common_error_ = common;
    double sum = 0;
    for (const auto& [s, formula] : sure) sum += std::log(likelihood(s, formula));
    likeliest = std::max(likeliest, {sum, common});
  }
  common_error_ = likeliest.second;
}

std::optional<SeriesFormula> Survey::best(std::size_t s) const {
  if (formulas_[s].empty()) return std::nullopt;
  SeriesFormula best = std::ranges::max(formulas_[s], {}, &SeriesFormula::probability);
  float probability = 0;
  for (const SeriesFormula& other : formulas_[s]) {
    if (other.composition == best.composition) probability += other.probability;
  }
  best.probability = probability;
  return best;
}

/// The log likelihood that the sample would lose if each class were as rare as a new one.
std::vector<double> Survey::class_gains() const {
  std::vector<double> gains(catalogue_.classes().size());
  std::vector<double> shares(gains.size());
  for (std::size_t s = 0; s < series_.size(); ++s) {
    for (const SeriesFormula& formula : formulas_[s]) {
      if (formula.contaminant < 0) shares[formula.composition.ion_class] += formula.as_member();
    }
    for (const SeriesFormula& formula : formulas_[s]) {
      const std::size_t c = formula.composition.ion_class;
      const double share = std::min(std::exchange(shares[c], 0), 1.0);
      if (share == 0) continue;
      const double kept = prior_.share_as_new(c) / prior_.class_share(c, share);
      gains[c] += -std::log(1 - share + share * kept) - share * (1 - kept);
    }
  }
  return gains;
}

void Survey::select_classes() {
  // Of two classes that need each other's series, the weaker goes first and so saves the other.
  for (const double part : {0.25, 0.6, 1.0, 1.0}) {
    const std::vector<double> gains = class_gains();
    for (std::size_t c = 0; c < gains.size(); ++c) {
      if (gains[c] * worth_of_series(prior_.count(c)) < part * prior_.price(c)) prior_.close(c);
    }
    learn(2);
    const std::vector<ClassVerdict> verdicts = class_verdicts();
    for (std::size_t c = 0; c < verdicts.size(); ++c) {
      const auto [probability, rival] = verdicts[c];
      if (probability < 0.5 && !prior_.is_closed(*rival) &&
          verdicts[*rival].probability >= probability)
        prior_.close(c);
    }
  }
  learn(2);
}

double Survey::price_paid(double worth) const {
  const std::vector<double> gains = class_gains();
  // Instruments often read the 13C peaks low, some by half, but hardly ever high.
  double price = (carbon_bias_ > 0 ? 2.5 : 0.5) * std::log1p(std::pow(carbon_bias_ / 0.08, 2));
  for (std::size_t c = 0; c < gains.size(); ++c) {
    price += std::clamp(worth * gains[c], 0.0, prior_.price(c));
  }
  return price;
}

double Survey::known_ion_evidence() const {
  // The members of a family are shifted alike, so only its best series counts.
  constexpr double most_per_family = 4;
  std::vector<double> evidence(catalogue_.contaminant_families());
  for (std::size_t s = 0; s < series_.size(); ++s) {
    double known = 0;
    for (const SeriesFormula& formula : formulas_[s])
      known += formula.contaminant >= 0 ? formula.probability : 0;
    for (const SeriesFormula& formula : formulas_[s]) {
      if (formula.contaminant < 0) continue;
      const double odds = formula.probability / std::max(1 - known, 1e-6);
      double& best = evidence[formula.contaminant];
      best = std::clamp(std::log(odds + 1e-9), best, most_per_family);
    }
  }
  return std::reduce(evidence.begin(), evidence.end());
}

std::array<double, 2> Survey::mean_log_likelihood(std::span<const double> if_unknown) const {
  std::array<double, 2> sums{};
  for (std::size_t s = 0; s < series_.size(); ++s) {
    double as_usual = 0;
    for (const SeriesFormula& formula : formulas_[s]) {
      as_usual += likelihood(s, formula) *
                  (formula.contaminant >= 0
                       ? formula.prior
                       : prior_.class_share(formula.composition.ion_class, formula.as_member()) *
                             formula.usual.product());
    }
    sums[0] += std::log(total_[s] / if_unknown[s]) / series_.size();
    sums[1] += std::log(0.1 + 0.9 * as_usual / if_unknown[s]) / series_.size();
  }
  return sums;
}

std::vector<ClassVerdict> Survey::class_verdicts() const {
  // The part of a series' likelihood that is left even if its class is taken away.
  constexpr double least_left = 0.003;
  const std::size_t classes = catalogue_.classes().size();
  std::vector<double> without(classes);  // the log likelihood lost with the class
  std::map<std::pair<std::size_t, std::size_t>, double> regained;  // by a rival that inherits it
  for (std::size_t s = 0; s < series_.size(); ++s) {
    std::map<std::size_t, double> shares;
    for (const SeriesFormula& formula : formulas_[s]) {
      if (formula.contaminant < 0) shares[formula.composition.ion_class] += formula.as_member();
    }
    for (const auto& [own, share] : shares) {
      if (share < least_example || prior_.is_closed(own)) continue;
      const double left = std::max(1 - share, least_left);
      without[own] += std::log(left);
      for (const auto& [rival, other] : shares) {
        if (rival == own) continue;
        const double inherited = prior_.class_share(own, share) / prior_.parsimony(own) *
                                 prior_.parsimony(rival, prior_.count(own)) /
                                 prior_.class_share(rival, other);
        regained[{own, rival}] += std::log1p(inherited * other / left);
      }
    }
  }
  std::vector<ClassVerdict> verdicts(classes);
  for (const auto& [pair, gain] : regained) {
    const auto [own, rival] = pair;
    const double count = prior_.count(own);
    // A class of one or two series is already in doubt through their own probabilities.
    if (count < 2) continue;
    const double price = prior_.is_closed(rival) ? prior_.price(rival) : 0;
    const double log_odds =
        (without[own] + gain) * worth_of_series(count) + prior_.price(own) - price;
    const double probability = 1 / (1 + std::exp(log_odds));
    if (probability < verdicts[own].probability) verdicts[own] = {probability, rival};
  }
  return verdicts;
}

}  // namespace penning
