// Turns the weights of a posterior into each peak's ranked explanations, q-value and flag.
#pragma once

#include <functional>
#include <vector>

#include "assign/posterior.h"
#include "spectrum/assignments.h"

namespace penning {

/// The most that the probability of a match can be at a peak, on grounds outside the lattice.
using Ceiling = std::function<double(std::size_t peak, std::size_t match)>;

/// Without q-values. An isotopologue's `parent` is the base peak of its pattern.
std::vector<PeakAssignment> verdicts(const Posterior& posterior, const Ceiling& ceiling);

/// No family's false discovery rate is more than this many times the whole list's limit.
inline constexpr double family_allowance = 3;

/// Holds the rate among the base peaks, which are what people count, and among their isotopologues.
/// Peaks that are `left_out` get the q-value 1.
void set_q_values(std::vector<PeakAssignment>& peaks, const std::vector<bool>& left_out);

/// Makes each `parent` the monoisotopic peak, or none if that is not seen.
void point_to_monoisotopic_peaks(std::vector<PeakAssignment>& peaks);

/// The q-values of error probabilities. An explanation that is likelier wrong than right does not
/// ride on the surer ones: its q-value is its own error probability.
std::vector<double> guarded_q_values(std::span<const double> error_probabilities);

}  // namespace penning
