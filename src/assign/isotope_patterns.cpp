#include "assign/isotope_patterns.h"

#include <algorithm>
#include <cmath>

#include "base/parallel.h"

namespace penning {
namespace {

constexpr double faintest_ratio = 2e-4;
constexpr std::size_t most_species = 24;
constexpr std::size_t most_partners = 40;
constexpr std::size_t most_atoms = 4096;

float log_odds(Element element) {
  const auto& isotopes = element.isotopes();
  return static_cast<float>(std::log(isotopes[1].abundance / isotopes[0].abundance));
}

}  // namespace

std::vector<IsotopePatterns::Species> IsotopePatterns::species_of(const Formula& heteroatoms) {
  std::vector<Isotopologue> pattern = pattern_from_base_peak(heteroatoms, faintest_ratio);
  const Isotopologue base = pattern.front();
  std::vector<Species> result;
  for (Isotopologue& species : pattern) {
    if (result.size() == most_species) break;
    const std::string& label = species.label;
    const bool one_step = base.label.empty()
                              ? label.find(' ') == std::string::npos && label.ends_with('1')
                              : result.size() == 1;
    const bool strong =
        one_step && species.ratio > 0.03 && !label.starts_with("18O") && !label.starts_with("15N");
    species.shift -= base.shift;
    const auto log_ratio = static_cast<float>(std::log(species.ratio));
    result.push_back({std::move(species), log_ratio, strong});
  }
  return result;
}

IsotopePatterns::IsotopePatterns(const Lattice& lattice)
    : lattice_(lattice),
      species_(lattice.families().size()),
      logs_(most_atoms),
      carbon_odds_(log_odds(elements::carbon())),
      hydrogen_odds_(log_odds(elements::hydrogen())),
      deuterium_shift_(elements::hydrogen().isotopes()[1].mass - hydrogen_mass) {
  using namespace elements;
  const auto& ions = lattice.ions();
  for (const IonType& ion : ions) {
    ions_.push_back({ion.molecules, ion.change.count(carbon()), ion.change.count(hydrogen()),
                     ion.mass_divisor()});
  }
  const auto of_family = [&](std::size_t f) {
    const Family& family = lattice.families()[f];
    species_[f] = species_of(heteroatoms_of_ion(ions[family.ion], family.heteroatoms));
  };
  parallel_for(species_.size(), of_family, 64);
  for (const char* atoms : {"O6", "O4S", "O12", "O6Cl"})
    species_.push_back(species_of(Formula(atoms)));
  for (std::size_t n = 1; n < most_atoms; ++n) logs_[n] = static_cast<float>(std::log(n));
}

Pattern IsotopePatterns::of(const Site& site) const {
  const IonAtoms& ion = ions_[lattice_.families()[site.family].ion];
  return {static_cast<std::size_t>(site.family), ion.molecules * site.carbons + ion.carbons,
          ion.molecules * lattice_.hydrogens(site) + ion.hydrogens, ion.charge};
}

Pattern IsotopePatterns::of(Foreign foreign, double carbons) const {
  const int charge = foreign == Foreign::doubly_charged ? 2 : 1;
  return {lattice_.families().size() + static_cast<std::size_t>(foreign),
          static_cast<int>(std::min(carbons * charge, 500.0)), 0, charge};
}

float IsotopePatterns::log_of(int count) const {
  return logs_[std::min<std::size_t>(count, most_atoms - 1)];
}

float IsotopePatterns::carbon13_step(int carbons, int heavy) const {
  return carbon_odds_ + log_of(carbons - heavy + 1) - log_of(heavy);
}

void IsotopePatterns::list(const Pattern& pattern, double least_log_ratio,
                           std::vector<Partner>& partners) const {
  const double per_dalton = 1.0 / pattern.charge;

  // Most peaks are too weak to show most isotopes. Below 90 carbons or so, 13C makes none taller.
  const bool only_falls = carbon13_step(pattern.carbons, 1) < 0;

  partners.clear();
  const auto add_with_carbon13 = [&](std::size_t species, double shift, float log_ratio,
                                     bool strong) {
    if (only_falls && log_ratio < least_log_ratio) return false;
    const std::size_t before = partners.size();
    for (int k = species == 0 ? 1 : 0; k <= pattern.carbons && partners.size() < most_partners;
         ++k) {
      const float step = k == 0 ? 0 : carbon13_step(pattern.carbons, k);
      log_ratio += step;
      if (log_ratio < least_log_ratio && step < 0) break;
      if (log_ratio < least_log_ratio) continue;
      const PartnerKind kind = species == 0 && k == 1 ? PartnerKind::carbon13
                               : strong && k == 0     ? PartnerKind::strong
                                                      : PartnerKind::faint;
      partners.push_back({static_cast<std::uint16_t>(species), static_cast<std::uint8_t>(k), kind,
                          log_ratio, (shift + k * carbon13_shift) * per_dalton});
    }
    return partners.size() > before;
  };
  const auto& all = species_[pattern.heteroatoms];
  for (std::size_t s = 0; s < all.size(); ++s) {
    if (!add_with_carbon13(s, all[s].isotopologue.shift, all[s].log_ratio, all[s].strong) &&
        s > 0) {
      break;
    }
  }
  if (pattern.hydrogens > 0) {
    add_with_carbon13(all.size(), deuterium_shift_, hydrogen_odds_ + log_of(pattern.hydrogens),
                      false);
  }
}

std::string IsotopePatterns::label(const Pattern& pattern, const Partner& partner) const {
  const auto& all = species_[pattern.heteroatoms];
  std::string rest = all[partner.species < all.size() ? partner.species : 0].isotopologue.label;
  if (partner.species == all.size()) rest = rest.empty() ? "2H1" : "2H1 " + rest;
  if (partner.carbon13 == 0) return rest;
  return "13C" + std::to_string(partner.carbon13) + (rest.empty() ? "" : " ") + rest;
}

}  // namespace penning
