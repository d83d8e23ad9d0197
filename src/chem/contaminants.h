// Compounds that reach electrospray spectra from solvents, plastics, detergents and salts.
#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "chem/ion.h"

namespace penning {

struct Contaminant {
  Formula formula;
  std::string_view family;  // "polyethylene glycol"
  /// A salt cluster is seen only with one more of its own cation or anion.
  std::vector<IonType> only_ions;
};

/// No formula comes twice.
std::span<const Contaminant> contaminants();

/// The ions of either polarity in which it is usually seen, and [M] for its neutral mass.
std::span<const IonType> contaminant_ions(const Contaminant& contaminant);

/// The family of a formula; empty if it is in none.
std::string_view contaminant_family(const Formula& formula);

}  // namespace penning
