#include "pipeline/figure/samples.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "base/error.h"
#include "base/text.h"
#include "figure/plot.h"
#include "pipeline/figure/results.h"
#include "pipeline/inputs.h"

namespace penning {
namespace {

SampleSheet sheet_of_inputs(const std::vector<Input>& inputs) {
  SampleSheet sheet;
  for (const Input& input : inputs) {
    std::string name = input.stem;
    // The default name of an output says which command made it, and that is no part of the
    // sample's.
    if (name.ends_with(".assign") && name != ".assign") name.resize(name.rfind('.'));
    sheet.samples.push_back({.name = name, .files = {{input}}});
  }
  return sheet;
}

SampleSheet sheet_of_comparison(const Result& comparison, const Input& input) {
  const Table& matrix = comparison.tables.front();
  const Table* described = comparison.find("compare_samples");
  if (described != nullptr && described->rows() + 1 != matrix.columns.size()) described = nullptr;
  SampleSheet sheet;
  for (std::size_t c = 1; c < matrix.columns.size(); ++c) {
    sheet.samples.push_back({.name = matrix.columns[c].name, .files = {{input}}});
  }
  if (described == nullptr) return sheet;
  for (const Column& column : described->columns) {
    const bool is_metadata =
        column.name != "sample" && column.name != "group" && column.name != "role";
    if (column.kind != Kind::text) continue;
    if (is_metadata) sheet.metadata_columns.push_back(column.name);
    for (std::size_t i = 0; i < sheet.samples.size(); ++i) {
      SheetSample& sample = sheet.samples[i];
      if (is_metadata) sample.metadata.push_back(column.texts[i]);
      if (column.name == "group") sample.group = column.texts[i];
      for (const SampleRole role : {SampleRole::blank, SampleRole::qc}) {
        if (column.name == "role" && column.texts[i] == role_name(role)) sample.role = role;
      }
    }
  }
  return sheet;
}

Result matrix_column(const Table& matrix, std::size_t sample, const Input& input) {
  if (matrix.columns.front().name != "formula") {
    throw InputError(input.name,
                     "is a comparison by " + matrix.columns.front().name + ", and has no formulas.",
                     "Give the samples themselves, or a comparison by formula.");
  }
  Table peaks{.name = "peaks", .columns = {matrix.columns.front()}};
  peaks.add("intensity", matrix.numbers(matrix.columns[sample + 1].name), Kind::exact);
  try {
    figure::add_formula_columns(peaks);
  } catch (const InputError& error) {
    throw InputError(input.name, error.what());
  }
  return {.tables = {std::move(peaks)}};
}

}  // namespace

void make_distinct(SampleSheet& sheet) {
  std::set<std::string> taken = {"formula", "class", "series"};
  for (SheetSample& sample : sheet.samples) {
    const std::string wanted = sample.name;
    for (int number = 2; !taken.insert(lower(sample.name)).second; ++number) {
      sample.name = fmt::format("{} ({})", wanted, number);
    }
  }
}

SampleSet open_samples(const Request& request, StoredTables wanted, bool needs_formulas) {
  const Input& first = request.inputs.front();
  const bool is_alone = request.inputs.size() == 1;
  const bool has_sheet = is_alone && is_sample_sheet(first);
  SampleSet samples{.sheet =
                        has_sheet ? read_sample_sheet(first) : sheet_of_inputs(request.inputs)};
  if (is_alone && !has_sheet) {
    auto loaded = std::make_shared<Result>(load_result(first, StoredTables::all, needs_formulas));
    samples.read = [loaded](std::size_t, std::size_t) { return std::move(*loaded); };
    if (loaded->tables.front().name == "matrix") {
      samples.sheet = sheet_of_comparison(*loaded, first);
      samples.comparison = loaded;
      samples.read = [loaded, first](std::size_t sample, std::size_t) {
        return matrix_column(loaded->tables.front(), sample, first);
      };
    }
  } else {
    samples.read = [sheet = samples.sheet, wanted, needs_formulas](std::size_t sample,
                                                                   std::size_t file) {
      const Input& input = sheet.samples[sample].files[file].input;
      Result result = load_result(input, wanted, needs_formulas);
      if (result.tables.front().name == "matrix") {
        throw InputError(input.name, "is a comparison of several samples.",
                         "Give it alone, or leave it out.");
      }
      return result;
    };
  }
  make_distinct(samples.sheet);
  return samples;
}

std::string shared_name(const std::vector<Input>& inputs) {
  const auto folder_of = [](const Input& input) {
    return std::filesystem::path(input.name).parent_path();
  };
  const auto folder = folder_of(inputs.front());
  const std::string name = folder.filename().string();
  const bool is_shared = std::ranges::count(inputs, folder, folder_of) == std::ssize(inputs);
  return is_shared && !name.empty() && !name.starts_with('.') ? name : "samples";
}

void record_samples(Result& result, const Request& request, const SampleSheet& sheet) {
  for (const Input& input : request.inputs) record_input(result, input);
  for (const SheetSample& sample : sheet.samples) {
    for (const SheetFile& file : sample.files) record_input(result, file.input);
  }
}

}  // namespace penning
