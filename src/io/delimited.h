// Delimited text as a table.
#pragma once

#include "io/cells.h"

namespace penning {

/// The error for a table past `limits::points`.
[[noreturn]] void refuse_rows(const Input& input);

/// Returns whether there was any row. `code_page` is as for LineReader.
bool stream_delimited(const Input& input, const TableSink& sink, const Progress& progress,
                      const std::string& code_page);

}  // namespace penning
