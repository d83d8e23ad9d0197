#include "assign/survey/ion_class.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "base/error.h"
#include "base/text.h"
#include "chem/indices.h"

namespace penning {
namespace {

// All prices are minus the logarithm of a prior share, relative to the plainest class.
constexpr double dearest_class = 15;
constexpr double named_price = 1.5;    // the most that a trait costs if the user named it
constexpr double excluded_price = 2;   // on top, for a trait that the user left out
constexpr double unusual_element = 9;  // one that the table below lacks
constexpr std::size_t most_user_classes = 4000;

struct IonRow {
  std::string_view name;
  double organic_matter;  // its price under each preset
  double petroleum;
};

constexpr IonRow ion_rows[] = {
    {"[M-H]-", 0, 0},     {"[M]-", 4, 1.5},       {"[M-2H]2-", 3, 5},   {"[M+Na-2H]-", 3, 4},
    {"[M+K-2H]-", 6, 7},  {"[M+2Na-3H]-", 9, 10}, {"[M-3H]3-", 9, 10},  {"[M+H]+", 0, 0},
    {"[M]+", 3, 0.5},     {"[M+Na]+", 0.3, 1},    {"[M+K]+", 2, 2.5},   {"[M+Li]+", 6, 6},
    {"[M+Ag]+", 7, 6},    {"[M+2Na-H]+", 5, 6},   {"[M+2H]2+", 4, 5},   {"[M+2Na]2+", 5, 5},
    {"[M+Na+H]2+", 5, 6}, {"[M+K+H]2+", 8, 8},    {"[M+K+Na]2+", 8, 8}, {"[M+3H]3+", 9, 10},
};

struct ElementRow {
  std::string_view symbol;
  double price;
  double per_atom;  // for each atom after the first
};

constexpr ElementRow element_rows[] = {
    {"S", 1.5, 1.2}, {"P", 4, 2.5},  {"Cl", 3, 0.45}, {"Br", 5.5, 0.35}, {"F", 7, 0.04},
    {"I", 7.5, 1},   {"Si", 6, 0.1}, {"B", 7.5, 2},   {"V", 5, 5},       {"Ni", 6, 5},
    {"Fe", 7.5, 3},  {"Cu", 8, 3},   {"Zn", 8.5, 3},  {"Mg", 8.5, 3},    {"Ca", 8.5, 3},
    {"Al", 9.5, 3},  {"Mn", 10, 3},  {"Co", 10, 3},   {"As", 10, 3},     {"Se", 10, 3},
};

/// Each row is a box of classes. F and Si are searched far, but only with few ion types.
struct ClassRow {
  std::string_view limits;
  int most_nitrogens;
  double dearest_ion = dearest_class;
};

constexpr ClassRow class_rows[] = {
    {"C H", 40},
    {"S1-2", 10},
    {"S3-7", 4},
    {"P1-3 S0-1", 10},
    {"Cl1", 10},
    {"Cl1-14 S0-1", 4, 0},
    {"Cl1-4", 4, 4},
    {"Cl1-6 P1", 1, 0},
    {"Br1-10", 4, 0},
    {"Br1-2 S0-1", 4, 1},
    {"Br1-4 Cl1-3", 1, 0},
    {"F1-45", 1, 3.5},
    {"F1-45 S1", 1, 0},
    {"F1-6 S0-1", 4, 1},
    {"F4-26 S2", 1, 0},
    {"F4-34 P1", 1, 0},
    {"F3-20 Cl1 S0-1", 1, 0},
    {"I1-4", 4, 1},
    {"Si1-20", 1, 3.5},
    {"Si1-14 Cl1", 1, 0},
    {"B1", 4, 1},
    {"Fe1", 4, 4},
    {"Cu1", 4, 4},
    {"Zn1", 4, 1},
    {"Mg1", 4, 1},
    {"Ca1", 4, 1},
    {"Al1", 1, 0},
    {"Mn1", 1, 0},
    {"Co1", 4, 0},
    {"As1", 1, 0},
    {"Se1", 1, 0},
};

constexpr std::string_view porphyrin_cores[] = {"N4OV", "N4Ni"};

bool is_cation(Element element) {
  return element.valence() == 1 && element != elements::hydrogen() &&
         std::string_view("F Cl Br I").find(element.symbol()) == std::string_view::npos;
}

bool varies(Element element) {
  using namespace elements;
  return element == carbon() || element == hydrogen() || element == nitrogen() ||
         element == oxygen();
}

IonType ion_with(const Formula& cations, int protons, int charge) {
  std::string name = "[M";
  const auto append = [&name](std::string_view symbol, int count) {
    if (count == 0) return;
    name += count > 0 ? '+' : '-';
    if (std::abs(count) > 1) name += std::to_string(std::abs(count));
    name += symbol;
  };
  for (const auto& [element, count] : cations.atoms()) append(element.symbol(), count);
  append("H", protons);
  name += ']';
  if (std::abs(charge) > 1) name += std::to_string(std::abs(charge));
  if (charge != 0) name += charge > 0 ? '+' : '-';
  return IonType(name);
}

/// Every choice of the atoms that do not vary within a class.
void list_heteroatoms(std::span<const ElementRange> ranges, const Formula& chosen, double mass_left,
                      std::vector<Formula>& found) {
  if (ranges.empty()) {
    if (found.size() == most_user_classes) {
      throw InputError("--elements",
                       "the search is too large: more than " + with_commas(most_user_classes) +
                           " combinations of elements other than C, H, N and O.",
                       "Allow fewer atoms, or leave --elements out: the search finds them.");
    }
    found.push_back(chosen);
    return;
  }
  const auto& [element, low, high] = ranges.front();
  if (varies(element)) return list_heteroatoms(ranges.subspan(1), chosen, mass_left, found);
  for (int count = low; count <= high && count * element.mass() <= mass_left; ++count) {
    list_heteroatoms(ranges.subspan(1), Formula(chosen).add(element, count),
                     mass_left - count * element.mass(), found);
  }
}

class Lister {
 public:
  Lister(std::optional<Polarity> polarity, const SearchHints& hints)
      : polarity_(polarity), hints_(hints) {
    for (const IonType& ion : hints.ions) {
      if (!fits(ion)) continue;
      // Any molecule will do: the standard ion type does not depend on it.
      if (const auto standard = standard_ion(ion.atoms(Formula("C9H20O9")), ion.charge)) {
        named_.push_back(*standard);
      }
    }
  }

