// The pieces of a report's page. All text is escaped.
#pragma once

#include <string>
#include <string_view>

#include "base/table.h"

namespace penning::html {

/// From the doctype to the opening of the body.
std::string head(std::string_view title);
/// With the styles of figure/markup.h.
std::string text(std::string_view marked);
/// Nothing for a table without rows.
std::string table(const Table& table, std::string_view caption, bool is_unfolded = false);

}  // namespace penning::html
