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

/// The box that `formulas` and the method for metabolomes search. A flag decides first, then the
/// file, then the preset. Records the choices in `notes`.
SearchSettings resolve_search(const Request& request, std::optional<Polarity> file_polarity,
                              Result& notes);

}  // namespace penning
