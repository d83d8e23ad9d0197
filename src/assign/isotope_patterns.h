// The isotopologues that each candidate should show.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "assign/lattice.h"
#include "chem/isotopologues.h"

namespace penning {

/// Lists keep or lose these three kinds differently.
enum class PartnerKind : std::uint8_t {
  carbon13,  // 13C1
  strong,    // one atom of an abundant isotope: 34S, 37Cl, 60Ni
  faint,     // all the rest
};

/// Ions from outside the search, known only roughly but still with partners.
enum class Foreign : std::uint8_t { organic, sulfurous, doubly_charged, chloride };
inline constexpr std::size_t foreign_kinds = 4;

struct Pattern {
  std::size_t heteroatoms;  // which list of the heteroatoms' isotopologues
  int carbons;
  int hydrogens;
  int charge;  // unsigned
};

struct Partner {
  std::uint16_t species;  // in the heteroatoms' list, from the base peak; past its end, deuterium
  std::uint8_t carbon13;
  PartnerKind kind;
  float log_ratio;
  double shift_mz;
};

class IsotopePatterns {
 public:
  explicit IsotopePatterns(const Lattice& lattice);

  Pattern of(const Site& site) const;
  /// `carbons` is how many a singly charged ion at that m/z would have.
  Pattern of(Foreign foreign, double carbons) const;

  /// Replaces `partners` by those of the pattern that are at least so tall, relative to the parent.
  void list(const Pattern& pattern, double least_log_ratio, std::vector<Partner>& partners) const;
  /// "13C1 34S1".
  std::string label(const Pattern& pattern, const Partner& partner) const;

 private:
  struct Species {
    Isotopologue isotopologue;
    float log_ratio;
    bool strong;
  };
  struct IonAtoms {
    int molecules;
    int carbons;
    int hydrogens;
    int charge;
  };
  static std::vector<Species> species_of(const Formula& heteroatoms);
  float log_of(int count) const;
  /// The log ratio of so many 13C to one fewer.
  float carbon13_step(int carbons, int heavy) const;

  const Lattice& lattice_;
  std::vector<IonAtoms> ions_;
  std::vector<std::vector<Species>> species_;  // by family, then those of foreign ions
  std::vector<float> logs_;                    // of whole numbers
  float carbon_odds_;                          // the log ratio of the second isotope to the first
  float hydrogen_odds_;
  double deuterium_shift_;
};

}  // namespace penning
