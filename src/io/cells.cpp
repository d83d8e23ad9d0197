#include "io/cells.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "base/error.h"
#include "base/text.h"
#include "io/cell_text.h"
#include "io/delimited.h"
#include "io/format.h"
#include "io/headings.h"
#include "io/limits.h"
#include "io/workbook.h"

namespace penning {

std::optional<std::size_t> Layout::column(std::initializer_list<std::string_view> names) const {
  return find_heading(header, std::span(names.begin(), names.size()));
}

std::optional<double> Layout::number(std::string_view cell, std::size_t column) const {
  return read_number(
      cell, !decimal_comma.empty() && decimal_comma[std::min(column, decimal_comma.size() - 1)]);
}

std::string Layout::place(std::size_t line) const {
  if (worksheet.empty()) return fmt::format("{}, line {}", source, line);
  return fmt::format("{}, worksheet {}, row {}", source, in_quotes(worksheet), line);
}

std::string Layout::headings() const {
  constexpr std::size_t most = 12;
  std::vector<std::string> quoted;
  for (const std::string& heading : header) {
    if (heading.empty()) continue;
    if (quoted.size() == most) return join(quoted, ", ") + " and more";
    quoted.push_back(in_quotes(heading));
  }
  return join(quoted, ", ");
}

std::string Layout::code_page_warning() const {
  return fmt::format(
      "{} is not UTF-8, and was read as {}. If names look wrong, save it as CSV UTF-8.", source,
      encoding);
}

namespace {

void stream(const Input& input, const TableSink& sink, const Progress& progress,
            const std::string& code_page) {
  const Format format = sniff(input);
  if (format != Format::text && format != Format::workbook) refuse(input, format, "a table");
  const bool has_rows = format == Format::text ? stream_delimited(input, sink, progress, code_page)
                                               : stream_workbook(input, sink, progress);
  if (!has_rows) refuse(input, Format::empty, "a table");
}

std::vector<Cells> keep_tables(const Input& input, std::size_t most, const std::string& code_page) {
  std::vector<Cells> tables;
  std::size_t bytes = 0;
  const auto keep = [&](const Layout& layout) -> RowSink {
    if (tables.size() == most) return {};
    tables.push_back({layout, {}});
    return [&](const RowView& row) {
      bytes += sizeof(Row);
      for (const std::string_view cell : row.cells) bytes += sizeof(std::string) + cell.size();
      if (bytes > limits::kept_table_bytes) {
        throw InputError(tables.back().place(row.line),
                         fmt::format("the table needs more than {} MB, which is the limit.",
                                     limits::kept_table_bytes / limits::megabyte));
      }
      tables.back().rows.push_back(
          {row.line, {row.cells.begin(), row.cells.end()}, row.ends_abruptly});
    };
  };
  stream(input, keep, {}, code_page);
  return tables;
}

}  // namespace

void stream_tables(const Input& input, const TableSink& sink, const Progress& progress) {
  stream(input, sink, progress, {});
}

std::vector<Cells> read_tables(const Input& input) {
  return keep_tables(input, std::string::npos, {});
}

Cells read_cells(const Input& input, const std::string& code_page) {
  return std::move(keep_tables(input, 1, code_page).front());
}

bool is_missing(std::string_view cell) {
  constexpr std::array<std::string_view, 9> words = {"",     "na", "n/a", "#n/a", "nan",
                                                     "null", "-",  "–",   "—"};
  return cell.size() <= 4 && std::ranges::find(words, lower(cell)) != words.end();
}

bool is_total(std::string_view cell) {
  if (cell.empty() || (cell[0] >= '0' && cell[0] <= '9')) return false;
  const std::string key = heading_key(cell);
  return key == "total" || key == "totals" || key == "sum" || key == "mean" || key == "average";
}

}  // namespace penning
