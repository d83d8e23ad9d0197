// Tables as people read them: a few columns, headed in words, with rounded numbers.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/table.h"

namespace penning {

struct Heading {
  std::string column;
  std::string title;
  std::optional<int> decimals;  // as many as the numbers need, if empty
};

/// Those of the columns that the table has, and that are not empty.
Table listing(const Table& table, const std::vector<Heading>& headings);

/// "−12,345.60". Empty unless the value is finite.
std::string number_text(double value, int decimals);

}  // namespace penning
