// From the flags of `assign` and `calibrate` to the options of the open search, and its run.
#pragma once

#include <vector>

#include "assign/assign.h"
#include "pipeline/option.h"
#include "pipeline/request.h"

namespace penning {

/// --mz, --calibrants and --max-shift.
std::vector<Option> axis_options();
Option max_shift_option();

/// The m/z of the ions in the file of --calibrants that have the spectrum's polarity.
std::vector<double> calibrant_mz(const Input& file, std::optional<Polarity> polarity);

AssignOptions assign_options(const Request& request, const PeakList& peaks);

/// As `assign`, on the peaks within --mz. The others keep their rows, with a flag.
Assigned assign_in_range(const PeakList& peaks, const Request& request,
                         const AssignOptions& options, const Progress& progress);

}  // namespace penning
