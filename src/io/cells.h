// Delimited text and workbooks as a header and rows of cells: the one place that decodes tables.
#pragma once

#include <cstddef>
#include <functional>
#include <initializer_list>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/progress.h"
#include "io/input.h"

namespace penning {

/// All of a table but its rows. Text is UTF-8, trimmed and unquoted.
struct Layout {
  std::string source;               // the input's name
  std::string worksheet;            // empty unless it is a workbook
  std::vector<std::string> header;  // empty if there is none; rows may be longer or shorter
  std::size_t header_line = 0;
  std::size_t header_cells = 0;     // as written, with any empty ones at the end
  std::string encoding;             // for people: "UTF-16"
  std::string separator;            // for people: "semicolon"
  std::vector<bool> decimal_comma;  // by column; the last stands for any further ones

  /// The column headed by the first of `names` that there is. Case, spaces, punctuation and a
  /// unit in brackets do not count: "mz" finds "m/z (Th)".
  std::optional<std::size_t> column(std::initializer_list<std::string_view> names) const;
  /// Reads a cell with its column's decimal and thousands marks. Empty unless it is a number;
  /// "nan" and "inf" count.
  std::optional<double> number(std::string_view cell, std::size_t column) const;
  /// For messages: "run.csv, line 12".
  std::string place(std::size_t line) const;
  /// For messages: "m/z", "Res.", "FWHM", with the quotes.
  std::string headings() const;
  /// Whether the text is not Unicode, and so does not say which letters its bytes stand for.
  bool is_in_code_page() const { return !encoding.empty() && !encoding.starts_with("UTF"); }
  /// The warning for such a table, if names are taken from it.
  std::string code_page_warning() const;
};

template <class Cell>
struct BasicRow {
  std::size_t line = 0;
  std::vector<Cell> cells;
  bool ends_abruptly = false;  // the last line of the file, with no line end

  /// Empty past the end of the row.
  std::string_view operator[](std::size_t column) const {
    return column < cells.size() ? std::string_view(cells[column]) : std::string_view();
  }
};
using Row = BasicRow<std::string>;
using RowView = BasicRow<std::string_view>;

/// Rows leave out empty lines, `#` comments and repeats of the header. Footers stay.
struct Cells : Layout {
  std::vector<Row> rows;
};

/// One table for text, and one for each worksheet that has cells. Throws InputError if there is
/// none.
std::vector<Cells> read_tables(const Input& input);
/// The first of them. Text is taken to be in `code_page`, such as "CP932", if one is given.
Cells read_cells(const Input& input, const std::string& code_page = {});

using RowSink = std::function<void(const RowView&)>;
/// Called as each table starts. The layout lives until the table ends. An empty sink skips it.
using TableSink = std::function<RowSink(const Layout&)>;

/// As `read_tables`, for tables too large to keep as text.
void stream_tables(const Input& input, const TableSink& sink, const Progress& progress = {});

/// Whether a cell says "none": empty, NA, N/A, #N/A, NaN, null or a dash.
bool is_missing(std::string_view cell);

/// Whether a row's first cell marks it as one of sums or means.
bool is_total(std::string_view cell);

}  // namespace penning
