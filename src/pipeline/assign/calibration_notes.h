// Puts a calibration into a result: its tables, settings, facts and sentences.
#pragma once

#include "assign/assign.h"
#include "base/result.h"

namespace penning {

void describe_calibration(const PeakList& peaks, const Calibration& calibration, bool user_model,
                          Result& result);

/// For a calibration on the spectrum's own formulas: as above, and why it failed or is doubtful.
void describe_self_calibration(const PeakList& peaks, const Assigned& assigned,
                               const AssignOptions& options, Result& result);

/// If doubt about the calibration is enough to cost formulas: its cause, and what to supply.
std::optional<std::string> doubt_about_axis(const PeakList& peaks, const AxisFindings& axis,
                                            double fdr);

}  // namespace penning
