// One column of a table from a list of records.
#pragma once

#include <functional>
#include <iterator>
#include <string>
#include <type_traits>
#include <vector>

namespace penning {

/// `cell`, a function or a member, of each row: as numbers, or else as texts.
template <class Rows, class Cell>
auto column_of(const Rows& rows, const Cell& cell) {
  using Value = std::remove_cvref_t<decltype(std::invoke(cell, *std::begin(rows)))>;
  std::vector<std::conditional_t<std::is_arithmetic_v<Value>, double, std::string>> values;
  values.reserve(std::size(rows));
  for (const auto& row : rows) values.emplace_back(std::invoke(cell, row));
  return values;
}

}  // namespace penning
