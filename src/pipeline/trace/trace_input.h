// An LC, GC or ion mobility run as one peak list, for any command that takes a peak list.
#pragma once

#include <vector>

#include "base/progress.h"
#include "base/result.h"
#include "pipeline/option.h"
#include "pipeline/request.h"
#include "spectrum/scan.h"

namespace penning {

class RunBuilder;

/// --rt, --min-scans, --min-intensity, --max-gap, --space-charge and --axis. Not --tolerance, which
/// means another thing to other commands.
std::vector<Option> trace_options();

/// What the command `trace` may ask for, and others cannot.
struct TraceWishes {
  std::optional<double> tolerance;  // ppm
  bool ions_only = false;           // no table but "trace_ions"
};

/// Traces centroided scans. `notes` gets the settings, facts and summary, and the tables whose
/// names start with "trace_". `source` names the input in messages.
PeakList trace_input(RunBuilder scans, const std::string& source, const Request& request,
                     Result& notes, const Progress& progress, const TraceWishes& wishes);
PeakList trace_input(std::vector<Scan> scans, const std::string& source, const Request& request,
                     Result& notes, const Progress& progress);

/// Completes a result whose first table is the peaks of a traced run, and leaves any other alone.
/// It adds the chromatograms' columns to that table and, if it has formulas, the table
/// "trace_areas".
void add_chromatogram_columns(Result& result);

}  // namespace penning
