// Assigned peaks as mzTab-M 2.0, the exchange format for metabolomics results.
#pragma once

#include <filesystem>

#include "base/result.h"

namespace penning {

/// Writes a small molecule for each formula, a feature for each peak, and evidence for each peak
/// that has a formula. Molecules are at confidence level 4, a formula without a structure, so names
/// go in an optional column. Throws InputError, with no place in its message, if the result has no
/// assigned peaks, or has neutral masses.
void write_mztab(const Result& result, const std::filesystem::path& path);

}  // namespace penning
