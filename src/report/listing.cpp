#include "report/listing.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "base/column_of.h"

namespace penning {

Table listing(const Table& table, const std::vector<Heading>& headings) {
  Table listed;
  for (const Heading& heading : headings) {
    const Column* column = table.find(heading.column);
    if (column == nullptr ||
        (std::ranges::all_of(column->texts, &std::string::empty) &&
         std::ranges::all_of(column->numbers, [](double value) { return std::isnan(value); }))) {
      continue;
    }
    if (heading.decimals && column->kind != Kind::text) {
      listed.add(heading.title, column_of(column->numbers, [&](double value) {
                   return number_text(value, *heading.decimals);
                 }));
    } else {
      listed.columns.push_back(*column);
      listed.columns.back().name = heading.title;
    }
  }
  return listed;
}

std::string number_text(double value, int decimals) {
  if (!std::isfinite(value)) return "";
  std::string text = fmt::format("{:.{}f}", std::abs(value), decimals);
  // Four digits, as in an m/z, are read at a glance.
  if (std::size_t end = std::min(text.find('.'), text.size()); end > 4) {
    while (end > 3) text.insert(end -= 3, ",");
  }
  const bool is_zero = text.find_first_of("123456789") == std::string::npos;
  return value < 0 && !is_zero ? "−" + text : text;
}

}  // namespace penning
