// The report: one HTML file that needs no network and no script.
#pragma once

#include <filesystem>

#include "base/result.h"

namespace penning {

/// Throws InputError if the file cannot be written.
void write_report(const Result& result, const std::filesystem::path& path);

}  // namespace penning