  std::vector<IonClass> list() {
    std::vector<IonType> ions;
    for (const IonRow& row : ion_rows) {
      if (const IonType ion(row.name); fits(ion)) ions.push_back(ion);
    }
    if (!polarity_) ions.emplace_back("[M]");
    for (const StandardIon& named : named_) ions.push_back(named.ion);
    for (const IonType& ion : ions) add_usual_classes(ion);
    add_named_classes(ions);
    return std::move(classes_);
  }

 private:
  bool fits(const IonType& ion) const {
    return polarity_ ? ion.charge != 0 && ion.polarity() == polarity_ : ion.charge == 0;
  }

  bool is_named(const IonType& ion) const {
    return std::ranges::find(named_, ion, &StandardIon::ion) != named_.end();
  }

  double ion_price(const IonType& ion) const {
    double price = ion.charge == 0 ? 0 : unusual_element;
    for (const IonRow& row : ion_rows) {
      if (!(IonType(row.name) == ion)) continue;
      const bool petroleum = hints_.preset_for(ion.polarity()) == Preset::petroleum;
      price = petroleum ? row.petroleum : row.organic_matter;
    }
    return price;
  }

  bool is_named(Element element) const {
    return (hints_.elements && hints_.elements->range(element).high > 0) ||
           std::ranges::any_of(
               named_, [&](const StandardIon& named) { return named.molecule.count(element) > 0; });
  }

  /// A class that is listed twice keeps the wider limits.
  void add(IonClass added, double usual_ion_price, bool named_class) {
    const double ion = named_.empty()        ? usual_ion_price
                       : is_named(added.ion) ? std::min(usual_ion_price, named_price / 2)
                                             : usual_ion_price + excluded_price;
    added.traits.push_back({added.ion.name, ion});
    double total = ion;
    for (const auto& [element, count] : added.heteroatoms.atoms()) {
      if (varies(element)) continue;
      const auto* row = std::ranges::find(element_rows, element.symbol(), &ElementRow::symbol);
      ElementRow price = row != std::end(element_rows) ? *row : ElementRow{"", unusual_element, 1};
      if (is_named(element)) {
        price.price = std::min(price.price, named_price);
      } else if (hints_.elements) {
        price.price += excluded_price;
      }
      added.traits.push_back({std::string(element.symbol()), price.price});
      added.price += (count - 1) * price.per_atom;
      total += price.price;
    }
    if (total + added.price > dearest_class + (named_class ? dearest_class : 0)) return;
    const auto [at, is_new] =
        index_.try_emplace(added.ion.name + added.heteroatoms.text(), classes_.size());
    if (is_new) {
      classes_.push_back(std::move(added));
    } else {
      int& most = classes_[at->second].most_nitrogens;
      most = std::max(most, added.most_nitrogens);
    }
  }

