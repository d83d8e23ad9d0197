// What every reader does with the points of a spectrum once it has them.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "spectrum/scan.h"

namespace penning {

/// Each gives what is wrong with a value ("is negative"), or nothing.
std::string_view mz_fault(double mz);
std::string_view intensity_fault(double intensity);

/// For S/N and resolving power, where programs write 0 or -1 for "none".
double if_positive(double value);

/// Throws InputError at `place` for an impossible m/z or intensity. Drops points at m/z 0, which
/// some converters pad with, sorts the rest, and decides `is_profile`. A file that says "profile"
/// is not believed if its points are spaced like peaks.
void finish_points(Scan& scan, std::optional<bool> says_profile, const std::string& place);

/// Thermo's "FTMS + p ESI SIM ms [70.00-170.00]" fills in what a converter left out.
void read_filter(std::string_view filter, Scan& scan);

/// From the names of an instrument and its parts.
std::optional<Analyzer> analyzer_named(std::string_view names);

/// "+", "neg", "negative", "1-", "[M-H]-". A number without a sign says nothing.
std::optional<Polarity> polarity_named(std::string_view text);

bool has_negative_intensity(const PeakList& points);

}  // namespace penning
