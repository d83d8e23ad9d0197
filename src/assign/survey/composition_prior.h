// How likely each composition is in this sample, starting from what is usual in any.
#pragma once

#include <cstdint>
#include <vector>

#include "assign/survey/catalogue.h"
#include "assign/survey/repeat_units.h"

namespace penning {

/// A probability is that of one ion among all those within 14 m/z. It is the product of the
/// class's share, the distribution of N, and the joint distribution of O and DBE near that mass.
/// What is learnt of the last two is common to all classes: an adduct has the composition of its
/// molecules, while a misread family is an island.
class CompositionPrior {
 public:
  /// The factors that hold before anything is learnt.
  struct Usual {
    float nitrogen = 0;
    float oxygen_and_dbe = 0;
    float limits = 0;  // near 1 unless the formula is chemically odd
    std::uint8_t band = 0;

    double product() const { return 1.0 * nitrogen * oxygen_and_dbe * limits; }
  };

  /// Learning finds the nearest explanation, and N7 weighs what CH6O5 does, so it has two starts.
  enum class Start { usual, nitrogen_rich };

  explicit CompositionPrior(const Catalogue& catalogue, Start start = Start::usual);

  Usual usual(const Composition& ion, double mz, const RepeatUnit& unit) const;

  /// `own` is how much the series that asks has itself added to what is asked for.
  double class_share(std::size_t ion_class, double own = 0) const;
  double contaminant_share(std::size_t family, double own = 0) const;
  double within_class(const Composition& ion, const Usual& usual, double own = 0) const;
  /// The probability of the ion if nothing were learnt.
  double as_usual(const Composition& ion, const Usual& usual, bool known_contaminant) const {
    return known_contaminant ? usual_contaminant_share()
                             : usual_share_[ion.ion_class] * usual.product();
  }
  /// The class's share if only its own series were unknown.
  double share_as_new(std::size_t ion_class) const;
  static double usual_contaminant_share();

  /// Forget the last round's series, add each candidate with its probability, then learn.
  void forget();
  void add(const Composition& ion, const Usual& usual, double probability);
  /// A series whose isotopologues show its class. A class with several is no longer rare.
  void add_proof(std::size_t ion_class, double probability) { proofs_[ion_class] += probability; }
  void add_contaminant(std::size_t family, double probability);
  void learn();

  /// The factor by which a rare class, or one that far outnumbers the next simpler, stays less
  /// likely than its count would make it.
  double parsimony(std::size_t ion_class, double more_series = 0) const;
  double count(std::size_t ion_class) const { return counts_[ion_class]; }
  /// What it costs to admit the class to the sample.
  double price(std::size_t ion_class) const;
  /// A class that has not earned its price stays as unlikely as a new one.
  void close(std::size_t ion_class) { closed_[ion_class] = true; }
  /// Gives the closed classes a new start.
  void reopen();
  bool is_closed(std::size_t ion_class) const { return closed_[ion_class]; }

 private:
  static constexpr double proofs_needed = 5;
  static constexpr std::size_t bands = 20;
  static constexpr std::size_t nitrogens = Catalogue::most_nitrogens + 1;
  static constexpr std::size_t oxygens = Catalogue::most_oxygens + 1;

  std::size_t dbe_of(const Composition& ion) const;
  std::size_t cell(const Composition& ion, std::size_t band) const {
    return (band * oxygens + ion.oxygens) * dbes_ + dbe_of(ion);
  }
  double limits(const Composition& ion, bool fluorine_in_unit) const;
  void learn_shares();
  void learn_shapes();

  const Catalogue* catalogue_;
  std::size_t dbes_;
  float oxidised_share_;  // of the formulas that are rich in oxygen: those like organic matter
  std::vector<float> usual_nitrogen_;  // by band, then count
  std::vector<float> usual_oxygen_;
  std::vector<double> trait_shares_;  // as usual
  std::vector<std::vector<std::size_t>> traits_;
  std::vector<double> usual_share_;
  std::vector<double> parsimony_;
  std::vector<std::size_t>
      simpler_;  // the class with one S less, or with only C, H, N and O; or itself

  std::vector<double> counts_;  // of series, by class
  std::vector<double> proofs_;
  std::vector<double> contaminant_counts_;
  std::vector<double> new_counts_;  // what a class has before any series of its own
  std::vector<bool> closed_;
  double total_ = 0;
  double per_total_ = 0;
  double concentration_ = 0;

  std::vector<float> nitrogen_counts_;
  std::vector<float> cell_counts_;
  std::vector<float> nitrogen_smooth_;
  std::vector<float> oxygen_smooth_;
  std::vector<float> cell_smooth_;
  std::vector<double> band_totals_;
};

}  // namespace penning
