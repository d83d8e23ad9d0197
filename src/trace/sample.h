// A part of a large run that is enough to learn from.
#pragma once

#include "trace/run.h"

namespace penning {

/// The points of about `share` of the nominal masses, which are spread evenly over the range.
Run sample_of(const Run& run, double share);

}  // namespace penning
