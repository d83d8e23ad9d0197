// What tracing found, as the tables of a result.
#pragma once

#include "base/table.h"
#include "trace/trace.h"

namespace penning {

/// One peak for each ion, with the sum of its points' intensities.
PeakList traced_peaks(const Run& run, const Traced& traced);

/// Of all ions together.
Scatter point_scatter(const Traced& traced);

/// "trace_ions", row for row with the peaks.
Table ion_table(const Run& run, const Traced& traced);
/// "trace_isomers".
Table isomer_table(const Traced& traced);

// These need the ions' points.

/// "trace_scans".
Table scan_table(const Run& run, const Traced& traced);
/// "trace_points": every traced point as measured, by ion and then by scan.
Table point_table(const Run& run, const Traced& traced);
/// "trace_rejected": every other point, and why.
Table rejected_table(const Run& run, const Traced& traced);

}  // namespace penning
