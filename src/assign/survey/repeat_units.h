// The units by which the members of a homologous series differ.
#pragma once

#include <span>
#include <vector>

#include "chem/formula.h"

namespace penning {

struct RepeatUnit {
  explicit RepeatUnit(const Formula& atoms);

  Formula formula() const;
  bool is_ch2() const {
    return carbons == 1 && hydrogens == 2 && oxygens + nitrogens + fluorines + silicons == 0;
  }

  double mass;
  int carbons;
  int hydrogens;
  int nitrogens;
  int oxygens;
  int fluorines;
  int silicons;
  int dbe;  // that it adds
};

/// CH2 comes first.
std::vector<RepeatUnit> common_units();

/// The units in which the sorted `mz` make long series. `scatter` is each one's standard deviation.
std::vector<RepeatUnit> discover_units(std::span<const double> mz, std::span<const double> scatter);

}  // namespace penning
