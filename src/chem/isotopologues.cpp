#include "chem/isotopologues.h"

#include <algorithm>
#include <cmath>
#include <span>

namespace penning {
namespace {

std::string joined(const std::string& left, const std::string& right) {
  return left.empty() || right.empty() ? left + right : left + ' ' + right;
}

/// The most that placing `isotopes` on `atoms` free atoms can multiply a ratio by.
double largest_gain(std::span<const Nuclide> isotopes, const Nuclide& principal, int atoms) {
  double gain = 1;
  for (const Nuclide& isotope : isotopes) {
    if (&isotope == &principal) continue;
    const double odds = isotope.abundance / principal.abundance;
    for (int k = 1; k <= atoms && odds * (atoms - k + 1) > k; ++k) {
      gain *= odds * (atoms - k + 1) / k;
    }
  }
  return gain;
}

/// Extends `species` by every way to place `isotopes` on `atoms` atoms of one element.
void substitute(std::span<const Nuclide> isotopes, const Nuclide& principal, int atoms,
                const Isotopologue& species, double least, std::vector<Isotopologue>& out) {
  if (isotopes.empty()) {
    if (species.ratio >= least) out.push_back(species);
    return;
  }
  const Nuclide& isotope = isotopes.front();
  const auto rest = isotopes.subspan(1);
  substitute(rest, principal, atoms, species, least, out);
  if (&isotope == &principal) return;

  double ratio = species.ratio;
  for (int k = 1; k <= atoms; ++k) {
    const double step = isotope.abundance / principal.abundance * (atoms - k + 1) / k;
    ratio *= step;
    if (ratio * largest_gain(rest, principal, atoms - k) < least) {
      if (step < 1) break;
      continue;
    }
    const std::string label =
        std::to_string(isotope.mass_number).append(isotope.symbol) + std::to_string(k);
    substitute(
        rest, principal, atoms - k,
        {species.shift + k * (isotope.mass - principal.mass), ratio, joined(species.label, label)},
        least, out);
  }
}

}  // namespace

std::vector<Isotopologue> isotopologues(const Formula& formula, double least_ratio) {
  const auto gain_of = [](const AtomCount& atom) {
    return largest_gain(atom.element.isotopes(), atom.element.principal(), atom.count);
  };
  // A species below the limit may rise above it once another element's isotopes are added.
  double total_gain = 1;
  for (const AtomCount& atom : formula.atoms()) total_gain *= gain_of(atom);
  double gain_to_come = total_gain;

  std::vector<Isotopologue> all(1);
  for (const AtomCount& atom : formula.atoms()) {
    gain_to_come /= gain_of(atom);
    std::vector<Isotopologue> extended;
    for (const Isotopologue& species : all) {
      substitute(atom.element.isotopes(), atom.element.principal(), atom.count, species,
                 least_ratio / gain_to_come, extended);
    }
    all = std::move(extended);
  }
  std::erase_if(all, [](const Isotopologue& species) { return species.label.empty(); });
  std::ranges::stable_sort(all, std::greater(), &Isotopologue::ratio);
  all.insert(all.begin(), Isotopologue{});
  return all;
}

std::vector<Isotopologue> pattern_from_base_peak(const Formula& formula, double least_ratio) {
  // A floor near the most intense species keeps the list short where atoms have many isotopes.
  double most = 1;
  for (const AtomCount& atom : formula.atoms()) {
    most *= largest_gain(atom.element.isotopes(), atom.element.principal(), atom.count);
  }
  std::vector<Isotopologue> all =
      isotopologues(formula, most > 100 ? std::max(least_ratio, 1e-3) * most / 10 : least_ratio);
  const double tallest = std::ranges::max(all, {}, &Isotopologue::ratio).ratio;
  const auto base = std::ranges::min_element(all, {}, [tallest](const Isotopologue& species) {
    return species.ratio * base_peak_margin >= tallest ? species.shift : HUGE_VAL;
  });
  std::iter_swap(all.begin(), base);
  const double unit = all.front().ratio;
  for (Isotopologue& species : all) species.ratio /= unit;
  std::erase_if(all, [=](const Isotopologue& species) { return species.ratio < least_ratio; });
  std::ranges::stable_sort(all.begin() + 1, all.end(), std::greater(), &Isotopologue::ratio);
  return all;
}

double base_peak_shift(const Formula& formula) {
  return pattern_from_base_peak(formula, 0.5).front().shift;
}

}  // namespace penning
