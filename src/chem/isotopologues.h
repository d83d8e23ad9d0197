// Isotopic fine structure.
#pragma once

#include <string>
#include <vector>

#include "chem/formula.h"

namespace penning {

struct Isotopologue {
  double shift = 0;   // Da from the monoisotopic mass; divide by the charge for m/z
  double ratio = 1;   // abundance relative to the monoisotopic species
  std::string label;  // "13C1 34S1"; empty for the monoisotopic species
};

/// Every species of at least `least_ratio`, which is above 0: the monoisotopic one first, then by
/// falling ratio. Pass all the atoms of an ion, its adduct's too.
std::vector<Isotopologue> isotopologues(const Formula& formula, double least_ratio);

/// A heavier species is the base peak of a pattern only if it is this much more intense. The value
/// lies between the ratios that Cl8 and Cl9 give, 1.12 and 1.28, so that noise seldom decides.
inline constexpr double base_peak_margin = 1.2;

/// As `isotopologues`, but with the base peak first and the ratios relative to it. With many Cl or
/// Br atoms that is not the monoisotopic species, which may be too weak to see.
std::vector<Isotopologue> pattern_from_base_peak(const Formula& formula, double least_ratio);
/// From the monoisotopic mass, in Da.
double base_peak_shift(const Formula& formula);

}  // namespace penning