  void add_usual_classes(const IonType& ion) {
    const double price = ion_price(ion);
    for (const ClassRow& row : class_rows) {
      if (price > row.dearest_ion) continue;
      std::vector<Formula> found;
      list_heteroatoms(ElementLimits(row.limits).ranges, {}, HUGE_VAL, found);
      for (Formula& heteroatoms : found) {
        // Only the commonest ions are worth a search for very many nitrogens.
        const int nitrogens = price > 4 ? std::min(row.most_nitrogens, 4) : row.most_nitrogens;
        add({ion, std::move(heteroatoms), nitrogens}, price, false);
      }
    }
    for (const std::string_view core : porphyrin_cores) {
      for (int sulfurs = 0; sulfurs <= 2 && price <= 4; ++sulfurs) {
        const Formula heteroatoms = Formula(core).add(elements::sulfur(), sulfurs);
        add({ion, heteroatoms, 1, porphyrin_dbe, porphyrin_carbons}, price, false);
      }
    }
  }

  void add_named_classes(const std::vector<IonType>& usual_ions) {
    std::vector<Formula> found = {Formula()};
    if (hints_.elements) {
      found.clear();
      list_heteroatoms(hints_.elements->ranges, {}, hints_.heaviest_mz, found);
    }
    const int nitrogens = hints_.elements ? hints_.elements->range(elements::nitrogen()).high : 4;
    std::vector<IonType> ions = hints_.ions;
    if (ions.empty()) {
      std::ranges::copy_if(usual_ions, std::back_inserter(ions),
                           [this](const IonType& ion) { return ion_price(ion) <= named_price; });
    }
    for (const IonType& ion : ions) {
      if (!fits(ion)) continue;
      for (Formula molecule : found) {
        // Any closed-shell molecule of the class gives the class of its ion.
        molecule.add(Formula("C60H60N20O20"));
        if (dbe(molecule) != std::floor(dbe(molecule))) molecule.add(elements::hydrogen(), 1);
        const auto standard = standard_ion(ion.atoms(molecule), ion.charge);
        if (!standard || standard->molecule.has_negative_count()) continue;
        const int most = std::min(nitrogens, 100) * ion.molecules +
                         std::max(ion.change.count(elements::nitrogen()), 0);
        add({standard->ion, fixed_heteroatoms(standard->molecule), most}, ion_price(standard->ion),
            true);
      }
    }
  }

  std::optional<Polarity> polarity_;
  const SearchHints& hints_;
  std::vector<StandardIon> named_;
  std::vector<IonClass> classes_;
  std::map<std::string, std::size_t> index_;
};

}  // namespace

bool has_cation(const Formula& atoms) {
  return std::ranges::any_of(atoms.atoms(), is_cation, &AtomCount::element);
}

Formula fixed_heteroatoms(const Formula& molecule) {
  Formula rest;
  for (const auto& [element, count] : molecule.atoms()) {
    if (!varies(element)) rest.add(element, count);
  }
  return rest;
}

std::optional<StandardIon> standard_ion(const Formula& atoms, int charge) {
  Formula cations;
  int protons = charge;
  for (const auto& [element, count] : atoms.atoms()) {
    if (charge == 0 || count < 0 || !is_cation(element)) continue;
    cations.add(element, count);
    protons -= count;
  }
  Formula molecule = (atoms - cations).add(elements::hydrogen(), -protons);
  if (const double rings = dbe(molecule); rings != std::floor(rings)) {
    if (charge == 0) return std::nullopt;
    const int sign = charge > 0 ? 1 : -1;
    protons -= sign;
    molecule.add(elements::hydrogen(), sign);
  }
  constexpr int most_in_a_name = 99;
  if (std::abs(protons) > most_in_a_name || std::abs(protons - charge) > most_in_a_name - 1) {
    return std::nullopt;
  }
  return StandardIon{ion_with(cations, protons, charge), std::move(molecule)};
}

std::string class_name(const IonClass& ion_class) {
  const Formula& atoms = ion_class.heteroatoms;
  return ion_class.ion.name + (atoms.empty() ? "" : " with " + atoms.text());
}

std::vector<IonClass> ion_classes(std::optional<Polarity> polarity, const SearchHints& hints) {
  return Lister(polarity, hints).list();
}

}  // namespace penning
