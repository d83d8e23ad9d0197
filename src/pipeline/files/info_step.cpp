#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <functional>

#include "base/error.h"
#include "base/text.h"
#include "io/calibrants.h"
#include "io/cells.h"
#include "io/format.h"
#include "io/store.h"
#include "pipeline/acquisition.h"
#include "pipeline/files/survey.h"
#include "pipeline/load.h"
#include "pipeline/sheet.h"
#include "pipeline/signal/signal_input.h"
#include "pipeline/step.h"

namespace penning {
namespace {

struct Field {
  const char* name;
  Kind kind;
};

constexpr std::array<Field, 16> fields = {{
    {"file", Kind::text},
    {"format", Kind::text},
    {"content", Kind::text},
    {"polarity", Kind::text},
    {"analyzer", Kind::text},
    {"scans", Kind::integer},
    {"points", Kind::integer},
    {"mz_low", Kind::mz},
    {"mz_high", Kind::mz},
    {"rt_start", Kind::number},
    {"rt_end", Kind::number},
    {"windows", Kind::integer},
    {"mz_column", Kind::text},
    {"intensity_column", Kind::text},
    {"encoding", Kind::text},
    {"separator", Kind::text},
}};

/// A scan's tallest peaks and its two ends: enough to tell the acquisition.
Scan sketch(Scan scan) {
  constexpr std::size_t kept_peaks = 200;
  const PeakList& peaks = scan.points;
  if (peaks.size() <= kept_peaks) return scan;
  std::vector<double> heights = peaks.intensity;
  std::ranges::nth_element(heights, heights.begin() + kept_peaks, std::greater());
  std::vector<std::size_t> kept;
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    if (peaks.intensity[i] > heights[kept_peaks] || i == 0 || i + 1 == peaks.size())
      kept.push_back(i);
  }
  scan.points = select(peaks, kept);
  return scan;
}

/// Of a long run, only evenly spaced stretches of scans are kept, so that memory is bounded.
class Sketches {
 public:
  void add(Scan&& scan) {
    if (scan.ms_level > 1 || scan.points.empty()) return;
    if (!scans_.empty() && scan.points.polarity != scans_.front().points.polarity) return;
    if (seen_++ / stretch % stride_ != 0) return;
    scans_.push_back(sketch(std::move(scan)));
    if (scans_.size() < most) return;
    std::vector<Scan> half;
    for (std::size_t i = 0; i < most; ++i) {
      if (i / stretch % 2 == 0) half.push_back(std::move(scans_[i]));
    }
    scans_ = std::move(half);
    stride_ *= 2;
  }

  const std::vector<Scan>& scans() const { return scans_; }

