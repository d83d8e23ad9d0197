// Assignments against a simulation's truth, for tests and the benchmark.
#pragma once

#include <algorithm>

#include "assign/assign.h"
#include "simulate/measured_list.h"

namespace penning::test {

struct AssignmentScore {
  double false_share = 0;   // of the formulas: not an ion of that peak
  double not_tallest = 0;   // of the formulas: false, or a lesser ion of a blend
  double found_share = 0;   // of the sample's peaks
  double stated_share = 0;  // of false formulas, by their own probabilities

  AssignmentScore(const MeasuredList& list, const Assignments& assignments, double fdr) {
    double assigned = 0;
    double real = 0;
    for (std::size_t i = 0; i < list.truth.size(); ++i) {
      const PeakTruth& truth = list.truth[i];
      real += truth.source == PeakSource::ion ? 1 : 0;
      const Explanation* answer = assignments.peaks[i].accepted(fdr);
      if (answer == nullptr) continue;
      const auto is_answer = [&](const TrueIon& ion) {
        return ion.formula == answer->formula && ion.isotopologue == answer->isotopologue &&
               ion.ion == assignments.ions[answer->ion].name;
      };
      const bool tallest = truth.ion && is_answer(*truth.ion);
      const bool right = tallest || std::ranges::any_of(truth.others, is_answer);
      assigned += 1;
      stated_share += 1 - answer->probability;
      false_share += right ? 0 : 1;
      not_tallest += tallest ? 0 : 1;
      found_share += right && truth.source == PeakSource::ion ? 1 : 0;
    }
    for (double* share : {&false_share, &not_tallest, &stated_share}) *share /= assigned;
    found_share /= real;
  }
};

inline MeasuredList simulated_list(Material material, std::size_t ions,
                                   const MeasurementOptions& measurement) {
  return measure(simulate_mixture({material, measurement.seed, ions}), polarity_of(material),
                 measurement);
}

/// No flag but the polarity, and no decoy check.
inline AssignOptions options_for(Material material) {
  return {.polarity = polarity_of(material), .extent = Extent::assignment};
}

}  // namespace penning::test
