#include "io/delimited.h"

#include <algorithm>

#include "base/error.h"
#include "base/text.h"
#include "io/cell_text.h"
#include "io/limits.h"
#include "io/line_reader.h"
#include "io/separator.h"
#include "io/table_builder.h"

namespace penning {
namespace {

struct KeptLine {
  std::string text;
  std::size_t number;
  bool ends_abruptly;
};

/// Turns lines into rows: a quoted cell may go on over several lines.
class RowSplitter {
 public:
  RowSplitter(const Layout& layout, Dialect dialect, TableBuilder& table)
      : layout_(layout), dialect_(dialect), table_(table) {}

  void add(const Line& line) {
    std::string_view text = line.text;
    if (open_lines_ == 0) {
      row_.line = line.number;
    } else {
      if (open_lines_ >= limits::lines_in_row || open_.size() > limits::line_bytes) finish();
      text = open_.append("\n").append(text);
    }
    if (!split_cells(text, dialect_.separator, row_.cells, scratch_) && !text.starts_with('#')) {
      if (open_lines_++ == 0) open_ = text;
      return;
    }
    open_lines_ = 0;
    if (row_.cells.size() > limits::columns) {
      throw InputError(layout_.place(row_.line),
                       "more than " + counted(limits::columns, "column") + ", which is the limit.");
    }
    if (is_spaces(dialect_.separator)) mend_spaced_row(text);
    row_.ends_abruptly = line.ends_abruptly;
    table_.add(row_);
  }

  void finish() const {
    if (open_lines_ == 0) return;
    throw InputError(layout_.place(row_.line), "a quote opens here and never closes.",
                     "Close it; or, if the file is cut short, export it again.");
  }

 private:
  void mend_spaced_row(std::string_view text) {
    const auto is_number = [](auto cell) { return read_number(cell, false).has_value(); };
    if (std::ranges::none_of(row_.cells, is_number)) {
      headings_ = split_headings(with_plain_spaces(trim_cell(text)), dialect_.width);
      // A remark keeps its mark, unless it turns out to be the header.
      if (text.starts_with('#') && !headings_.empty() && !headings_[0].starts_with('#')) {
        headings_[0].insert(0, "# ");
      }
      row_.cells.assign(headings_.begin(), headings_.end());
    } else if (dialect_.separator == Separator::wide_spaces && row_.cells.size() < dialect_.width) {
      // In columns of fixed width, a long number leaves only one space.
      split_cells(text, Separator::spaces, row_.cells, scratch_);
    }
  }

  const Layout& layout_;
  Dialect dialect_;
  TableBuilder& table_;
  RowView row_;
  std::string scratch_;
  std::vector<std::string> headings_;
  std::string open_;
  std::size_t open_lines_ = 0;
};

/// The first lines, and the dialect that they have.
std::pair<std::vector<KeptLine>, Dialect> sample(LineReader& reader) {
  std::vector<KeptLine> kept;
  for (std::size_t bytes = 0; kept.size() < sampled_rows && bytes < sampled_bytes;) {
    const auto line = reader.next();
    if (!line) break;

    kept.push_back({std::string(line->text), line->number, line->ends_abruptly});
    bytes += line->text.size();
  }
  // Each separator is tried on each line, so stop well into the numbers.
  constexpr std::size_t enough_data_lines = 100;
  std::vector<std::string_view> lines;
  for (std::size_t i = 0, data_lines = 0; i < kept.size() && data_lines < enough_data_lines; ++i) {
    if (trim_cell(kept[i].text).empty()) continue;
    lines.push_back(kept[i].text);
    const std::size_t digits =
        std::ranges::count_if(lines.back(), [](char c) { return c >= '0' && c <= '9'; });
    data_lines += 3 * digits > trim(lines.back()).size() ? 1 : 0;
  }
  const Dialect dialect = find_dialect(lines);
  return {std::move(kept), dialect};
}

/// Counting lines takes no memory, and is many times quicker than reading them.
void check_length(const Input& input) {
  LineReader reader(input);
  for (std::size_t rows = 0; const auto line = reader.next();) {
    if (!line->text.empty() && ++rows > limits::points) refuse_rows(input);
  }
}

}  // namespace

void refuse_rows(const Input& input) {
  throw InputError(input.name,
                   "more than " + counted(limits::points, "row") + ", the limit for a table.",
                   "Convert the run to mzML, which has no limit.");
}

bool stream_delimited(const Input& input, const TableSink& sink, const Progress& progress,
                      const std::string& code_page) {
  constexpr std::size_t lines_per_report = 1U << 16U;
  constexpr std::size_t lines_before_counting = limits::points / 10;
  LineReader reader(input, code_page);
  const auto [first_lines, dialect] = sample(reader);
  const Layout layout{.source = input.name,
                      .encoding = reader.encoding_name(),
                      .separator = std::string(separator_name(dialect.separator))};
  TableBuilder table(layout, sink);
  RowSplitter rows(layout, dialect, table);
  for (const KeptLine& line : first_lines) rows.add({line.text, line.number, line.ends_abruptly});
  while (const auto line = reader.next()) {
    rows.add(*line);
    if (table.is_skipped()) return true;
    if (line->number == lines_before_counting) check_length(input);
    if (line->number % lines_per_report == 0) progress("Reading", reader.fraction_read());
  }
  rows.finish();
  return table.finish();
}

}  // namespace penning