 private:
  static constexpr std::size_t stretch = 32;
  static constexpr std::size_t most = 16 * stretch;
  std::vector<Scan> scans_;
  std::size_t seen_ = 0;
  std::size_t stride_ = 1;
};

void describe_spectra(const Input& input, const Request& request, Result& file,
                      const Progress& progress) {
  FileSurvey survey;
  Sketches sketches;
  read_scans(input, read_options(request), file, progress, [&](Scan&& scan) {
    survey.add(scan);
    sketches.add(std::move(scan));
  });
  std::string content = survey.profile_scans > 0 ? "profile" : "peaks";
  std::string sentence = survey.description();
  if (sketches.scans().size() > 1) {
    const Acquisition kind = find_acquisition(sketches.scans());
    content = acquisition_name(kind);
    sentence += kind == Acquisition::run        ? "; a chromatographic run"
                : kind == Acquisition::segments ? "; segments to stitch"
                                                : "; one infusion";
  }
  file.summary.insert(file.summary.begin(), sentence);
  file.state("content", survey.scans > 0 ? content : "no spectra");
  file.state("polarity", survey.polarity());
  file.state("analyzer", std::string(survey.analyzer ? analyzer_name(*survey.analyzer) : ""));
  file.state("scans", survey.scans);
  file.state("points", survey.points);
  file.state("mz_low", survey.mz_low);
  file.state("mz_high", survey.mz_high);
  file.state("rt_start", survey.rt_start);
  file.state("rt_end", survey.rt_end);
  file.state("windows", survey.windows.empty() ? no_value : survey.windows.size());
  file.state("mz_column", file.setting("mz-column").value_or(""));
  file.state("intensity_column", file.setting("intensity-column").value_or(""));
}

void describe_transients(const Input& input, Result& file) {
  const TransientSeries series = open_transients(input);
  const Detection& detection = series.detection;
  const double mz_low = detection.law.mz(detection.sample_rate / 2);
  const std::string polarity(detection.polarity ? polarity_name(*detection.polarity) : "");
  file.summary = {fmt::format("{} of {} over {:.3g} s, from m/z {:.1f}{}",
                              counted(series.count, "transient"),
                              counted(detection.points, "point"), detection.duration(), mz_low,
                              polarity.empty() ? "" : ", " + polarity + " ions")};
  file.warnings = series.warnings;
  file.state("content", "transient");
  file.state("polarity", polarity);
  file.state("analyzer", std::string(analyzer_name(Analyzer::ft_icr)));
  file.state("scans", series.count);
  file.state("points", series.count * detection.points);
  file.state("mz_low", mz_low);
  file.state("mz_high", detection.highest_mz.value_or(no_value));
  if (series.minutes.empty()) return;
  file.state("rt_start", series.minutes.front());
  file.state("rt_end", series.minutes.back());
}

void describe_result(const Input& input, const Request& request, Result& file) {
  const Result stored = read_store(input);
  const Table* first = stored.tables.empty() ? nullptr : &stored.tables.front();
  if (first != nullptr && first->find("mz") != nullptr && first->find("intensity") != nullptr) {
    describe_spectra(input, request, file, {});
  }
  std::vector<std::string> tables;
  tables.reserve(stored.tables.size());
  for (const Table& table : stored.tables) {
    tables.push_back(fmt::format("{} ({})", table.name, counted(table.rows(), "row")));
  }
  if (file.summary.empty()) file.summary.emplace_back("no peak list");
  file.summary.push_back(
      fmt::format("Made by Penning {}: {}", stored.version, stored.command_line));
  file.summary.push_back("Tables: " + join(tables, ", ") + ".");
  file.summary.insert(file.summary.end(), stored.summary.begin(), stored.summary.end());
  file.state("content", "result of " + stored.command);
}

/// A table of accurate m/z values with no intensities.
bool describe_calibrants(const Input& input, Result& file) {
  try {
    const std::vector<ReferenceIon> ions = read_calibrants(input);
    file.summary = {fmt::format("{} with no intensity, m/z {:.4f} to {:.4f}",
                                counted(ions.size(), "reference ion"), ions.front().mz,
                                ions.back().mz)};
    file.state("content", "calibrants");
    file.state("points", ions.size());
    file.state("mz_low", ions.front().mz);
    file.state("mz_high", ions.back().mz);
    return true;
  } catch (const InputError&) {
    return false;
  }
}

void describe_table(const Input& input, const Request& request, Result& file,
                    const Progress& progress) {
  stream_tables(input, [&](const Layout& layout) {
    file.state("encoding", layout.encoding);
    file.state("separator", layout.separator);
    return RowSink();
  });
  if (is_sample_sheet(input)) {
    const SampleSheet sheet = read_sample_sheet(input);
    std::size_t files = 0;
    for (const SheetSample& sample : sheet.samples) files += sample.files.size();
    file.summary = {"a sample sheet of " + counted(sheet.samples.size(), "sample") + " in " +
                    counted(files, "file")};
    return file.state("content", "sample sheet");
  }
  try {
    describe_spectra(input, request, file, progress);
  } catch (const NoIntensities&) {
    if (!describe_calibrants(input, file)) throw;
  }
}

/// The first sentence of the summary lacks the file's name and its full stop.
Result describe(const Input& input, const Request& request, const Progress& progress) {
  const Format format = sniff(input);
  Result file;
  file.state("file", input.name);
  file.state("format", std::string(format_name(format)));
  if (format == Format::text || format == Format::workbook) {
    describe_table(input, request, file, progress);
  } else if (is_transient(format)) {
    describe_transients(input, file);
  } else if (format == Format::store) {
    describe_result(input, request, file);
  } else {
    describe_spectra(input, request, file, progress);
  }
  file.summary.front() =
      fmt::format("{} ({}): {}.", input.name, format_name(format), file.summary.front());
  return file;
}

void add_row(const Result& file, Table& table) {
  for (Column& column : table.columns) {
    const auto fact = std::ranges::find(file.facts, column.name, &Fact::key);
    if (column.kind != Kind::text) {
      column.numbers.push_back(file.number(column.name).value_or(no_value));
    } else {
      column.texts.push_back(fact == file.facts.end() ? "" : std::get<std::string>(fact->value));
    }
  }
}

Product run(const Request& request, const Progress& progress) {
  Result result;
  Table table{.name = "files"};
  for (const Field& field : fields) table.columns.push_back({field.name, field.kind});
  for (const Input& input : request.inputs) {
    const Result file = describe(input, request, progress);
    add_row(file, table);
    result.summary.insert(result.summary.end(), file.summary.begin(), file.summary.end());
    result.warnings.insert(result.warnings.end(), file.warnings.begin(), file.warnings.end());
    if (request.inputs.size() == 1) result.facts = file.facts;
  }
  result.tables.push_back(std::move(table));
  return {std::move(result)};
}

}  // namespace

Step info_step() {
  return {.name = "info",
          .summary = "Say what files hold, and how Penning reads them.",
          .arguments = "FILE...",
          .details = "Prints a table with a row for each file, and writes no file unless -o asks.",
          .most_inputs = any_number,
          .options = reader_options(),
          .formats = {".penning", ".csv", ".tsv", ".xlsx", ".html"},
          .default_outputs = {"-"},
          .run = run};
}

}  // namespace penning
