// The error rate of each family of ions in a result, and the evidence for the family.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "spectrum/assignments.h"

namespace penning {

/// The formulas of one ion type that have the same elements.
struct FamilySummary {
  std::string ion;
  std::string elements;      // "CHNOS"
  std::size_t formulas = 0;  // each counted once, whatever its isotopologues
  std::size_t peaks = 0;
  double expected_false = 0;  // of the formulas
  double intensity_share = 0;
  std::size_t doubtful = 0;  // formulas that are its peaks' likeliest, but above the rate

  double probability = no_value;  // against the rival
  std::string rival;
  double mean_error_mda = no_value;
  double carbon_ratio = no_value;      // carbons by 13C over carbons by formula: the median
  std::string signature;               // the isotope that marks it, like "37Cl"
  std::size_t signature_expected = 0;  // formulas intense enough to show it
  std::size_t signature_seen = 0;
  double echo = no_value;  // the share of its molecules that are seen as another ion too
};

/// A class's probability, and the name of its best rival.
using ClassDoubt = std::function<std::pair<double, std::string>(const Formula& atoms, int charge)>;

/// By falling number of formulas. An isotopologue's `parent` must be the base peak of its pattern.
std::vector<FamilySummary> summarise_families(const PeakList& peaks, const Assignments& assignments,
                                              double fdr, const ClassDoubt& doubt);

/// The symbols of its elements, in Hill order.
std::string element_set(const Formula& formula);

Table family_table(std::span<const FamilySummary> families);

}  // namespace penning
