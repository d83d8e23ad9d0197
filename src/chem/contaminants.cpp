#include "chem/contaminants.h"

#include <algorithm>

#include "base/text.h"

namespace penning {
namespace {

constexpr double heaviest_da = 2500;

/// `ends` plus `first` or more of `unit`.
struct Series {
  std::string_view family;
  std::string_view ends;
  std::string_view unit;
  int first;
  std::string_view only_ions;
};

constexpr Series series[] = {
    {"polyethylene glycol", "H2O", "C2H4O", 2},
    {"polypropylene glycol", "H2O", "C3H6O", 2},
    {"octylphenol ethoxylate", "C14H22O", "C2H4O", 3},
    {"nonylphenol ethoxylate", "C15H24O", "C2H4O", 3},
    {"siloxane", "", "C2H6OSi", 3},
    {"siloxane", "C4H12Si", "C2H6OSi", 2},
    {"siloxane", "H2O", "C2H6OSi", 2},
    {"nylon oligomer", "", "C6H11NO", 2},
    {"sodium formate cluster", "", "CHNaO2", 1, "[M+Na]+,[M+HCOO]-"},
    {"potassium formate cluster", "", "CHKO2", 1, "[M+K]+,[M+HCOO]-"},
    {"sodium acetate cluster", "", "C2H3NaO2", 1, "[M+Na]+,[M+CH3COO]-"},
    {"potassium acetate cluster", "", "C2H3KO2", 1, "[M+K]+,[M+CH3COO]-"},
    {"sodium trifluoroacetate cluster", "", "C2F3NaO2", 1, "[M+Na]+"},
    {"sodium chloride cluster", "", "ClNa", 1, "[M+Na]+,[M+Cl]-"},
    {"potassium chloride cluster", "", "ClK", 1, "[M+K]+,[M+Cl]-"},
    {"phosphate cluster", "", "H3O4P", 1},
    {"phosphate cluster", "H3O4P", "H2KO4P", 1, "[M+K]+"},
    {"phosphate cluster", "H3O4P", "H2NaO4P", 1, "[M+Na]+"},
};

struct Group {
  std::string_view family;
  std::string_view formulas;
};

constexpr Group groups[] = {
    // The anhydride, then dimethyl, diethyl, dibutyl, benzyl butyl, dioctyl, dinonyl and didecyl.
    {"phthalate", "C8H4O3 C10H10O4 C12H14O4 C16H22O4 C19H20O4 C24H38O4 C26H42O4 C28H46O4"},
    // Dioctyl adipate and sebacate, tributyl and triphenyl phosphate, butylbenzenesulfonamide,
    // erucamide, Irgafos 168 and its oxide, Irganox 1076.
    {"plastic additive",
     "C22H42O4 C26H50O4 C12H27O4P C18H15O4P C10H15NO2S C22H43NO C42H63O3P C42H63O4P C35H62O3"},
    // Dodecyl and tetradecyl sulfate, their first ethoxylates, the alkylbenzenesulfonic acids from
    // decyl to tetradecyl, the alkanesulfonic acids from C14 to C17, and trifluoroacetic acid.
    {"detergent or solvent additive",
     "C12H26O4S C14H30O4S C14H30O5S C16H34O5S C16H34O6S C18H38O6S C18H38O7S C16H26O3S C17H28O3S "
     "C18H30O3S C19H32O3S C20H34O3S C14H30O3S C15H32O3S C16H34O3S C17H36O3S C2HF3O2"},
};

std::vector<Contaminant> list_contaminants() {
  std::vector<Contaminant> all;
  for (const Series& one : series) {
    const Formula unit(one.unit);
    Formula formula = one.ends.empty() ? Formula() : Formula(one.ends);
    const auto ions = one.only_ions.empty() ? std::vector<IonType>() : parse_ions(one.only_ions);
    for (formula.add(unit, one.first); formula.mass() < heaviest_da; formula.add(unit)) {
      all.push_back({formula, one.family, ions});
    }
  }
  for (const Group& group : groups) {
    for (const std::string& text : split(group.formulas, " ")) {
      all.push_back({Formula(text), group.family, {}});
    }
  }
  return all;
}

}  // namespace

std::span<const Contaminant> contaminants() {
  static const std::vector<Contaminant> all = list_contaminants();
  return all;
}

std::span<const IonType> contaminant_ions(const Contaminant& contaminant) {
  constexpr std::size_t singly_charged = 8;
  constexpr double long_chain_da = 550;
  static const std::vector<IonType> usual = parse_ions(
      "[M],[M+H]+,[M+Na]+,[M+NH4]+,[M+K]+,[M-H]-,[M+Cl]-,[M+HCOO]-,"
      "[M+2H]2+,[M+2Na]2+,[M+2NH4]2+,[M+Na+H]2+,[M+3Na]3+,[M+3NH4]3+");
  if (!contaminant.only_ions.empty()) return contaminant.only_ions;
  const bool holds_several_cations =
      contaminant.family.ends_with("glycol") && contaminant.formula.mass() > long_chain_da;
  return std::span(usual).first(holds_several_cations ? usual.size() : singly_charged);
}

std::string_view contaminant_family(const Formula& formula) {
  const auto found = std::ranges::find(contaminants(), formula, &Contaminant::formula);
  return found == contaminants().end() ? std::string_view() : found->family;
}

}  // namespace penning
