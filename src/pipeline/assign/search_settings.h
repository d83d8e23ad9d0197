// The flags that say what to search for, shared by `assign`, `calibrate` and `formulas`.
#pragma once

#include <optional>
#include <vector>

#include "assign/assign.h"
#include "base/result.h"
#include "pipeline/option.h"
#include "pipeline/request.h"
#include "spectrum/peak_list.h"

namespace penning {

inline constexpr double default_fdr = 0.01;

/// --preset, --ions, --elements, --max-dbe and --tolerance. --polarity is a reader's option.
std::vector<Option> search_options();

struct SearchSettings {
  Preset preset = Preset::nom;
  Polarity polarity = Polarity::negative;
  SearchSpace space;
  std::optional<double> tolerance_ppm;  // only if the user gave it
  bool user_ions = false;
  bool user_elements = false;
};

/// A flag decides first, then the file, then the preset. Records the choices in `notes`.
SearchSettings resolve_search(const Request& request, std::optional<Polarity> file_polarity,
                              Result& notes);

/// As `resolve_search`, and adds chloride adducts to the preset's ions if the list is rich in them.
SearchSettings resolve_search_for(const PeakList& peaks, const Request& request, Result& notes);

/// As `assign`, and changes the preset's limits in `options` if the sample is rich in nitrogen.
Assigned assign_in_search(const PeakList& peaks, const SearchSettings& search,
                          AssignOptions& options, Result& notes, const Progress& progress);

}  // namespace penning
