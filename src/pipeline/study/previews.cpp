#include "pipeline/study/previews.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <utility>

#include "base/text.h"
#include "pipeline/inputs.h"
#include "pipeline/outputs.h"
#include "pipeline/study/study_notes.h"

namespace penning {
namespace {

namespace fs = std::filesystem;

void write_aligned(const Result& result, const fs::path& path) {
  const std::vector<Column>& columns = result.tables.front().columns;
  std::vector<std::string> lines(result.tables.front().rows() + 1);
  for (const Column& column : columns) {
    std::vector<std::string> cells = column.texts;
    cells.insert(cells.begin(), column.name);
    const std::size_t width = std::ranges::max(cells, {}, &std::string::size).size();
    for (std::size_t i = 0; i < cells.size(); ++i) {
      lines[i] +=
          &column == &columns.back() ? cells[i] : fmt::format("{:<{}}", cells[i], width + 2);
    }
  }
  std::ofstream(path, std::ios::binary) << join(lines, "\n") << '\n';
}

std::string inputs_text(const Job& job) {
  std::vector<std::string> names;
  names.reserve(job.inputs.size());
  for (const Job& input : job.inputs) names.push_back(input.output.name);
  return join(names, ", ");
}

double size_of(const fs::path& path) {
  if (!fs::is_directory(path)) return fs::is_regular_file(path) ? fs::file_size(path) : no_value;
  double bytes = 0;
  for (const fs::directory_entry& entry : fs::recursive_directory_iterator(path)) {
    if (entry.is_regular_file()) bytes += entry.file_size();
  }
  return bytes;
}

}  // namespace

Product show_plan(const Study& study, std::span<const SampleRun> runs, const Cache& cache) {
  std::array<std::vector<std::string>, 4> columns;
  const auto add = [&](std::array<std::string, 4> row) {
    for (std::size_t c = 0; c < row.size(); ++c) columns.at(c).push_back(std::move(row.at(c)));
  };
  std::size_t samples = 0, blanks = 0;
  for (std::size_t s = 0; s < runs.size(); ++s) {
    const SheetSample& sample = study.sheet.samples[s];
    if (runs[s].failed()) {
      add({sample.name, "read", "fails", sample.files.front().input.name});
      continue;
    }
    ++(sample.role == SampleRole::blank ? blanks : samples);
    for_each_job(*runs[s].job, [&](const Job& job) {
      const bool calibrates =
          job.step->name == "assign" && !Request{.values = job.values}.flag("no-calibrate");
      add({sample.name, (calibrates ? "calibrate, " : "") + job.step->name,
           fs::exists(cache.path(job.key)) ? "cached" : "to run", inputs_text(job)});
    });
  }
  const std::size_t cached = std::ranges::count(columns[2], "cached");
  const std::size_t to_run = std::ranges::count(columns[2], "to run");
  if (samples > 1 && !study.request.flag("no-lending")) {
    add({"(all)", "lend", "", counted(samples, "sample")});
  }
  if (blanks > 0) add({"(all)", "blanks", "", counted(blanks, "blank")});
  add({"(all)", "compare", "", counted(samples + blanks, "sample")});

  Product product{.files = {{"-", write_aligned}}, .failures = sample_failures(study, runs)};
  Table plan{.name = "plan"};
  plan.add("sample", columns[0]).add("step", columns[1]).add("state", columns[2]);
  product.result.tables.push_back(plan.add("inputs", columns[3]));
  product.result.state("steps_to_run", to_run);
  product.result.state("steps_cached", cached);
  product.result.state("failed", product.failures.size());
  product.result.summary.push_back(fmt::format("The samples have {} to run, and {} in the cache.",
                                               counted(to_run, "step"), with_commas(cached)));
  return product;
}

Product list_files(const Study& study) {
  std::vector<std::string> samples, files;
  std::vector<double> bytes;
  for (const SheetSample& sample : study.sheet.samples) {
    for (const SheetFile& file : sample.files) {
      samples.push_back(sample.name);
      files.push_back(file.input.name);
      bytes.push_back(size_of(file.input.path));
    }
  }
  Product product{.files = {result_file("-")}};
  Table table{.name = "files"};
  table.add("sample", std::move(samples)).add("file", std::move(files));
  product.result.tables.push_back(table.add("bytes", std::move(bytes), Kind::integer));
  for (const auto& [step, values] : study.by_step) {
    for (const auto& [name, value] : values) {
      if (step != "compare")
        product.result.set(fmt::format("{}.{}", step, name), value, Origin::user);
    }
  }
  for (const Input& input : study.request.inputs) record_input(product.result, input);
  for (const Input& input : option_files(study)) record_input(product.result, input);
  return product;
}

}  // namespace penning
