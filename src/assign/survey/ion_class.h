// The ion classes of the open search: what an ion holds beside C, H, N and O, and how it is
// charged.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "assign/search_space.h"

namespace penning {

/// Ions with the same atoms cannot be told apart, so the search knows each under one name only:
/// [M+NH4]+ as [M+H]+ and [M+Cl]- as [M-H]-, each of a molecule whose DBE is lower by one.
struct StandardIon {
  IonType ion;
  Formula molecule;
};

/// Empty for a radical that is neutral.
std::optional<StandardIon> standard_ion(const Formula& atoms, int charge);

/// Whether it has a metal like Na or Ag, which is taken to carry the charge of an ion.
bool has_cation(const Formula& atoms);

/// The atoms other than C, H, N and O.
Formula fixed_heteroatoms(const Formula& molecule);

/// A part of a class that other classes share, like sodium or sulfur. Once a sample is known to
/// have it, further classes with it are cheap.
struct Trait {
  std::string name;
  double price;  // minus the logarithm of its prior share
};

struct IonClass {
  IonType ion;
  Formula heteroatoms;      // of the molecule, without the N and O that vary
  int most_nitrogens = -1;  // negative if the class holds only known contaminants
  int core_dbe = 0;         // of a porphyrin's core
  int core_carbons = 0;
  std::vector<Trait> traits;
  double price = 0;  // on top of the traits'
};

/// "[M-H]- with P", or "[M+Na]+" if it has only C, H, N and O.
std::string class_name(const IonClass& ion_class);

/// Every class that is weighed for ions of that polarity, or for neutral masses if it is empty.
/// What the user named is cheaper than usual, and the rest dearer. Throws InputError if the user's
/// limits make too many classes.
std::vector<IonClass> ion_classes(std::optional<Polarity> polarity, const SearchHints& hints);

}  // namespace penning
