#include "pipeline/figure/comparison.h"

#include <fmt/core.h>

#include <algorithm>

#include "base/error.h"
#include "base/text.h"
#include "compare/compare.h"

namespace penning {
namespace {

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

}  // namespace penning
