#include "io/point_table.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "base/error.h"
#include "base/text.h"
#include "io/delimited.h"
#include "io/format.h"
#include "io/headings.h"
#include "io/limits.h"
#include "io/peak_columns.h"
#include "io/points.h"

namespace penning {
namespace {

bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

/// Adds the rows of one table to a PointTable.
class RowReader {
 public:
  RowReader(Layout layout, const ReadOptions& options, PointTable& table, Result& notes)
      : layout_(std::move(layout)), options_(options), table_(table), notes_(notes) {}

  void add(const RowView& row) {
    if (!columns_) start(row);
    const auto mz = number(row, columns_->mz);
    const auto intensity = number(row, columns_->intensity);
    if (is_total(row[0]) || (!mz && !is_spoilt_peak(row, intensity.has_value()))) {
      const auto has_digit = [](std::string_view cell) {
        return std::ranges::any_of(cell, is_digit);
      };
      if (table_.points.empty() && !intensity && std::ranges::none_of(row.cells, has_digit))
        return;  // a subtitle
      // Other text is a footer if no peak follows it.
      if (footer_rows_++ == 0) first_footer_ = {row.line, {std::string(row[columns_->mz])}};
      return;
    }
    if (footer_rows_ > 0) refuse(first_footer_.line, "m/z", first_footer_[0], "is not a number");
    check_shape(row);
    check(row, "m/z", columns_->mz, mz_fault(mz.value_or(no_value)));
    if (options_.intensity_column && is_missing(row[columns_->intensity])) {
      ++absent_;  // from one sample of a matrix
      return;
    }
    check(row, "intensity", columns_->intensity, intensity_fault(intensity.value_or(no_value)));
    if (*intensity < 0 && !table_.first_negative) table_.first_negative = layout_.place(row.line);
    table_.points.mz.push_back(*mz);
    table_.points.intensity.push_back(*intensity);
    add_details(row, *mz, *intensity);
  }

  void finish() {
    if (!columns_) start({});
    if (table_.points.empty() && footer_rows_ > 0) {
      refuse(first_footer_.line, "m/z", first_footer_[0], "is not a number");
    }
    if (footer_rows_ > 0) {
      notes_.warnings.push_back(fmt::format("{}: {} with no m/z at the end, left out.",
                                            layout_.place(first_footer_.line),
                                            counted(footer_rows_, "row")));
    }
    if (absent_ > 0) {
      notes_.warnings.push_back(fmt::format("{}: {} with no intensity, left out.", layout_.source,
                                            counted(absent_, "row")));
    }
  }

 private:
  std::optional<double> number(const RowView& row, std::size_t column) const {
    return layout_.number(row[column], column);
  }

  void start(const RowView& first_row) {
    columns_ = choose_columns(layout_, options_, first_row);
    table_.times = columns_->times;
    table_.is_mobility = columns_->is_mobility;
    const auto origin = [](const auto& option) { return option ? Origin::user : Origin::learnt; };
    const std::string mz = column_label(layout_, columns_->mz);
    const std::string intensity = column_label(layout_, columns_->intensity);
    notes_.set("mz-column", mz, origin(options_.mz_column));
    notes_.set("intensity-column", intensity, origin(options_.intensity_column));
    if (columns_->time && columns_->times != Times::guessed) {
      notes_.set("time-column", column_label(layout_, *columns_->time),
                 origin(options_.time_column));
    }
    const std::string sentence =
        layout_.header.empty()
            ? fmt::format("No header: read m/z from column {} and intensity from {}.", mz,
                          intensity)
            : fmt::format("Read m/z from {} and intensity from {}.", in_quotes(mz),
                          in_quotes(intensity));
    if ((mz != "mz" || intensity != "intensity") &&
        std::ranges::count(notes_.summary, sentence) == 0) {
      notes_.summary.push_back(sentence);
    }
    if (!options_.mz_column && std::ranges::count(layout_.header, mz) > 1) {
      notes_.warnings.push_back(
          fmt::format("{}: several columns are headed {}; read the first. Give another's number to "
                      "--mz-column.",
                      layout_.source, in_quotes(mz)));
    }
  }

  /// A peak with a broken m/z, as against a remark.
  bool is_spoilt_peak(const RowView& row, bool has_intensity) const {
    const std::string_view mz = row[columns_->mz];
    return has_intensity && !mz.empty() && (is_digit(mz[0]) || mz[0] == '#' || is_missing(mz));
  }

  void check_shape(const RowView& row) {
    const std::size_t width = row.cells.size();
    if (row.ends_abruptly && !table_.points.empty() && width < narrowest_) {
      throw InputError(layout_.place(row.line), "the file ends in the middle of a row.",
                       "It is cut short: export or copy it again.");
    }
    narrowest_ = std::min(narrowest_, width);

    // 100,1234,5678 under two headings: a comma in a number has moved the cells along.
    const std::size_t headings = layout_.header.size();
    if (width <= std::max(headings, layout_.header_cells) || headings == 0) return;
    if (row[headings].empty()) return;
    const auto is_whole = [&](std::size_t column) {
      return std::ranges::all_of(row[column], is_digit);
    };
    const bool may_be_split =
        (is_whole(columns_->mz) && !row[columns_->mz + 1].empty()) ||
        (is_whole(columns_->intensity) && row[columns_->intensity + 1].size() >= 3 &&
         row[columns_->intensity + 1].find('.') >= 3 && number(row, headings - 1));
    if (may_be_split && layout_.separator == "comma" && number(row, headings)) {
      throw InputError(layout_.place(row.line),
                       fmt::format("{} cells under {}: commas seem to stand inside numbers too.",
                                   width, counted(headings, "heading")),
                       "Save the table with tabs or semicolons between its cells.");
    }
  }

