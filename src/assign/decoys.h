// A check of the stated error rate on the user's own data, with answers that must be wrong.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "assign/posterior.h"
#include "spectrum/assignments.h"

namespace penning {

/// The error probabilities of what a rerun with decoys assigned.
struct DecoyCheck {
  std::string element;  // the one that cannot be present
  std::vector<double> targets;
  std::vector<double> with_element;
  std::vector<double> displaced;
  /// How many real peaks without a formula each displaced peak stands for.
  double displaced_weight = 0;
  bool overruled = false;  // the q-values are the decoys' rates

  struct Rates {
    double displaced;       // the share of assignments that are noise or foreign ions
    double element;         // the share that prefer an impossible formula
    double standard_error;  // of their sum
  };
  /// Among assignments whose error probability is at most `limit`.
  Rates rates(double limit) const;
};

/// If the decoys show the model to be far too sure, as it is of a sample outside the search, raises
/// each q-value to their rate. Returns whether it did.
bool overrule_q_values(const DecoyCheck& decoys, std::vector<PeakAssignment>& peaks);

/// Reruns the assignment with displaced copies of some peaks, and with one more element allowed.
/// `unexplained` is each peak's probability of having no formula in the search.
DecoyCheck check_with_decoys(const PeakList& peaks, std::span<const double> calibrated,
                             std::span<const double> unexplained, const FamilyList& families,
                             PosteriorOptions options, int rounds);

}  // namespace penning
