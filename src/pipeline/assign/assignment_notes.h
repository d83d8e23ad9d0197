// Puts assignments into a result: the tables, and what a reader should know of them.
#pragma once

#include "assign/assign.h"
#include "base/result.h"

namespace penning {

/// The tables "peaks" and "candidates", before those that the result already has, and how much of
/// the list has a formula.
void add_assignment_tables(const PeakList& peaks, const Assignments& assignments, double fdr,
                           Result& result);

/// Those, and all that tells how far to trust the formulas.
void describe_assignments(const PeakList& peaks, const Assigned& assigned,
                          const AssignOptions& options, Result& result);

/// For a handful of peaks the answer itself fits in the summary.
void list_best_formulas(const PeakList& peaks, const Assignments& assignments, Result& result);

}  // namespace penning
