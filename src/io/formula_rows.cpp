#include "io/formula_rows.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "base/error.h"
#include "base/text.h"
#include "io/cell_text.h"
#include "io/cells.h"
#include "io/format.h"
#include "io/headings.h"
#include "io/limits.h"
#include "io/points.h"
#include "io/store.h"

namespace penning {
namespace {

using Place = std::optional<std::size_t>;

struct Columns {
  Place mz, calibrated, calculated, intensity, formula, ion, isotopologue, charge, polarity;
  std::vector<std::pair<std::size_t, AtomKind>> counts;
  bool is_own;  // written by Penning

  explicit Columns(const Layout& table)
      : mz(find_heading(table.header, Quantity::mz)),
        calibrated(table.column(
            {"mz calibrated", "calibrated mz", "recal mz", "recalibrated mz", "corrected mz"})),
        calculated(find_heading(table.header, Quantity::theoretical_mz)),
        intensity(find_heading(table.header, Quantity::intensity)),
        formula(table.column({"formula", "molecular formula", "neutral formula", "sum formula",
                              "ion formula", "chemical formula", "elemental composition",
                              "composition", "mol formula", "mol form", "assignment", "mf"})),
        ion(table.column({"ion", "ion type", "adduct"})),
        isotopologue(table.column({"isotopologue"})),
        charge(table.column({"ion charge", "charge"})),
        polarity(table.column({"polarity"})),
        is_own(std::ranges::count(table.header, "mz_theoretical") > 0) {
    // In SmartFormula's own export, "m/z" beside "Meas. m/z" is the calculated one.
    if (!calculated && table.column({"mz"}) != mz) calculated = table.column({"mz"});
    if (!mz) mz = calibrated ? calibrated : calculated;
    for (std::size_t column = 0; column < table.header.size(); ++column) {
      const auto kind = parse_atom_kind(table.header[column], true);
      if (kind && column != intensity) counts.emplace_back(column, *kind);
    }
  }

