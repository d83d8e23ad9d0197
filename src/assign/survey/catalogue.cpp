#include "assign/survey/catalogue.h"

#include <algorithm>
#include <array>
#include <map>

#include "base/text.h"
#include "chem/contaminants.h"
#include "chem/indices.h"

namespace penning {
namespace {

using namespace elements;

// A weaker isotopologue than this share of the base peak is no part of a signature.
constexpr double least_signature_ratio = 0.02;
constexpr std::size_t most_signature_species = 4;

double series_mass(int nitrogens, int oxygens, int dbe) {
  return nitrogens * (nitrogen().mass() + hydrogen_mass) + oxygens * oxygen().mass() -
         2 * dbe * hydrogen_mass;
}

Signature signature_of(const Formula& atoms, int charge) {
  const std::vector<Isotopologue> pattern = pattern_from_base_peak(atoms, least_signature_ratio);
  const std::size_t count = std::min(pattern.size() - 1, most_signature_species);
  Signature signature{charge, {pattern.begin() + 1, pattern.begin() + 1 + count}};
  for (Isotopologue& species : signature.species) species.shift -= pattern.front().shift;
  return signature;
}

/// Empty unless its ions are singly charged adducts of a metal.
std::vector<double> shifts_to_other_ions(const IonClass& ion_class) {
  const IonType& ion = ion_class.ion;
  std::vector<double> shifts;
  if (std::abs(ion.charge) != 1 || fixed_heteroatoms(ion.change).empty() ||
      ion_class.most_nitrogens < 0)
    return shifts;
  static const std::array<std::vector<IonType>, 2> usual = {parse_ions("[M-H]-"),
                                                            parse_ions("[M+H]+,[M+Na]+,[M+NH4]+")};
  for (const IonType& other : usual.at(ion.charge > 0 ? 1 : 0)) {
    if (!(other == ion)) shifts.push_back(other.change.mass() - ion.change.mass());
  }
  return shifts;
}

}  // namespace

Catalogue::Catalogue(std::optional<Polarity> polarity, const SearchHints& hints)
    : polarity_(polarity),
      preset_(hints.preset_for(polarity.value_or(Polarity::negative))),
      max_dbe_(hints.searched_dbe()),
      classes_(ion_classes(polarity, hints)) {
  for (const IonClass& ion_class : classes_) add_row(ion_class, hints.heaviest_mz);
  add_known_ions(hints.heaviest_mz);
}

std::size_t Catalogue::table_for(int nitrogens, double heaviest_da) {
  constexpr std::array tiers = {1, 4, 10, most_nitrogens};
  const int tier = *std::ranges::lower_bound(tiers, std::min(nitrogens, most_nitrogens));
  const auto found = std::ranges::find(tables_, tier, &SeriesTable::nitrogens);
  if (found != tables_.end()) return found - tables_.begin();

  const auto bucket = [](const Entry& entry) {
    return static_cast<std::size_t>((entry.mass + 100 * ch2_mass) * buckets_per_dalton) % buckets;
  };
  std::vector<Entry> entries;
  SeriesTable table{tier, std::vector<std::uint32_t>(buckets + 1)};
  for (int n = 0; n <= tier; ++n) {
    for (int o = 0; o <= most_oxygens; ++o) {
      for (int rings = least_dbe; rings <= max_dbe_; ++rings) {
        // Silicon can carry oxygens in place of carbon, so this bound is lax.
        const int carbons = std::max({1, rings - 1 - n / 2, (n + o - 6) / 2});
        const double mass = series_mass(n, o, rings);
        if (mass + carbons * ch2_mass > heaviest_da) continue;
        entries.push_back({mass, static_cast<float>(mass + (carbons - 0.5) * ch2_mass),
                           static_cast<std::int8_t>(n), static_cast<std::int8_t>(o),
                           static_cast<std::int16_t>(rings)});
        ++table.first[bucket(entries.back()) + 1];
      }
    }
  }
  for (std::size_t b = 0; b < buckets; ++b) table.first[b + 1] += table.first[b];
  std::vector<std::uint32_t> next = table.first;
  table.entries.resize(entries.size());
  for (const Entry& entry : entries) table.entries[next[bucket(entry)]++] = entry;
  for (std::size_t b = 0; b < buckets; ++b) {
    std::ranges::sort(table.entries.begin() + table.first[b],
                      table.entries.begin() + table.first[b + 1], {},
                      [](const Entry& entry) { return std::pair(entry.least_mass, entry.mass); });
  }
  tables_.push_back(std::move(table));
  return tables_.size() - 1;
}

void Catalogue::add_row(const IonClass& ion_class, double heaviest_mz) {
  const auto& [ion, heteroatoms] = std::tie(ion_class.ion, ion_class.heteroatoms);
  Row row{.charge = ion.mass_divisor(),
          .hydrogens = 2,
          .least_hydrogens = std::max(-ion.change.count(hydrogen()), 0),
          .skeleton = heteroatoms.count(Element("Si")),
          .pendant = 0,
          .fluorines = heteroatoms.count(Element("F")),
          .phosphorus = heteroatoms.count(phosphorus()),
          .halide = false};
  for (const auto& [element, count] : heteroatoms.atoms()) {
    row.hydrogens += count * (element.valence() - 2);
    row.pendant += element.valence() == 1 || element.valence() == 4 ? 0 : count;
    row.halide = row.halide || (element.valence() == 1 && element.symbol() != "F");
  }
  Formula atoms;
  const Formula all_atoms = fixed_heteroatoms(ion.atoms(heteroatoms));
  for (const auto& [element, count] : all_atoms.atoms()) {
    if (element.principal().abundance < 0.99) atoms.add(element, count);
  }
  row.signature = 0;
  while (row.signature < signatures_.size() && (signature_atoms_[row.signature] != atoms ||
                                                signatures_[row.signature].charge != row.charge)) {
    ++row.signature;
  }
  if (row.signature == signatures_.size()) {
    signatures_.push_back(signature_of(atoms, row.charge));
    signature_atoms_.push_back(atoms);
  }
  const std::vector<double> shifts = shifts_to_other_ions(ion_class);
  row.adduct = std::ranges::find(adducts_, shifts) - adducts_.begin();
  if (row.adduct == adducts_.size()) adducts_.push_back(shifts);
  row.origin = ion.mz(heteroatoms.mass() + row.hydrogens * hydrogen_mass) +
               base_peak_shift(atoms) / row.charge;
  row.table = table_for(std::max(ion_class.most_nitrogens, 0), 2 * heaviest_mz);
  rows_.push_back(row);
}

void Catalogue::add_known_ions(double heaviest_mz) {
  std::map<std::string_view, std::size_t> families;
  // Nearly every spectrum has these too, but they are not flagged, since many samples are made of
  // them.
  std::vector<Contaminant> all(contaminants().begin(), contaminants().end());
  for (const std::string& acid :
       split("C12H24O2 C14H28O2 C15H30O2 C16H32O2 C17H34O2 C18H36O2 C16H30O2 C18H34O2", " ")) {
    all.push_back({Formula(acid), "fatty acid", {}});
  }
  for (const Contaminant& one : all) {
    const std::size_t family = families.try_emplace(one.family, families.size()).first->second;
    for (const IonType& ion : contaminant_ions(one)) {
      if ((ion.is_neutral() ? polarity_.has_value() : ion.polarity() != polarity_) ||
          ion.mz(one.formula) > heaviest_mz)
        continue;
      const auto standard = standard_ion(ion.atoms(one.formula), ion.charge);
      if (!standard || standard->molecule.has_negative_count()) continue;
      if (!find(standard->ion, standard->molecule)) {
        classes_.push_back({standard->ion, fixed_heteroatoms(standard->molecule)});
        add_row(classes_.back(), heaviest_mz);
      }
      const Composition composition = *find(standard->ion, standard->molecule);
      known_.push_back({mz(composition), composition, family});
    }
  }
  contaminant_families_ = families.size();
  std::ranges::stable_sort(known_, {}, &KnownIon::mz);
  const auto repeats = std::ranges::unique(known_, {}, &KnownIon::composition);
  known_.erase(repeats.begin(), repeats.end());
}

double Catalogue::mz(const Composition& ion) const {
  const Row& row = rows_[ion.ion_class];
  return row.origin +
         (series_mass(ion.nitrogens, ion.oxygens, ion.dbe) + ion.carbons * ch2_mass) / row.charge;
}

Formula Catalogue::molecule(const Composition& ion) const {
  Formula result = classes_[ion.ion_class].heteroatoms;
  result.add(carbon(), ion.carbons).add(hydrogen(), hydrogens(ion));
  return result.add(nitrogen(), ion.nitrogens).add(oxygen(), ion.oxygens);
}

std::optional<Composition> Catalogue::find(const IonType& standard, const Formula& molecule) const {
  const Formula heteroatoms = fixed_heteroatoms(molecule);
  for (std::size_t c = 0; c < classes_.size(); ++c) {
    if (classes_[c].heteroatoms != heteroatoms || !(classes_[c].ion == standard)) continue;
    const auto count = [&](Element element) {
      return static_cast<std::int16_t>(molecule.count(element));
    };
    return Composition{static_cast<std::uint16_t>(c), count(carbon()), count(nitrogen()),
                       count(oxygen()), static_cast<std::int16_t>(dbe(molecule))};
  }
  return std::nullopt;
}

std::span<const KnownIon> Catalogue::known_ions(double low, double high) const {
  return {std::ranges::lower_bound(known_, low, {}, &KnownIon::mz),
          std::ranges::upper_bound(known_, high, {}, &KnownIon::mz)};
}

}  // namespace penning
