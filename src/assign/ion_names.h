// Which molecule and ion type an ion is reported as, where its atoms allow several.
#pragma once

#include <string_view>
#include <vector>

#include "assign/search_space.h"
#include "spectrum/assignments.h"

namespace penning {

inline constexpr std::string_view outside_flag = "outside the search";
inline constexpr std::string_view contaminant_flag = "contaminant";

/// Renames standard ions: [M+H]+ of C8H21NO5 becomes [M+NH4]+ of C8H18O5. The user's ion types come
/// first, then known contaminants, then adducts whose molecules are seen as other ions too. Flags
/// the contaminants, and the peaks that no name brings within what the user allows; returns which
/// those last are.
std::vector<bool> name_ions(const PeakList& peaks, const SearchHints& hints,
                            Assignments& assignments);

}  // namespace penning
