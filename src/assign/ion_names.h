// Which molecule and ion type an ion is reported as, where its atoms allow several.
#pragma once

#include <string_view>
#include <vector>

#include "assign/search_space.h"
#include "spectrum/assignments.h"

namespace penning {

inline constexpr std::string_view outside_flag = "outside the search";
inline constexpr std::string_view contaminant_flag = "contaminant";

/// Renames standard ions: [M+H]+ of C8H21NO5 becomes [M+NH4]+ of C8H18O5. Of the names that the
/// user allows, a known contaminant's comes first, then that of an adduct whose molecules are seen
/// as other ions too, then the standard one. Flags the contaminants, and the peaks that have no
/// allowed name; returns which those last are.
std::vector<bool> name_ions(const PeakList& peaks, const SearchHints& hints,
                            Assignments& assignments);

}  // namespace penning
