#include "io/table_builder.h"

#include <algorithm>
#include <array>
#include <map>
#include <span>

#include "base/error.h"
#include "base/text.h"
#include "io/cell_text.h"
#include "io/headings.h"

namespace penning {
namespace {

struct Shape {
  std::size_t filled = 0;
  std::size_t numbers = 0;
  std::size_t known = 0;  // headings
};

Shape shape_of(const Row& row) {
  Shape shape;
  for (const std::string& cell : row.cells) {
    if (cell.empty()) continue;
    ++shape.filled;
    if (read_number(cell, false)) {
      ++shape.numbers;
    } else if (is_known_heading(cell)) {
      ++shape.known;
    }
  }
  return shape;
}

/// The commonest value above 0, the larger of equals, and how many rows have it.
std::pair<std::size_t, std::size_t> commonest(std::span<const Shape> shapes,
                                              std::size_t Shape::* value) {
  std::map<std::size_t, std::size_t> counts;
  for (const Shape& shape : shapes) ++counts[shape.*value];
  std::pair<std::size_t, std::size_t> best;
  for (const auto& entry : counts) {
    if (entry.first > 0 && entry.second >= best.second) best = entry;
  }
  return best;
}

bool is_units_row(const Row& row) {
  constexpr std::array<std::string_view, 16> units = {"",    "da",   "u",      "amu", "th", "mz",
                                                      "au",  "arbu", "counts", "cps", "%",  "hz",
                                                      "khz", "s",    "min",    "ppm"};
  return std::ranges::all_of(row.cells, [&](const std::string& cell) {
    return cell.starts_with('[') || cell.starts_with('(') ||
           std::ranges::find(units, heading_key(cell)) != units.end();
  });
}

bool could_be_number(std::string_view cell) {
  return is_missing(cell) || cell.ends_with('!') || heading_key(cell).empty() ||
         cell.find_first_of("0123456789") != std::string_view::npos;
}

struct Position {
  std::optional<std::size_t> header;
  std::size_t body = 0;
};

/// The row with the most known headings, if it has two. A title may have as many, so of equals
/// with no data between them it is the last.
std::optional<std::size_t> header_by_names(std::span<const Row> rows,
                                           std::span<const Shape> shapes) {
  std::optional<std::size_t> best;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (best && shapes[i].known == 0 && shapes[i].filled > 1 && shapes[i].numbers > 1) break;
    if (shapes[i].known < (best ? shapes[*best].known : 2)) continue;
    if (best && (rows[i].cells == rows[*best].cells || is_units_row(rows[i]))) continue;
    best = i;
  }
  return best;
}

Position position_by_shape(std::span<const Row> rows, std::span<const Shape> shapes) {
  const std::size_t width = commonest(shapes, &Shape::filled).first;
  const auto [numbers, numeric_rows] = commonest(shapes, &Shape::numbers);
  const auto is_data = [least = (2 * numbers + 2) / 3](const Shape& shape) {
    return shape.numbers >= least && shape.known == 0;
  };
  const std::size_t body = std::ranges::find_if(shapes, is_data) - shapes.begin();
  const bool is_numeric =
      body < rows.size() && numbers > 0 && 2 * numeric_rows > rows.size() - body;
  const bool mostly_numbers = is_numeric && 2 * numbers > width;

  if (!mostly_numbers) {
    // Text cannot be told from headings, but the header is the first row of full width.
    for (std::size_t i = 0; i < (is_numeric ? body : rows.size()); ++i) {
      const bool is_comment = rows[i][0].starts_with('#') && shapes[i].known == 0;
      if (shapes[i].filled >= width && shapes[i].known > 0 && !is_comment) return {i, i + 1};
      if (shapes[i].filled >= width && !is_numeric && !is_comment && width > 1) return {i, i + 1};
    }
    if (!is_numeric) return {0, 1};
  }
  constexpr std::size_t reach = 3;  // past a row of units or a remark
  std::optional<std::size_t> header;
  for (std::size_t i = body - std::min(body, reach); i < body; ++i) {
    const Shape& shape = shapes[i];
    const bool is_plain = shape.numbers == 0 && !rows[i][0].starts_with('#');
    if (2 * shape.filled <= width || (shape.known == 0 && !is_plain)) continue;
    if (header && (shape.known < shapes[*header].known || is_units_row(rows[i]))) continue;
    header = i;
  }
  if (header) return {header, *header + 1};
  // A first row with one spoilt cell is data, and must not pass for a title.
  const bool is_spoilt = body > 0 && shapes[body - 1].numbers > 0 &&
                         !rows[body - 1][0].starts_with("# ") &&
                         rows[body - 1].cells.size() == rows[body].cells.size() &&
                         std::ranges::all_of(rows[body - 1].cells, could_be_number);
  return {std::nullopt, is_spoilt ? body - 1 : body};
}

/// R writes no heading over its row names, which count from 1.
bool lacks_first_heading(const std::vector<std::string>& header, std::span<const Row> body) {
  return !body.empty() && body[0][0] == "1" && std::ranges::all_of(body, [&](const Row& row) {
    return row.cells.size() == header.size() + 1 && !row.cells.back().empty() &&
           row[0].find_first_not_of("0123456789") == std::string_view::npos;
  });
}

struct MarkCounts {
  std::array<std::size_t, 5> counts{};
  std::size_t operator[](DecimalMark mark) const { return counts[static_cast<std::size_t>(mark)]; }
  void add(DecimalMark mark) { ++counts[static_cast<std::size_t>(mark)]; }

