// Every ion that the open search knows, indexed by m/z.
#pragma once

#include <cmath>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "assign/survey/ion_class.h"
#include "chem/isotopologues.h"

namespace penning {

/// One ion of the catalogue. The counts are those of its standard molecule; `nitrogens` and
/// `oxygens` come on top of the class's heteroatoms.
struct Composition {
  std::uint16_t ion_class = 0;
  std::int16_t carbons = 0;
  std::int16_t nitrogens = 0;
  std::int16_t oxygens = 0;
  std::int16_t dbe = 0;

  auto operator<=>(const Composition&) const = default;
};

/// The most intense isotopologues that a class's heteroatoms give, relative to its base peak.
struct Signature {
  int charge = 1;  // unsigned
  std::vector<Isotopologue> species;
};

struct KnownIon {
  double mz;
  Composition composition;
  std::size_t family;  // of contaminants, from 0
};

class Catalogue {
 public:
  /// What the inner loops need of a class.
  struct Row {
    double origin;  // the m/z of its base peak with no C, N or O and DBE 0
    int charge;     // unsigned, and 1 for a neutral mass
    int hydrogens;  // of that molecule
    int least_hydrogens;
    std::size_t signature;
    std::size_t adduct;
    std::size_t table;
    int skeleton;  // Si, which counts as C does
    int pendant;   // heteroatoms other than halogens
    int fluorines;
    int phosphorus;
    bool halide;  // it has an anion that a saturated molecule can take up
  };

  /// For ions of that polarity, or for neutral masses if it is empty.
  Catalogue(std::optional<Polarity> polarity, const SearchHints& hints);

  std::optional<Polarity> polarity() const { return polarity_; }
  Preset preset() const { return preset_; }
  int max_dbe() const { return max_dbe_; }
  const std::vector<IonClass>& classes() const { return classes_; }
  const Row& row(std::size_t ion_class) const { return rows_[ion_class]; }
  const std::vector<Signature>& signatures() const { return signatures_; }
  /// For each kind of adduct, how far off in m/z the commoner ions of the same molecule are.
  const std::vector<std::vector<double>>& adducts() const { return adducts_; }
  std::size_t contaminant_families() const { return contaminant_families_; }

  /// Of the base peak of its isotope pattern.
  double mz(const Composition& ion) const;
  int hydrogens(const Composition& ion) const {
    return rows_[ion.ion_class].hydrogens + ion.nitrogens + 2 * (ion.carbons - ion.dbe);
  }
  Formula molecule(const Composition& ion) const;
  /// Empty if the catalogue has no class for it.
  std::optional<Composition> find(const IonType& standard, const Formula& molecule) const;

  /// Calls `visit(composition, mz)` for each ion of the class between two m/z, at most 1 apart.
  template <class Visit>
  void for_each_ion(std::size_t ion_class, double low, double high, const Visit& visit) const;
  /// The ions of known contaminants between two m/z.
  std::span<const KnownIon> known_ions(double low, double high) const;

  static constexpr int most_nitrogens = 40;
  static constexpr int most_oxygens = 64;
  static constexpr int least_dbe = -2;

 private:
  /// One CH2 series of N, O and DBE, placed by its mass modulo CH2.
  struct Entry {
    double mass;
    float least_mass;  // with the fewest carbons that can carry it
    std::int8_t nitrogens;
    std::int8_t oxygens;
    std::int16_t dbe;
  };
  /// Within a bucket the entries are in the order of their least mass.
  struct SeriesTable {
    int nitrogens;
    std::vector<std::uint32_t> first;
    std::vector<Entry> entries;
  };
  static constexpr int buckets = 1 << 14;
  static constexpr double buckets_per_dalton = buckets / ch2_mass;

  std::size_t table_for(int nitrogens, double heaviest_da);
  void add_row(const IonClass& ion_class, double heaviest_mz);
  void add_known_ions(double heaviest_mz);

  std::optional<Polarity> polarity_;
  Preset preset_;
  int max_dbe_;
  std::vector<IonClass> classes_;
  std::vector<Row> rows_;
  std::vector<Signature> signatures_;
  std::vector<Formula> signature_atoms_;
  std::vector<std::vector<double>> adducts_;
  std::vector<SeriesTable> tables_;
  std::vector<KnownIon> known_;
  std::size_t contaminant_families_ = 0;
};

template <class Visit>
void Catalogue::for_each_ion(std::size_t ion_class, double low, double high,
                             const Visit& visit) const {
  const Row& row = rows_[ion_class];
  const int nitrogens = classes_[ion_class].most_nitrogens;
  const double from = (low - row.origin) * row.charge;
  const double to = (high - row.origin) * row.charge;
  if (nitrogens < 0 || from < 0) return;
  const SeriesTable& table = tables_[row.table];
  const auto last = static_cast<std::int64_t>(to * buckets_per_dalton);
  for (auto cell = static_cast<std::int64_t>(from * buckets_per_dalton); cell <= last; ++cell) {
    const std::size_t bucket = cell % buckets;
    for (std::size_t e = table.first[bucket]; e < table.first[bucket + 1]; ++e) {
      const Entry& entry = table.entries[e];
      if (entry.least_mass > to) break;
      const auto carbons = static_cast<std::int16_t>((to + 1 - entry.mass) * (1 / ch2_mass));
      const double mass = entry.mass + carbons * ch2_mass;
      if (mass < from || mass > to || entry.nitrogens > nitrogens) continue;
      const Composition ion{static_cast<std::uint16_t>(ion_class), carbons, entry.nitrogens,
                            entry.oxygens, entry.dbe};
      if (hydrogens(ion) >= row.least_hydrogens) visit(ion, row.origin + mass / row.charge);
    }
  }
}

}  // namespace penning
