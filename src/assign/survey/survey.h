// Which ion classes a sample has, by weighing every formula of the catalogue for each series.
#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "assign/survey/proposals.h"

namespace penning {

/// How sure a class is, against the one that would best take its place.
struct ClassVerdict {
  double probability = 1;
  std::optional<std::size_t> rival;
};

/// The members of a series are not independent witnesses, so the series is the unit of evidence.
/// Weighing and learning alternate, and each series is judged by what the others have taught.
class Survey {
 public:
  /// All three must outlive the survey.
  Survey(const Catalogue& catalogue, std::span<const Series> series,
         std::span<const SeriesEvidence> evidence, CompositionPrior prior);

  /// Lists the formulas of each series at these masses, by the prior as it is now.
  void search(std::vector<SeriesMass> masses);
  void learn(int rounds);
  /// Closes the classes that have not earned their price, the weakest first.
  void select_classes();
  /// Lets the mass errors of the series be as narrow or as wide as they turn out.
  void learn_mass_errors();

  const Catalogue& catalogue() const { return catalogue_; }
  const CompositionPrior& prior() const { return prior_; }
  std::span<const Series> series() const { return series_; }
  double mz_span() const;
  const SeriesMass& mass(std::size_t s) const { return masses_[s]; }
  /// The standard deviation of a series' mass about its true formula's.
  double spread(std::size_t s) const;
  std::span<const SeriesFormula> formulas(std::size_t s) const { return formulas_[s]; }
  /// The likeliest formula, with the probability of all proposals of it.
  std::optional<SeriesFormula> best(std::size_t s) const;

  /// The log likelihood of the series over `if_unknown`, on average: under what is learnt, and
  /// under the usual compositions of the classes that are learnt.
  std::array<double, 2> mean_log_likelihood(std::span<const double> if_unknown) const;
  /// For a bias of the 13C peaks, and for admitting the classes, none of which costs more than
  /// `worth` times what it gains.
  double price_paid(double worth) const;
  /// The log likelihood ratio for the calibration from known contaminants, which act as lock
  /// masses.
  double known_ion_evidence() const;
  std::vector<ClassVerdict> class_verdicts() const;

 private:
  static constexpr std::size_t kinds = 6;

  std::size_t kind_of(std::size_t s) const;
  double likelihood(std::size_t s, const SeriesFormula& formula) const;
  void weigh(std::size_t s);
  void learn_carbon_errors();
  std::vector<double> class_gains() const;

  const Catalogue& catalogue_;
  std::span<const Series> series_;
  std::span<const SeriesEvidence> evidence_;
  CompositionPrior prior_;
  std::vector<SeriesMass> masses_;
  std::vector<std::vector<SeriesFormula>> formulas_;
  std::vector<double> unknown_;  // the likelihood of each series if it has no formula here
  std::vector<double> total_;
  std::vector<double> unlike_the_rest_;      // the probability of that, or of being a contaminant
  std::array<double, kinds> unknown_share_;  // from lone weak peaks to long series
  double common_error_ = 0.5;  // that the members of a series share, in units of their scatter
  double carbon_bias_ = 0;
  double carbon_spread_ = 0.1;
};

}  // namespace penning
