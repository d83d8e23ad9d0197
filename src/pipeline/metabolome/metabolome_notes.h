// The facts, summary and warnings of a metabolome's assignment.
#pragma once

#include <string>

#include "base/result.h"
#include "metabolome/identify.h"

namespace penning::metabolome {

/// Adds the tables of the calibration too.
void note_calibration(const Identified& found, const IdentifyOptions& options, double fdr,
                      Result& result);
void note_error_rate(const Identified& found, double fdr, Result& result);
/// Adds the table of the decoys too.
void note_decoys(const Identified& found, double fdr, Result& result);
/// Opens the summary. `limit` ends its first clause, like " at q <= 0.01".
void note_compounds(const Table& peaks, const Table& compounds, const std::string& limit,
                    bool has_list, Result& result);

}  // namespace penning::metabolome
