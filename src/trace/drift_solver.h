// Solves the equations for the scans' shifts.
#pragma once

#include <span>
#include <vector>

#include "trace/drift_equations.h"

namespace penning {

/// The unknowns, given a prior standard deviation for each; 0 rules one out. A scan has no x² of
/// its own.
std::vector<Shapes> solve_drift(const DriftModel& model,
                                std::span<const DriftEquations* const> equations,
                                std::span<const Shapes> priors);

/// The sizes of the shapes in each scan, for these values of the unknowns.
std::vector<Shapes> scan_sizes(const DriftModel& model, std::span<const Shapes> values);

}  // namespace penning
