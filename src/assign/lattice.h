// All candidate ions of a search, as a lattice: ion type x heteroatom class x DBE x carbon number.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "assign/peak_index.h"
#include "chem/ion.h"

namespace penning {

/// One ion type of one heteroatom class: a plane of the lattice.
struct FamilySpec {
  std::size_t ion = 0;
  Formula heteroatoms;
  double prior = 1;  // relative to the other families'
  int least_dbe = 0;
  int least_carbons = 1;
};

struct Family : FamilySpec {
  int heteroatom_count = 0;  // but for halogens, which stand in for hydrogen
  int hydrogens = 0;         // of the molecule with no carbon and DBE 0
  double room = 0;           // the sum of its sites' shape priors
  /// The families with one O, N or S more or less, or -1.
  std::array<int, 6> adjacent{};
  std::vector<int> other_ions;  // the families of the same class
};

struct Site {
  std::int32_t family;
  std::int16_t carbons;
  std::int16_t dbe;

  bool operator==(const Site&) const = default;
};

/// What a lattice is made of.
struct FamilyList {
  /// A site of which more is known than its family and its neighbours say.
  struct Seed {
    Site site;
    float odds;  // that it holds a peak
  };

  std::vector<IonType> ions;
  std::vector<FamilySpec> families;
  int max_dbe = 60;
  std::vector<Seed> seeds;
};

/// A site that lies within the tolerance of a peak.
struct Match {
  Site site;
  float shape;  // its prior within its family
};

/// The matches of peak i are `all[first[i]]` up to `all[first[i + 1]]`.
struct Matches {
  std::vector<Match> all;
  std::vector<std::uint32_t> first;
};

/// The atoms of a class's ions, but for C and H.
Formula heteroatoms_of_ion(const IonType& ion, const Formula& heteroatoms);

class Lattice {
 public:
  /// Holds the sites between two m/z. The families keep their order, and their priors come to sum
  /// to 1. Throws InputError if the sites are too many.
  Lattice(const FamilyList& list, double low_mz, double high_mz);

  const std::vector<IonType>& ions() const { return ions_; }
  const std::vector<FamilyList::Seed>& seeds() const { return seeds_; }
  const std::vector<Family>& families() const { return families_; }
  std::size_t size() const { return size_; }

  /// From 0 to size(), or -1 for a site that the lattice does not hold.
  std::int32_t index(int family, int carbons, int dbe) const {
    const int place = dbe - axes_[family].least_dbe;
    if (place < 0 || place >= rows_per_family_) return -1;
    const Row& row = rows_[static_cast<std::size_t>(family) * rows_per_family_ + place];
    return carbons < row.low || carbons > row.high ? -1 : row.first + carbons - row.low;
  }

  /// Of the base peak of its isotope pattern.
  double mz(const Site& site) const {
    const Axis& axis = axes_[site.family];
    return axis.origin + axis.per_carbon * site.carbons + axis.per_dbe * site.dbe;
  }
  int hydrogens(const Site& site) const {
    return families_[site.family].hydrogens + 2 * (site.carbons - site.dbe);
  }
  Formula formula(const Site& site) const;

  /// Throws InputError on too many matches.
  Matches match(const PeakIndex& peaks, double tolerance_ppm) const;

 private:
  struct Row {
    std::int32_t first = 0;
    std::int16_t low = 1;
    std::int16_t high = 0;
  };
  struct Axis {
    double origin;
    double per_carbon;
    double per_dbe;
    int least_dbe;
  };

  void add_family(const FamilySpec& spec, double low_mz, double high_mz);
  void link_families();
  static float shape(const Family& family, int carbons, int dbe);

  std::vector<IonType> ions_;
  std::vector<FamilyList::Seed> seeds_;
  int rows_per_family_;
  std::vector<Family> families_;
  std::vector<Axis> axes_;
  std::vector<Row> rows_;
  std::size_t size_ = 0;
};

}  // namespace penning
