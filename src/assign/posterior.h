// The probability of each explanation of each peak, by belief propagation and empirical Bayes.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <numeric>
#include <optional>
#include <span>
#include <vector>

#include "assign/background.h"
#include "assign/isotope_evidence.h"
#include "assign/neighbours.h"
#include "assign/side_lobes.h"
#include "spectrum/scan.h"

namespace penning {

/// The log likelihood ratio that two peaks come from one compound, from evidence beside the masses.
using Coelution = std::function<double(std::size_t, std::size_t)>;

struct PosteriorOptions {
  double tolerance_ppm = 3;
  double scatter_ppm = 0.5;  // the first guess
  /// False for a list that no calibration locked onto: its matches may all be chance, so errors
  /// and neighbours are not learnt from them.
  bool locked = true;
  MzRange calibrated{0, 1e300};  // errors are wider outside
  Coelution coelution;
};

/// A peak is one of: a lattice site's monoisotopic ion, an isotopologue of another peak, a foreign
/// ion, a side lobe, or noise. Each has a weight: the density with which it puts a peak just there.
class Posterior {
 public:
  /// One peak's bid for another as its isotopologue.
  struct Claim {
    std::uint32_t parent;
    std::uint32_t child;
    std::int32_t match;  // or -1 less the kind of Foreign
    Partner partner;
    double weight;
  };

  struct Weights {
    double formulas = 0;
    double noise = 0;
    double lobe = 0;
    std::array<double, foreign_kinds> foreign{};
    double claimed = 0;             // as the isotopologue of a formula
    double claimed_parsimony = 0;   // those claims, each times its parsimony
    double claimed_by_foreign = 0;  // or of a foreign ion

    double background() const { return std::accumulate(foreign.begin(), foreign.end(), noise); }
    double own() const { return formulas + lobe + background(); }
    double total() const { return own() + claimed + claimed_by_foreign; }
    double explained() const { return (formulas + claimed) / total(); }
  };

  Posterior(const Lattice& lattice, const IsotopePatterns& patterns, const Observed& peaks,
            PosteriorOptions options);

  /// One round: learns the models from the explanations, and weighs those again. Does nothing and
  /// returns false once the probabilities have settled or `most_rounds` are done.
  bool advance(int most_rounds);
  void iterate(int most_rounds);
  int rounds() const { return rounds_; }
  /// How far the last round moved the peaks' probabilities of being a monoisotopic ion, on average.
  double change() const { return change_; }

  const Lattice& lattice() const { return lattice_; }
  const IsotopePatterns& patterns() const { return patterns_; }
  const Observed& peaks() const { return peaks_; }
  const Matches& matches() const { return matches_; }
  const Weights& weights(std::size_t peak) const { return weights_[peak]; }
  /// Each peak's probability of being no formula's ion.
  std::vector<double> unexplained() const;
  double match_weight(std::size_t match) const { return match_weight_[match]; }
  /// The match's probability, were no other peak after the same site.
  double uncontested_probability(std::size_t match) const {
    return match_odds_[match] / (1 + match_odds_[match]);
  }
  /// The prior odds that its neighbours on the lattice give the match's site.
  double support(std::size_t match) const { return neighbours_.supported_odds(match); }
  /// The gain in odds from another ion of the same molecule that elutes with the peak.
  double adduct_evidence(std::size_t peak, const Site& site) const;
  /// Whether the site's molecule is seen as another ion too.
  bool has_other_ion(const Site& site) const;
  std::optional<std::size_t> best_match(std::size_t peak) const;
  /// In blocks; within each, ordered by parent.
  const std::vector<std::vector<Claim>>& claims() const { return claims_; }

  const Spread& errors() const { return errors_; }
  const Background& background() const { return background_; }
  const IsotopeEvidence& isotopes() const { return isotopes_; }

 private:
  class PeakWeigher;
  static constexpr std::size_t block_size = 256;
  static constexpr std::size_t height_classes = 3;
  static constexpr std::array<double, foreign_kinds> usual_foreign_shares = {0.4, 0.1, 0.04, 0.025};

  /// Returns the change.
  double weigh();
  /// Calls `visit(peak, match, probability)` for each match that has weight.
  template <class Visit>
  void for_each_live_match(const Visit& visit) const;
  void learn();
  /// Returns the part of the probability that owes nothing to neighbours.
  double learn_from_match(std::size_t peak, std::size_t match, double probability);
  void learn_neighbours(double isolated_peaks);
  void learn_isotopes();
  void learn_background();
  void learn_parsimony();

  double error(std::size_t peak, std::size_t match) const;
  /// Were the peak one ion, then were it a blend, each with its chance.
  std::array<double, 2> error_density(std::size_t peak, double ppm) const;

  std::size_t level_cell(std::size_t peak, const Neighbours::Node& node) const;
  /// The prior odds times the density of the peak's intensity: supported, then isolated.
  std::array<double, 2> prior_parts(std::size_t peak, std::size_t match) const;
  std::size_t height_class(std::size_t peak) const;
  /// How plain an answer the match would be: of a simple class, a common one, and a usual shape.
  double parsimony(std::size_t match) const {
    const auto& [site, shape] = matches_.all[match];
    return parsimony_[site.family] * std::sqrt(shape);
  }

  const Lattice& lattice_;
  const IsotopePatterns& patterns_;
  const Observed& peaks_;
  PosteriorOptions options_;
  Matches matches_;

  std::vector<double> parsimony_;  // by family
  Neighbours neighbours_;
  Spread errors_;
  Spread uncalibrated_errors_;
  Spread levels_;
  IsotopeEvidence isotopes_;
  Background background_;
  SideLobes lobes_;
  /// By height: the shares of the background that are each kind of foreign ion.
  std::array<std::array<double, foreign_kinds>, height_classes> foreign_share_{};

  double carbons_per_dalton_ = 0.055;  // of the sample, and so of its foreign ions

  int rounds_ = 0;
  double change_ = 1;
  bool settled_ = false;
  std::vector<Weights> weights_;
  std::vector<Weights> last_weights_;  // kept for its memory
  std::vector<double> match_weight_;
  std::vector<double> match_odds_;                // for its site, were no other peak after the same
  std::vector<std::vector<std::uint32_t>> live_;  // by block: the matches that have weight
  std::vector<std::vector<Claim>> claims_;
};

}  // namespace penning
