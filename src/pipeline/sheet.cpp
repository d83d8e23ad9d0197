#include "pipeline/sheet.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>

#include "base/error.h"
#include "base/text.h"
#include "io/cell_text.h"
#include "io/cells.h"
#include "io/encoding.h"
#include "io/format.h"
#include "io/headings.h"
#include "io/written_path.h"
#include "pipeline/inputs.h"

namespace penning {
namespace {

namespace fs = std::filesystem;
using Index = std::optional<std::size_t>;

Index file_column(const Layout& layout) {
  return layout.column({"file", "filename", "path", "filepath", "files"});
}

SampleRole read_role(std::string_view cell, const std::string& place) {
  const std::string role = heading_key(cell);
  if (cell.empty() || role == "sample") return SampleRole::sample;
  if (role == "blank") return SampleRole::blank;
  if (role == "qc") return SampleRole::qc;
  throw InputError(place, "unknown role " + in_quotes(cell) + ".", "Give sample, blank or qc.");
}

fs::path listed_path(const Input& sheet, std::string_view written) {
  // A piped sheet is read from a temporary copy, and its paths are from the current folder.
  return written_path(sheet.name == sheet.path.string() ? sheet.path.parent_path() : "", written);
}

bool is_there(const fs::path& path) {
  std::error_code ignored;
  return fs::exists(path, ignored);
}

std::size_t count_missing_files(const Input& sheet, const Cells& cells) {
  const Index column = file_column(cells);
  if (!column) return std::string::npos;
  return std::ranges::count_if(
      cells.rows, [&](const Row& row) { return !is_there(listed_path(sheet, row[*column])); });
}

/// Excel saves CSV in the code page of its computer, and does not say which. The one that spells
/// the names of the files rightly is the right one.
Cells read_in_best_code_page(const Input& sheet) {
  constexpr std::array code_pages = {"Windows-1250", "Windows-1251", "Windows-1253", "Windows-1254",
                                     "Windows-1255", "Windows-1256", "Windows-1257", "CP874",
                                     "CP932",        "GBK",          "CP949",        "Big5",
                                     "Macintosh"};
  constexpr std::size_t most_rows = 10'000;  // to read so many times
  Cells best = read_cells(sheet);
  if (!best.is_in_code_page() || best.rows.size() > most_rows) return best;
  std::size_t fewest = count_missing_files(sheet, best);
  for (const char* code_page : code_pages) {
    if (fewest == 0) break;
    Cells cells = read_cells(sheet, code_page);
    if (const std::size_t missing = count_missing_files(sheet, cells); missing < fewest) {
      fewest = missing;
      best = std::move(cells);
    }
  }
  return best;
}

class SheetBuilder {
 public:
  SheetBuilder(const Input& input, const Cells& cells)
      : input_(input),
        cells_(cells),
        file_(file_column(cells)),
        sample_(cells.column({"sample", "sample name", "sample id"})),
        group_(cells.column({"group"})),
        role_(cells.column({"role"})),
        segment_(cells.column({"segment"})) {
    if (!file_) {
      throw InputError(cells.place(std::max<std::size_t>(cells.header_line, 1)),
                       cells.header.empty() ? "no header."
                                            : "no column \"file\" among " + cells.headings() + ".",
                       "A sample sheet has the columns file and sample.");
    }
    for (std::size_t i = 0; i < cells.header.size(); ++i) {
      const std::array known = {file_, sample_, group_, role_, segment_};
      if (cells.header[i].empty() || std::ranges::count(known, Index(i)) > 0) continue;
      metadata_.push_back(i);
      sheet_.metadata_columns.push_back(cells.header[i]);
    }
  }

  void add(const Row& row, MissingFiles missing) {
    // Names that look alike must be alike, but a file's is taken as it is.
    const auto cell = [&](Index column) {
      const std::string_view text = column ? row[*column] : "";
      return column == file_ ? std::string(text) : composed(with_plain_spaces(text));
    };
    const std::string place = cells_.place(row.line);
    if (cell(file_).empty()) {
      throw InputError(place, "the row names no file.", "Mend or delete the row.");
    }
    const Input file = input_at(listed_path(input_, cell(file_)));
    if (!is_there(file.path)) {
      if (is_total(cell(file_))) return;
      if (missing == MissingFiles::refuse) {
        throw InputError(place, "there is no file " + in_quotes(cell(file_)) + ".",
                         cells_.is_in_code_page() ? cells_.code_page_warning()
                                                  : "Paths are relative to the sheet's folder.");
      }
    }
    const auto [earlier, is_new] = line_of_file_.emplace(file.path.lexically_normal(), row.line);
    if (!is_new) {
      throw InputError(
          place, fmt::format("{} is on line {} too.", in_quotes(cell(file_)), earlier->second),
          "List each file once.");
    }
    SheetSample& sample = sample_named(cell(sample_).empty() ? composed(file.stem) : cell(sample_));
    const auto conflict = [&](std::string_view what) {
      throw InputError(place,
                       fmt::format("sample {} has another {} above.", in_quotes(sample.name), what),
                       "Rows that share a sample are its replicates: give this one its own name.");
    };
    // A cell left empty below a sample's first row means "as above".
    const SampleRole role = read_role(cell(role_), place);
    if (sample.files.empty()) sample.role = role;
    if (!cell(role_).empty() && role != sample.role) conflict("role");
    if (sample.group.empty()) sample.group = cell(group_);
    if (!cell(group_).empty() && cell(group_) != sample.group) conflict("group");
    sample.files.push_back({file, cell(segment_)});

    for (std::size_t i = 0; i < metadata_.size(); ++i) {
      std::string& values = sample.metadata[i];
      const std::string value = cell(metadata_[i]);
      if (value.empty() || ("; " + values + "; ").find("; " + value + "; ") != values.npos)
        continue;
      values += (values.empty() ? "" : "; ") + value;
    }
  }