  std::optional<bool> says_comma() const {
    if ((*this)[DecimalMark::comma] == (*this)[DecimalMark::point]) return std::nullopt;
    return (*this)[DecimalMark::comma] > (*this)[DecimalMark::point];
  }
};

std::vector<bool> find_decimal_commas(const Layout& layout, std::span<const Row> body,
                                      const std::set<std::size_t>& stored_columns) {
  MarkCounts table;
  std::vector<MarkCounts> columns;
  for (const Row& row : body) {
    columns.resize(std::max(columns.size(), row.cells.size() + 1));
    for (std::size_t i = 0; i < row.cells.size(); ++i) {
      const DecimalMark mark = decimal_mark(row.cells[i]);
      table.add(mark);
      columns[i].add(mark);
    }
  }
  const bool is_text = layout.worksheet.empty();
  const bool may_be_comma = table[DecimalMark::comma_or_thousands] > 0;
  if (is_text && !table.says_comma() && may_be_comma &&
      table[DecimalMark::point_or_thousands] > 0) {
    throw InputError(layout.place(body.front().line),
                     "numbers like 1,234 and 1.234 leave open which is the decimal mark.",
                     "Save the table without thousands marks, or with more decimals.");
  }
  std::vector<bool> commas;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const MarkCounts& column = columns[i];
    // A workbook stores its numbers with a point, whatever its text cells have.
    const bool is_stored =
        stored_columns.contains(i) && column[DecimalMark::point_or_thousands] > 0;
    commas.push_back(
        column.says_comma().value_or(!is_stored && table.says_comma().value_or(may_be_comma)));
  }
  return commas;
}

template <class Cell>
bool is_blank(const BasicRow<Cell>& row) {
  // A rule of dashes under a header counts as blank.
  return std::ranges::all_of(row.cells, [](std::string_view cell) {
    return cell.empty() || (cell.size() > 1 && cell[0] == cell[1] &&
                            cell.find_first_not_of("-=_+ ") == std::string_view::npos);
  });
}

bool is_comment(const RowView& row, bool starts_with_label) {
  const std::string_view first = row[0];
  if (!first.starts_with('#')) return false;
  const bool is_spreadsheet_error = first == "#N/A" || first == "#NAME?" ||
                                    (first.ends_with('!') && first.find(' ') == first.npos);
  if (is_spreadsheet_error) return false;
  return !starts_with_label || first.starts_with("# ") || row[1].empty();
}

}  // namespace

void TableBuilder::add(const RowView& row) {
  if (is_blank(row)) return;
  if (started_) return pass_on(row);
  sample_.push_back({row.line, {row.cells.begin(), row.cells.end()}, row.ends_abruptly});
  for (const std::string_view cell : row.cells) sample_bytes_ += cell.size() + 1;
  if (sample_.size() >= sampled_rows || (sample_bytes_ >= sampled_bytes && sample_.size() > 2)) {
    start();
  }
}

bool TableBuilder::finish() {
  if (!started_ && !sample_.empty()) start();
  return started_;
}

void TableBuilder::start() {
  std::vector<Shape> shapes(sample_.size());
  std::ranges::transform(sample_, shapes.begin(), shape_of);
  const auto named = header_by_names(sample_, shapes);
  Position position = named ? Position{named, *named + 1} : position_by_shape(sample_, shapes);

  std::vector<std::string>& header = layout_.header;
  if (position.header) {
    header = header_as_written_ = sample_[*position.header].cells;
    layout_.header_line = sample_[*position.header].line;
    layout_.header_cells = header.size();
    while (header.back().empty()) header.pop_back();
    if (header[0].size() > 1 && header[0][0] == '#') header[0] = trim_cell(header[0].substr(1));
    if (position.body + 1 < sample_.size() && shapes[position.body + 1].numbers > 0 &&
        shapes[position.body].numbers == 0 && is_units_row(sample_[position.body])) {
      const Row& units = sample_[position.body++];
      for (std::size_t i = 0; i < header.size(); ++i) {
        if (!heading_key(units[i]).empty()) header[i] += " (" + heading_key(units[i]) + ")";
      }
    }
  }
  const auto body = std::span<const Row>(sample_).subspan(position.body);
  if (!header.empty() && lacks_first_heading(header, body)) header.insert(header.begin(), "");
  starts_with_label_ = !header.empty() && find_heading({&header[0], 1}, Quantity::label);
  layout_.decimal_comma = find_decimal_commas(layout_, body, stored_columns_);

  started_ = true;
  rows_ = sink_(layout_);
  for (const Row& row : body) {
    pass_on({row.line, {row.cells.begin(), row.cells.end()}, row.ends_abruptly});
  }
  sample_ = {};
}

void TableBuilder::pass_on(const RowView& row) {
  if (!rows_ || is_comment(row, starts_with_label_)) return;
  if (!std::ranges::equal(row.cells, header_as_written_)) rows_(row);
}

}  // namespace penning
