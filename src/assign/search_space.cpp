#include "assign/search_space.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "chem/indices.h"

namespace penning {
namespace {

struct PresetRow {
  std::string_view name;
  std::string_view elements;
  std::string_view positive_ions;
  std::string_view negative_ions;
};

constexpr std::array<PresetRow, 3> presets = {{
    {"nom", "C1-100 H N0-4 O0-35 S0-2 P0-1", "[M+H]+,[M+Na]+", "[M-H]-"},
    {"petroleum", "C1-200 H N0-4 O0-10 S0-3 V0-1 Ni0-1", "[M+H]+,[M]+", "[M-H]-,[M]-"},
    {"metabolome", "C1-100 H N0-20 O0-40 P0-4 S0-3 Cl0-3 F0-3", "[M+H]+,[M+Na]+,[M+K]+,[M+NH4]+",
     "[M-H]-,[M+Cl]-,[M+HCOO]-,[M+CH3COO]-"},
}};

/// True unless it has vanadium or nickel outside a porphyrin's core.
bool metals_are_in_porphyrin(const Formula& formula) {
  const int vanadium = formula.count(Element("V"));
  const int metals = vanadium + formula.count(Element("Ni"));
  return metals == 0 ||
         (metals == 1 && formula.count(elements::nitrogen()) >= 4 &&
          formula.count(elements::oxygen()) >= vanadium && dbe(formula) >= porphyrin_dbe &&
          formula.count(elements::carbon()) >= porphyrin_carbons);
}

}  // namespace

std::string_view preset_name(Preset preset) {
  return presets.at(static_cast<std::size_t>(preset)).name;
}

std::optional<Preset> parse_preset(std::string_view name) {
  for (std::size_t i = 0; i < presets.size(); ++i) {
    if (presets[i].name == name) return static_cast<Preset>(i);
  }
  return std::nullopt;
}

SearchSpace search_space(Preset preset, Polarity polarity) {
  const PresetRow& row = presets.at(static_cast<std::size_t>(preset));
  return {
      .elements = ElementLimits(row.elements),
      .ions = parse_ions(polarity == Polarity::positive ? row.positive_ions : row.negative_ions),
      .metals_only_in_porphyrins = preset == Preset::petroleum};
}

bool SearchSpace::allows(const Formula& neutral) const {
  const double rings = dbe(neutral);
  if (metals_only_in_porphyrins && !metals_are_in_porphyrin(neutral)) return false;
  return elements.allows(neutral) && rings >= 0 && rings <= max_dbe && rings == std::floor(rings);
}

Preset SearchHints::preset_for(Polarity polarity) const {
  return preset.value_or(polarity == Polarity::positive ? Preset::petroleum : Preset::nom);
}

int SearchHints::searched_dbe() const {
  constexpr double most_dbe = 100;
  constexpr double least_mass_per_dbe = 15;
  const double reachable = std::min(most_dbe, heaviest_mz / least_mass_per_dbe + 2);
  return std::max(static_cast<int>(reachable), max_dbe.value_or(0));
}

bool SearchHints::allows(const Formula& neutral) const {
  return (!elements || elements->allows(neutral)) && (!max_dbe || dbe(neutral) <= *max_dbe);
}

}  // namespace penning