  void check(const RowView& row, std::string_view what, std::size_t column,
             std::string_view fault) const {
    if (!fault.empty()) refuse(row.line, what, row[column], fault);
  }

  [[noreturn]] void refuse(std::size_t line, std::string_view what, std::string_view cell,
                           std::string_view fault) const {
    throw InputError(layout_.place(line),
                     cell.empty() ? fmt::format("the {} is missing.", what)
                                  : fmt::format("the {} {} {}.", what, in_quotes(cell), fault),
                     "Mend or delete the row.");
  }

  void add_details(const RowView& row, double mz, double intensity) {
    PeakList& points = table_.points;
    const auto value = [&](std::size_t column) { return number(row, column).value_or(no_value); };
    for (const PeakColumns::Extra& extra : columns_->extras) {
      const double cell = value(extra.column) * extra.scale;
      const bool may_be_zero =
          extra.values == &PeakList::p_real || extra.values == &PeakList::mz_sd;
      (points.*extra.values).push_back(may_be_zero && cell == 0 ? 0 : if_positive(cell));
    }
    if (columns_->noise) points.snr.push_back(if_positive(intensity / value(*columns_->noise)));
    if (columns_->peak_width) {
      points.resolving_power.push_back(if_positive(mz / value(*columns_->peak_width)));
    }
    if (columns_->scan) table_.scan.push_back(value(*columns_->scan));
    if (columns_->time) {
      const double time = value(*columns_->time);
      if (!std::isfinite(time) &&
          (table_.times == Times::scans || table_.times == Times::unknown) &&
          !table_.first_timeless) {
        table_.first_timeless = layout_.place(row.line);
      }
      points.rt.push_back(std::isfinite(time) ? time / columns_->time_units_per_minute : no_value);
    }
    if (columns_->polarity) table_.polarity.push_back(polarity(row[*columns_->polarity]));
  }

  std::optional<Polarity> polarity(std::string_view cell) const {
    if (!columns_->ones_are_positive && cell == "-") return std::nullopt;
    if (const auto named = polarity_named(cell)) return named;
    const bool is_positive = columns_->ones_are_positive && parse_number(cell) > 0;
    return is_positive ? std::optional(Polarity::positive) : std::nullopt;
  }

  Layout layout_;
  const ReadOptions& options_;
  PointTable& table_;
  Result& notes_;
  std::optional<PeakColumns> columns_;
  std::size_t narrowest_ = limits::columns;
  std::size_t absent_ = 0;
  std::size_t footer_rows_ = 0;
  Row first_footer_;  // its line and its m/z cell
};

/// PetroOrg spreads one spectrum over a worksheet for each class.
bool is_petroorg(const Layout& layout) {
  return layout.column({"Exp. m/z"}) && layout.column({"Molecular Formula"});
}

/// The user's; else the first with the headings of a peak list.
std::set<std::string> choose_worksheets(const Input& input, const ReadOptions& options,
                                        Result& notes) {
  std::vector<Layout> all;
  stream_tables(input, [&](const Layout& layout) {
    all.push_back(layout);
    return RowSink();
  });
  std::vector<std::string> names;
  std::vector<const Layout*> lists;
  for (const Layout& layout : all) {
    if (options.worksheet && lower(layout.worksheet) == lower(*options.worksheet)) {
      notes.set("worksheet", layout.worksheet, Origin::user);
      return {layout.worksheet};
    }
    names.push_back(in_quotes(layout.worksheet));
    if (find_heading(layout.header, Quantity::mz) &&
        find_heading(layout.header, Quantity::intensity)) {
      lists.push_back(&layout);
    }
  }
  if (options.worksheet) {
    throw InputError(input.name, fmt::format("no worksheet {} among {}.",
                                             in_quotes(*options.worksheet), join(names, ", ")));
  }
  if (lists.empty()) lists.push_back(&all.front());
  std::set<std::string> chosen = {lists.front()->worksheet};
  for (const Layout* layout : lists) {
    if (is_petroorg(*layout) && layout->header == lists.front()->header) {
      chosen.insert(layout->worksheet);
    }
  }
  if (chosen.size() == 1) notes.set("worksheet", lists.front()->worksheet, Origin::learnt);
  if (chosen.size() < lists.size()) {
    notes.warnings.push_back(fmt::format(
        "{}: {} worksheets hold peak lists; read {}. Name another with --worksheet.", input.name,
        lists.size(), chosen.size() > 1 ? "PetroOrg's" : in_quotes(lists.front()->worksheet)));
  }
  return chosen;
}

void drop_if_unknown(std::vector<double>& column) {
  if (std::ranges::all_of(column, [](double value) { return std::isnan(value); })) column.clear();
}

}  // namespace

PointTable read_point_table(const Input& input, const ReadOptions& options, Result& notes,
                            const Progress& progress) {
  const auto worksheets = sniff(input) == Format::workbook
                              ? choose_worksheets(input, options, notes)
                              : std::set<std::string>{""};
  PointTable table{.place = input.name};
  std::optional<RowReader> reader;
  std::vector<std::string> header;
  const auto start = [&](const Layout& layout) -> RowSink {
    if (!worksheets.contains(layout.worksheet) || (reader && header != layout.header)) return {};
    if (reader) reader->finish();
    reader.emplace(layout, options, table, notes);
    header = layout.header;
    return [&](const RowView& row) {
      reader->add(row);
      if (table.points.size() > limits::points) refuse_rows(input);
    };
  };
  stream_tables(input, start, progress);
  if (reader) reader->finish();
  if (table.points.empty()) throw InputError(input.name, "it has a header but no peaks.");
  for (const PeakColumn& column : peak_columns) drop_if_unknown(table.points.*column.values);
  drop_if_unknown(table.scan);
  return table;
}

}  // namespace penning
