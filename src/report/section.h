// One part of a report. Each `std::vector<Section> NAME_sections(const Result&)` that a file
// `NAME_sections.cpp` here defines is called for every result, and returns nothing for one that
// lacks its tables.
#pragma once

#include <string>
#include <vector>

#include "base/result.h"
#include "figure/figure.h"

namespace penning {

/// Sections appear in the order in which the work is done.
enum class Stage {
  signal,
  replicates,
  stitch,
  trace,
  families,
  assign,
  calibrate,
  compounds,
  compare
};

/// Column names are the headings, and the cells of those named formula, class, ion and the like
/// are typeset. Rows past the 200th are left out. See listing.h.
struct ReportTable {
  std::string caption;
  Table table;
  bool is_unfolded = false;  // all its rows are in view, with no scrolling
};

/// All text is plain, with the styles of figure/markup.h; it is never taken for HTML.
struct Section {
  Stage stage = Stage::assign;
  std::string title;
  std::vector<std::string> paragraphs;
  std::vector<figure::Figure> figures;  // two to a row, unless wide
  std::vector<ReportTable> tables;
  std::vector<figure::Figure> more_figures;  // folded away until they are asked for
};

}  // namespace penning
