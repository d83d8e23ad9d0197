// All candidate ions of a search, as a lattice: ion type x heteroatom class x DBE x carbon number.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "assign/peak_index.h"
#include "assign/search_space.h"

namespace penning {

/// One ion type of one heteroatom class: a plane of the lattice.
struct Family {
  std::size_t ion = 0;
  Formula heteroatoms;
  int heteroatom_count = 0;
  int hydrogens = 0;  // of the molecule with no carbon and DBE 0
  double prior = 0;   // sums to 1 over the families
  double room = 0;    // the sum of its sites' shape priors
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

class Lattice {
 public:
  /// Holds the sites between two m/z. Throws InputError if they are too many.
  Lattice(SearchSpace space, double low_mz, double high_mz);

  const SearchSpace& space() const { return space_; }
  const std::vector<Family>& families() const { return families_; }
  std::size_t size() const { return size_; }

  /// From 0 to size(), or -1 for a site that the lattice does not hold.
  std::int32_t index(int family, int carbons, int dbe) const {
    if (dbe < 0 || dbe >= rows_per_family_) return -1;
    const Row& row = rows_[static_cast<std::size_t>(family) * rows_per_family_ + dbe];
    return carbons < row.low || carbons > row.high ? -1 : row.first + carbons - row.low;
  }

  double mz(const Site& site) const {
    const Axis& axis = axes_[site.family];
    return axis.origin + axis.per_carbon * site.carbons + axis.per_dbe * site.dbe;
  }
  int hydrogens(const Site& site) const {
    return families_[site.family].hydrogens + 2 * (site.carbons - site.dbe);
  }
  Formula formula(const Site& site) const;

  /// Leaves out families whose prior is below `least_prior` times the largest. Throws InputError on
  /// too many matches.
  Matches match(const PeakIndex& peaks, double tolerance_ppm, double least_prior = 0) const;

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
  };

  void add_family(std::size_t ion, const Formula& heteroatoms, double low_mz, double high_mz);
  void link_families();
  float shape(const Family& family, int carbons, int dbe) const;

  SearchSpace space_;
  int rows_per_family_;
  std::vector<Family> families_;
  std::vector<Axis> axes_;
  std::vector<float> by_dbe_;  // the two factors of `shape`
  std::vector<float> by_crowding_;
  std::vector<Row> rows_;
  std::size_t size_ = 0;
};

}  // namespace penning
