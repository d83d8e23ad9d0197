#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "base/error.h"
#include "base/text.h"
#include "io/format.h"
#include "io/limits.h"
#include "io/mzml_writer.h"
#include "io/store.h"
#include "pipeline/files/survey.h"
#include "pipeline/load.h"
#include "pipeline/outputs.h"
#include "pipeline/step.h"
#include "stats/robust.h"

namespace penning {
namespace {

/// The points of all MS1 scans, with the time of each.
Table points_table(const std::vector<Scan>& scans, const FileSurvey& survey) {
  const auto per_point = [&](const auto& of) {
    std::vector<double> column;
    for (std::size_t i = 0; i < scans.size(); ++i)
      column.insert(column.end(), scans[i].points.size(), of(i));
    return column;
  };
  const auto joined = [&](std::vector<double> PeakList::* values) {
    std::vector<double> column;
    for (const Scan& scan : scans) {
      const std::size_t size = column.size() + scan.points.size();
      column.insert(column.end(), (scan.points.*values).begin(), (scan.points.*values).end());
      column.resize(size, no_value);
    }
    return column;
  };
  Table table{.name = "points"};
  const std::vector<std::size_t> order = sort_order(joined(&PeakList::mz));
  const auto add = [&](std::string_view name, const std::vector<double>& values, Kind kind) {
    table.add(std::string(name), gather(values, order), kind);
  };
  add("mz", joined(&PeakList::mz), Kind::mz);
  add("intensity", joined(&PeakList::intensity), Kind::exact);

  std::set<double> times;
  for (const Scan& scan : scans) times.insert(scan.rt.value_or(0));
  if (scans.front().rt || !scans.front().mobility) {
    add("rt", per_point([&](auto i) { return scans[i].rt.value_or(no_value); }), Kind::exact);
  }
  if (scans.front().mobility) {
    add("mobility", per_point([&](auto i) { return scans[i].mobility.value_or(no_value); }),
        Kind::exact);
  }
  if (times.size() < scans.size())
    add("scan", per_point([](auto i) { return i + 1; }), Kind::integer);
  for (const PeakColumn& column : peak_columns) {
    if (table.find(column.name) == nullptr && !(scans.front().points.*column.values).empty()) {
      add(column.name, joined(column.values), column.kind);
    }
  }
  if (!survey.polarities.empty()) {
    const std::vector<double> scan_of = per_point([](auto i) { return i; });
    std::vector<std::string> names;
    names.reserve(order.size());
    for (const std::size_t point : order) {
      const auto polarity = scans[scan_of[point]].points.polarity;
      names.emplace_back(polarity ? polarity_name(*polarity) : "");
    }
    table.add("polarity", std::move(names));
  }
  return table;
}

Table spectrum_table(const Scan& scan) {
  Table table = to_table(scan.points);
  if (scan.is_profile) table.name = "points";
  if (const auto polarity = scan.points.polarity) {
    table.add("polarity", std::vector(table.rows(), std::string(polarity_name(*polarity))));
  }
  return table;
}

Product convert_spectra(const Request& request, const Progress& progress) {
  const Input& input = request.inputs.front();
  const auto is_mzml = [](const std::string& path) { return output_format(path) == ".mzml"; };
  const bool needs_table =
      request.outputs.empty() || !std::ranges::all_of(request.outputs, is_mzml);

  Product product;
  Result& result = product.result;
  FileSurvey survey;
  std::vector<Scan> scans;
  load_raw_scans(input, request, result, progress, [&](Scan&& scan) {
    survey.add(scan);
    if (needs_table && survey.points > limits::points) {
      throw InputError(input.name,
                       "more than " + counted(limits::points, "point") + ", the limit for a table.",
                       "Convert it to .mzML alone, which has no limit.");
    }
    if (needs_table && !scan.points.empty()) scans.push_back(std::move(scan));
  });
  if (survey.points == 0) throw InputError(input.name, "it has no peaks.");
  if (survey.fragment_scans > 0 && survey.fragment_scans < survey.scans) {
    std::erase_if(scans, [](const Scan& scan) { return scan.ms_level > 1; });
  }
  if (survey.fragment_scans > 0) {
    result.warnings.push_back(counted(survey.fragment_scans, "fragment scan") +
                              ": a table of MS1 scans leaves them out, and mzML their precursors.");
  }
  if (needs_table) {
    if (scans.empty()) throw InputError(input.name, "its MS1 scans have no peaks.");
    result.tables.push_back(scans.size() == 1 ? spectrum_table(scans[0])
                                              : points_table(scans, survey));
  }
  result.summary.insert(result.summary.begin(), "Converted " + survey.description() + ".");
  result.state("scans", survey.scans);
  result.state("points", survey.points);

  // mzML is streamed from the input, so that its scans stay whole and a run need not fit in memory.
  const auto write_scans = [request, progress](const Result&, const std::filesystem::path& path) {
    Result notes;
    MzmlWriter writer(path);
    load_raw_scans(request.inputs.front(), request, notes, progress,
                   [&](Scan&& scan) { writer.add(scan); });
    writer.finish();
  };
  for (const std::string& path : request.outputs) {
    product.files.push_back(is_mzml(path) ? OutputFile{path, write_scans} : result_file(path));
  }
  return product;
}

Product run(const Request& request, const Progress& progress) {
  const Input& input = request.inputs.front();
  if (sniff(input) == Format::store) return {read_store(input)};
  return convert_spectra(request, progress);
}

}  // namespace

Step convert_step() {
  return {.name = "convert",
          .summary = "Write a peak list, run or result in another format.",
          .arguments = "FILE",
          .details =
              "A peak list gives mz,intensity and a run gives mz,intensity,rt; mzML keeps the "
              "scans. A .penning file gives its table. A transient gives its peaks.",
          .options = reader_options(),
          .run = run};
}

}  // namespace penning