  bool has_count(Element element) const {
    return std::ranges::any_of(counts,
                               [&](auto& count) { return count.second.element == element; });
  }
  bool has_formulas() const {
    return formula || (has_count(elements::carbon()) && has_count(elements::hydrogen()));
  }
};

double number_in(const Layout& table, const RowView& row, Place column) {
  const auto value = column ? table.number(row[*column], *column) : std::nullopt;
  return value && std::isfinite(*value) ? *value : no_value;
}

/// Adds the count in a cell. A cell that holds something else spoils the formula.
void add_count(const Layout& table, const RowView& row, std::size_t column, const AtomKind& kind,
               FormulaRow& into) {
  constexpr double most_atoms = 9999;
  if (is_missing(row[column])) return;
  const double count = number_in(table, row, column);
  if (count == 0) return;
  std::string& written = into.imported.written;
  if (written.empty())
    into.formula.emplace();
  else
    written += ' ';
  if (kind.isotope != nullptr) written += std::to_string(kind.isotope->mass_number);
  written += kind.element.symbol();
  if (count > 0 && count <= most_atoms && count == std::floor(count)) {
    written += std::to_string(static_cast<int>(count));
    if (into.formula) into.formula->add(kind, static_cast<int>(count));
  } else {
    written += row[column];
    into.formula.reset();
  }
}

void read_formula(const Layout& table, const Columns& columns, const RowView& row,
                  FormulaRow& into) {
  if (!columns.formula) {
    for (const auto& [column, kind] : columns.counts) add_count(table, row, column, kind, into);
    return;
  }
  const std::size_t first = *columns.formula;
  if (row[first] == "C" && !std::isnan(number_in(table, row, first + 1))) {
    // PetroOrg spreads it over cells: C, 11, H, 17, 13C, 0.
    for (std::size_t column = first; column + 1 < row.cells.size(); column += 2) {
      const auto kind = parse_atom_kind(row[column]);
      if (!kind) break;
      add_count(table, row, column + 1, *kind, into);
    }
    return;
  }
  const std::string word = lower(row[first]);
  if (is_missing(row[first]) || word == "unassigned" || word == "no hit" || word == "none") return;
  into.imported.written = row[first];
  into.formula = parse_labelled_formula(with_plain_spaces(row[first]));
  if (!into.formula || !into.formula->heavy.empty() || !columns.isotopologue) return;
  if (const auto label = parse_labelled_formula(row[*columns.isotopologue])) {
    into.formula->heavy = label->heavy;
  }
}

/// Only an ion with its charge is believed: other programs write "[M]" for a radical and "M-H" for
/// a cation too, and the mass will tell. In Penning's own tables "[M]" is a neutral mass.
std::optional<IonType> read_ion(std::string_view cell, bool is_own_table) {
  if (is_own_table && cell == "[M]") return IonType(cell);
  const std::size_t close = cell.find(']');
  if (close == std::string_view::npos || trim(cell.substr(close + 1)).empty()) return std::nullopt;
  try {
    return IonType(cell);
  } catch (const InputError&) {
    return std::nullopt;  // the mass will tell
  }
}

void read_row(const Layout& table, const Columns& columns, const RowView& row,
              std::vector<FormulaRow>& rows) {
  const double mz = number_in(table, row, columns.mz);
  if (row[*columns.mz].empty() || is_total(row[0])) return;
  if (rows.size() == limits::formula_rows) {
    throw InputError(table.place(row.line), "more than " + counted(limits::formula_rows, "row") +
                                                ", the limit for a table of formulas.");
  }
  const double calibrated = number_in(table, row, columns.calibrated);
  FormulaRow read{.imported = {.line = row.line,
                               .mz = mz,
                               .mz_calibrated = mz_fault(calibrated).empty() ? calibrated : mz,
                               .intensity = number_in(table, row, columns.intensity)},
                  .mz_calculated = number_in(table, row, columns.calculated)};
  read_formula(table, columns, row, read);
  if (const std::string_view fault = mz_fault(mz); !fault.empty()) {
    if (!read.formula && !(mz > 0)) return;  // a footer, or a heading between classes
    throw InputError(table.place(row.line),
                     fmt::format("the m/z {} {}.", in_quotes(row[*columns.mz]), fault),
                     "Mend or delete the row.");
  }
  if (columns.ion) read.stated_ion = read_ion(row[*columns.ion], columns.is_own);
  if (columns.polarity) read.stated_polarity = parse_polarity(lower(row[*columns.polarity]));
  // A charge of 1 may be written without its sign.
  if (number_in(table, row, columns.charge) < 0) read.stated_polarity = Polarity::negative;
  if (read.stated_ion && !read.stated_ion->is_neutral()) {
    read.stated_polarity = read.stated_ion->polarity();
  }
  rows.push_back(std::move(read));
}

void stream_store(const Input& input, const TableSink& sink) {
  const Result result = read_store(input, StoredTables::first);
  if (result.tables.empty()) return;
  const Table& table = result.tables.front();
  Layout layout{.source = input.name, .decimal_comma = {false}};
  for (const Column& column : table.columns) layout.header.push_back(column.name);
  const RowSink take = sink(layout);
  for (std::size_t row = 0; take && row < table.rows(); ++row) {
    std::vector<std::string> cells;
    cells.reserve(table.columns.size());
    for (const Column& column : table.columns) cells.push_back(column.cell(row));
    take({.line = row + 2, .cells = {cells.begin(), cells.end()}});
  }
}

void stream(const Input& input, const TableSink& sink) {
  if (sniff(input) == Format::store) {
    stream_store(input, sink);
  } else {
    stream_tables(input, sink);
  }
}

}  // namespace

std::vector<FormulaRow> read_formula_rows(const Input& input) {
  std::vector<FormulaRow> rows;
  std::string lacking;
  bool is_usable = false;
  stream(input, [&](const Layout& table) -> RowSink {
    const Columns columns(table);
    if (columns.mz && columns.has_formulas()) {
      is_usable = true;
      return [&table, &rows, columns](const RowView& row) { read_row(table, columns, row, rows); };
    }
    if (lacking.empty()) {
      lacking = table.header.empty() ? "it has no headings."
                                     : std::string(columns.mz ? "no formula" : "no m/z") +
                                           " column among " + table.headings() + ".";
    }
    return {};
  });
  if (!is_usable) {
    throw InputError(input.name, lacking.empty() ? "it holds no table." : lacking,
                     "Head one column m/z, and another formula; or give counts under C, H, N...");
  }
  if (std::ranges::none_of(rows, [](auto& row) { return row.formula.has_value(); })) {
    throw InputError(input.name, "no row has both an m/z and a formula that can be read.",
                     "Write formulas like C17H20O9 or C16 H20 O9 13C1.");
  }
  return rows;
}

bool has_formula_columns(const Input& input) {
  const Format format = sniff(input);
  if (format != Format::text && format != Format::workbook && format != Format::store) return false;
  bool found = false;
  stream(input, [&](const Layout& table) {
    const Columns columns(table);
    found = found || (columns.mz && columns.has_formulas());
    return RowSink();
  });
  return found;
}

}  // namespace penning
