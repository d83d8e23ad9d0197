#include "base/table.h"

#include <fmt/core.h>

#include <array>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <stdexcept>
#include <utility>

#include "base/error.h"
#include "base/text.h"

namespace penning {
namespace {

constexpr std::array<double, 10> powers_of_ten = {1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9};

/// As std::to_chars in fixed notation, which is several times slower. Returns null where the
/// rounding error of one product could change the last digit.
char* print_decimals(char* out, double value, std::size_t decimals) {
  constexpr double largest = 1e12;
  constexpr double clear_of_a_tie = 0.499;
  const double scaled = std::abs(value) * powers_of_ten[decimals];
  if (scaled >= largest) return nullptr;
  auto digits = static_cast<std::uint64_t>(std::llrint(scaled));
  if (std::abs(scaled - static_cast<double>(digits)) > clear_of_a_tie) return nullptr;
  if (value < 0) *out++ = '-';
  const auto unit = static_cast<std::uint64_t>(powers_of_ten[decimals]);
  out = std::to_chars(out, out + 13, digits / unit).ptr;
  *out = '.';
  for (std::size_t k = decimals; k > 0; --k, digits /= 10) {
    out[k] = static_cast<char>('0' + digits % 10);
  }
  return out + 1 + decimals;
}

/// Six significant digits, as printf's %g.
char* print_significant(char* begin, char* end, double value) {
  const double size = std::abs(value);
  std::size_t decimals = 1;
  while (decimals < powers_of_ten.size() && size * powers_of_ten[decimals] < 1e5) ++decimals;
  char* last = decimals < powers_of_ten.size() ? print_decimals(begin, value, decimals) : nullptr;
  if (last == nullptr) return std::to_chars(begin, end, value, std::chars_format::general, 6).ptr;
  while (last[-1] == '0') --last;
  return last[-1] == '.' ? last - 1 : last;
}

char* print_number(char* begin, char* end, double value, Kind kind) {
  // Past this size a fixed notation would print digits that a double does not have.
  constexpr double largest_fixed = 1e15;
  constexpr int mz_decimals = 8;
  const double size = std::abs(value);
  if (size >= largest_fixed) return std::to_chars(begin, end, value).ptr;
  if (kind == Kind::mz) {
    if (char* last = print_decimals(begin, value, mz_decimals)) return last;
    return std::to_chars(begin, end, value, std::chars_format::fixed, mz_decimals).ptr;
  }
  if (kind == Kind::exact) {
    return size >= 1 ? std::to_chars(begin, end, value, std::chars_format::fixed).ptr
                     : std::to_chars(begin, end, value).ptr;
  }
  if (kind == Kind::integer || size >= 1e5 || size == 0) {
    return std::to_chars(begin, end, std::llround(value)).ptr;
  }
  return print_significant(begin, end, value);
}

void append(Table& table, Column column) {
  if (!table.columns.empty() && column.size() != table.rows()) {
    throw std::logic_error(fmt::format("column {} has {} rows, table {} has {}", column.name,
                                       column.size(), table.name, table.rows()));
  }
  table.columns.push_back(std::move(column));
}

const Column& require(const Table& table, std::string_view name, bool text) {
  const Column* column = table.find(name);
  if (column == nullptr || (column->kind == Kind::text) != text) {
    throw InputError(
        "table " + in_quotes(table.name),
        fmt::format("no column of {} named {}.", text ? "text" : "numbers", in_quotes(name)));
  }
  return *column;
}

}  // namespace

void Column::print(std::size_t row, std::string& out) const {
  if (kind == Kind::text) {
    out += texts[row];
  } else if (!std::isnan(numbers[row])) {
    std::array<char, 40> buffer{};
    const double value = numbers[row] + 0.0;  // turns -0 into 0
    const char* end = print_number(buffer.data(), buffer.data() + buffer.size(), value, kind);
    out.append(buffer.data(), end - buffer.data());
  }
}

std::string Column::cell(std::size_t row) const {
  std::string out;
  print(row, out);
  return out;
}

Table& Table::add(std::string column, std::vector<double> values, Kind kind) {
  append(*this, {.name = std::move(column), .kind = kind, .numbers = std::move(values)});
  return *this;
}

Table& Table::add(std::string column, std::vector<std::string> values) {
  append(*this, {.name = std::move(column), .kind = Kind::text, .texts = std::move(values)});
  return *this;
}

const Column* Table::find(std::string_view column) const {
  for (const Column& candidate : columns) {
    if (candidate.name == column) return &candidate;
  }
  return nullptr;
}

const std::vector<double>& Table::numbers(std::string_view column) const {
  return require(*this, column, false).numbers;
}

const std::vector<std::string>& Table::texts(std::string_view column) const {
  return require(*this, column, true).texts;
}

Table Table::select(std::span<const std::size_t> wanted) const {
  Table result{.name = name};
  for (const Column& column : columns) {
    result.columns.push_back(
        {column.name, column.kind, gather(column.numbers, wanted), gather(column.texts, wanted)});
  }
  return result;
}

}  // namespace penning
