#include "pipeline/figure/samples.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "base/error.h"
#include "base/text.h"
#include "compare/compare.h"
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

/// Each sample's group, and the setting that says where they came from.
std::pair<std::vector<std::string>, Setting> find_groups(const SampleSheet& sheet,
                                                         const Request& request) {
  const auto wanted = request.text("group-by");
  std::vector<std::string> groups, names;
  for (const SheetSample& sample : sheet.samples) {
    groups.push_back(sample.group);
    names.push_back(sample.name);
  }
  if (wanted == "none")
    return {std::vector<std::string>(names.size()), {"group-by", "none", Origin::user}};
  if (wanted && lower(*wanted) != "group") {
    const auto column = std::ranges::find(sheet.metadata_columns, lower(*wanted), lower);
    if (column == sheet.metadata_columns.end()) {
      std::vector<std::string> choices = sheet.metadata_columns;
      choices.insert(choices.end(), {"group", "none"});
      throw InputError("--group-by",
                       "there is no sample sheet with a column " + in_quotes(*wanted) + ".",
                       "Choose one of " + join(choices, ", ") + ".");
    }
    for (std::size_t i = 0; i < groups.size(); ++i) {
      groups[i] = sheet.samples[i].metadata[column - sheet.metadata_columns.begin()];
    }
    return {groups, {"group-by", *column, Origin::user}};
  }
  if (!std::ranges::all_of(groups, &std::string::empty))
    return {groups, {"group-by", "group", Origin::file}};
  if (const auto learnt = groups_from_names(names); !learnt.empty()) {
    return {learnt, {"group-by", "the samples' names", Origin::learnt}};
  }
  return {groups, {"group-by", "none", Origin::preset}};
}

Gathered gather_samples(const SampleSet& samples, const std::vector<std::string>& groups,
                        const Progress& progress) {
  Gatherer gatherer;
  for (std::size_t s = 0; s < groups.size(); ++s) {
    const SheetSample& sample = samples.sheet.samples[s];
    gatherer.start_sample({sample.name, groups[s], std::string(role_name(sample.role))});
    for (std::size_t f = 0; f < sample.files.size(); ++f) {
      progress("reading samples", static_cast<double>(s) / groups.size());
      const Result result = samples.read(s, f);
      try {
        gatherer.add(result.tables.front());
      } catch (const InputError& error) {
        throw InputError(sample.files[f].input.name, error.what());
      }
    }
  }
  return std::move(gatherer).finish();
}

void add_metadata(Table& samples, const SampleSheet& sheet) {
  for (std::size_t c = 0; c < sheet.metadata_columns.size(); ++c) {
    std::string name = sheet.metadata_columns[c];
    while (std::ranges::count(samples.columns, lower(name),
                              [](auto& column) { return lower(column.name); }) > 0) {
      name.insert(0, "sheet_");
    }
    std::vector<std::string> values;
    values.reserve(sheet.samples.size());
    for (const SheetSample& sample : sheet.samples) values.push_back(sample.metadata[c]);
    samples.add(name, std::move(values));
  }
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

std::vector<Option> comparison_options() {
  return {{.name = "by",
           .type = OptionType::choice,
           .help = "What the rows are; formula by default. A series is a class and a DBE.",
           .choices = {"formula", "class", "series"}},
          {.name = "normalise",
           .type = OptionType::choice,
           .help = "How samples are put on one scale; by default as percentages of their sum.",
           .choices = {"sum", "max", "quotient", "none"}},
          {.name = "transform",
           .type = OptionType::choice,
           .help = "What is done to intensities before PCA; sqrt by default.",
           .choices = {"sqrt", "log", "standard", "none"}},
          {.name = "group-by",
           .help = "The sheet's column that names the groups, or none; by default its column "
                   "group, or else names like a-1, a-2, b-1, b-2.",
           .placeholder = "COLUMN"},
          {.name = "difference-fdr",
           .type = OptionType::number,
           .help = "The false discovery rate at which groups are said to differ; 0.05 by default.",
           .placeholder = "RATE",
           .least = 1e-12,
           .most = 1}};
}

Result compare_samples(const SampleSet& samples, const Request& request, const Progress& progress) {
  std::vector<Setting> settings;
  const auto resolve = [&](const char* name, std::string value) {
    Origin origin = Origin::preset;
    if (const auto earlier =
            samples.comparison ? samples.comparison->setting(name) : std::nullopt) {
      value = *earlier;
      origin = Origin::file;
    }
    settings.push_back(
        {name, request.text(name).value_or(value), request.text(name) ? Origin::user : origin});
    return settings.back().value;
  };
  const CompareOptions usual;
  const CompareOptions options{
      .by = resolve("by", usual.by),
      .normalise = resolve("normalise", usual.normalise),
      .transform = resolve("transform", usual.transform),
      .fdr = parse_number(resolve("difference-fdr", fmt::format("{}", usual.fdr)))
                 .value_or(usual.fdr)};
  const auto [groups, grouping] = find_groups(samples.sheet, request);
  settings.push_back(grouping);

  Result result = compare(gather_samples(samples, groups, progress), options, progress);
  result.settings = std::move(settings);
  std::ranges::copy(samples.sheet.warnings, std::back_inserter(result.warnings));
  add_metadata(*std::ranges::find(result.tables, "compare_samples", &Table::name), samples.sheet);
  if (grouping.origin == Origin::learnt) {
    result.summary.emplace_back(
        "The groups were taken from the samples' names; a sheet or --group-by none overrides "
        "that.");
  }
  return result;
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
