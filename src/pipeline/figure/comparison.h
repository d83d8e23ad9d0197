// The comparison of samples, as `compare`, `plot`, `report` and `run` ask for it.
#pragma once

#include <vector>

#include "pipeline/figure/samples.h"

namespace penning {

/// --by, --normalise, --transform, --group-by and --difference-fdr.
std::vector<Option> comparison_options();

/// Reads one file at a time. The caller records the files that a sheet names.
Result compare_samples(const SampleSet& samples, const Request& request, const Progress& progress);

}  // namespace penning