  SampleSheet finish() {
    if (sheet_.samples.empty()) throw InputError(input_.name, "the sample sheet lists no files.");
    if (cells_.is_in_code_page()) sheet_.warnings.push_back(cells_.code_page_warning());
    return std::move(sheet_);
  }

 private:
  SheetSample& sample_named(const std::string& name) {
    const auto [entry, is_new] = index_of_sample_.emplace(name, sheet_.samples.size());
    if (is_new) {
      sheet_.samples.push_back(
          {.name = name, .metadata = std::vector<std::string>(metadata_.size())});
    }
    return sheet_.samples[entry->second];
  }

  const Input& input_;
  const Cells& cells_;
  Index file_, sample_, group_, role_, segment_;
  std::vector<std::size_t> metadata_;
  std::map<std::string, std::size_t> index_of_sample_;
  std::map<fs::path, std::size_t> line_of_file_;
  SampleSheet sheet_;
};

}  // namespace

std::string_view role_name(SampleRole role) {
  constexpr std::array<std::string_view, 3> names = {"sample", "blank", "qc"};
  return names.at(static_cast<std::size_t>(role));
}

bool is_sample_sheet(const Input& input) {
  const Format format = sniff(input);
  if (format != Format::text && format != Format::workbook) return false;
  std::optional<bool> is_sheet;
  stream_tables(input, [&](const Layout& layout) {
    // A sample's mass, or its position x, is metadata.
    const bool is_peak_list =
        find_heading(layout.header, Quantity::mz) &&
        (layout.column({"mz"}) || find_heading(layout.header, Quantity::snr) ||
         layout.column({"intensity", "i"}));
    if (!is_sheet) is_sheet = file_column(layout) && !is_peak_list;
    return RowSink();
  });
  return is_sheet.value_or(false);
}

SampleSheet read_sample_sheet(const Input& input, MissingFiles missing) {
  const Cells cells = read_in_best_code_page(input);
  SheetBuilder builder(input, cells);
  for (const Row& row : cells.rows) builder.add(row, missing);
  return builder.finish();
}

SampleSheet sheet_of(std::span<const Input> inputs) {
  if (inputs.size() == 1 && is_sample_sheet(inputs.front()))
    return read_sample_sheet(inputs.front());
  std::map<std::string, std::size_t> uses;
  for (const Input& input : inputs) ++uses[input.stem];
  SampleSheet sheet;
  std::map<std::string, std::size_t> seen;
  for (const Input& input : inputs) {
    // Files with one stem are told apart by their paths; one given twice, by a number.
    std::string name = uses[input.stem] == 1 ? input.stem : input.name;
    if (const std::size_t count = ++seen[name]; count > 1) name += fmt::format(" ({})", count);
    sheet.samples.push_back({.name = name, .files = {{input}}});
  }
  return sheet;
}

std::vector<SheetFile> files_of_one_sample(std::span<const Input> inputs, Result& result) {
  std::vector<SheetFile> files;
  if (inputs.size() > 1 || !is_sample_sheet(inputs.front())) {
    for (const Input& input : inputs) files.push_back({input});
    return files;
  }
  SampleSheet sheet = read_sample_sheet(inputs.front());
  if (sheet.samples.size() > 1) {
    throw InputError(
        inputs.front().name,
        fmt::format("the sheet lists {}, and this command takes one.",
                    counted(sheet.samples.size(), "sample")),
        "Give all its rows the same sample, or use penning run or penning filter for a study.");
  }
  files = std::move(sheet.samples.front().files);
  for (const SheetFile& file : files) record_input(result, file.input);
  return files;
}

Table to_table(const SampleSheet& sheet) {
  const auto texts = [&](const auto& of) {
    std::vector<std::string> column;
    column.reserve(sheet.samples.size());
    for (const SheetSample& sample : sheet.samples) column.emplace_back(of(sample));
    return column;
  };
  std::vector<double> files(sheet.samples.size());
  std::ranges::transform(sheet.samples, files.begin(), [](auto& s) { return s.files.size(); });

  Table table{.name = "samples"};
  table.add("sample", texts([](auto& s) { return s.name; }));
  table.add("group", texts([](auto& s) { return s.group; }));
  table.add("role", texts([](auto& s) { return role_name(s.role); }));
  table.add("files", std::move(files), Kind::integer);
  for (std::size_t i = 0; i < sheet.metadata_columns.size(); ++i) {
    table.add(sheet.metadata_columns[i], texts([i](auto& s) { return s.metadata[i]; }));
  }
  return table;
}

}  // namespace penning
