// Samples that hold more nitrogen than a preset searches.
#pragma once

#include "assign/assign.h"

namespace penning {

/// As `assign`, but `options` may end with other element limits: more nitrogen if the limit is
/// crowded, as by the peptides of a soil, or those of a nitrogen polymer if they fit far better.
Assigned assign_with_room_for_nitrogen(const PeakList& peaks, AssignOptions& options,
                                       const Progress& progress);

}  // namespace penning
