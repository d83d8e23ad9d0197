// Tells what the open search found: the polarity, the ion types, the elements and the families.
#pragma once

#include "assign/assign.h"
#include "base/result.h"

namespace penning {

/// The settings `polarity` and `preset`, and how the polarity was decided.
void describe_polarity(const PeakList& peaks, const Assigned& assigned,
                       const AssignOptions& options, Result& result);

/// The table "families", the settings `ions` and `elements`, and what a reader should know of them.
void describe_families(const PeakList& peaks, const Assigned& assigned,
                       const AssignOptions& options, Result& result);

}  // namespace penning
