#include "pipeline/study/study_file.h"

#include <algorithm>
#include <array>
#include <fstream>

#include "base/error.h"
#include "base/text.h"
#include "pipeline/figure/comparison.h"
#include "pipeline/inputs.h"
#include "pipeline/settings_file.h"
#include "pipeline/signal/signal_input.h"
#include "pipeline/trace/trace_input.h"

namespace penning {

// The list of all steps cannot be asked while `run` is being added to it.
Step assign_step();

namespace {

namespace fs = std::filesystem;

constexpr std::array chained = {"pick", "trace", "consensus", "stitch", "assign", "compare"};
// Several steps have these, each with its own meaning. As flags of `run` they are assign's.
constexpr std::array assign_first = {"method", "fdr", "tolerance", "calibrants"};
// These name a companion of one spectrum, or make a table that is not of peaks.
constexpr std::array single_spectrum = {"negative", "from", "per-compound"};

template <class Names>
bool is_among(const Names& names, std::string_view name) {
  return std::ranges::find(names, name) != names.end();
}

std::vector<Option> own_options() {
  const auto flag = [](const char* name, const char* help) {
    return Option{.name = name, .type = OptionType::flag, .help = help};
  };
  return {
      flag("dry-run", "Print the steps of each sample, and which are cached; write nothing."),
      {.name = "blank-ratio",
       .type = OptionType::number,
       .help = "Drop formulas less than this many times as intense as in the blanks; 3 by default.",
       .placeholder = "RATIO",
       .least = 0},
      flag("no-lending", "Judge each sample alone, with no evidence from the others."),
      {.name = "peaks",
       .help = "Also write each sample's peaks and formulas into this folder.",
       .placeholder = "FOLDER"},
      {.name = "cache",
       .help = "Where finished steps are kept; penning-cache by default.",
       .placeholder = "FOLDER"},
      flag("no-cache", "Do every step anew, and keep none."),
      {.name = "sample",
       .help = "Do only this sample's steps, and give its result as assign does.",
       .placeholder = "NAME"},
      flag("list", "Print the samples and their files without reading them; write nothing."),
      {.name = "min-present",
       .type = OptionType::integer,
       .help = "Keep the peaks in at least K replicates; by default, those that are probably real.",
       .placeholder = "K",
       .least = 1}};
}

bool is_study_file(const Input& input) {
  constexpr std::uintmax_t longest_unnamed = 1U << 16U;
  if (!fs::is_regular_file(input.path)) return false;
  if (lower(input.path.extension().string()) == ".toml") return true;
  if (fs::file_size(input.path) > longest_unnamed) return false;
  std::ifstream file(input.path, std::ios::binary);
  for (std::string line; std::getline(file, line);) {
    const std::size_t sign = line.find('=');
    if (sign != std::string::npos && trim(line.substr(0, sign)) == "sheet") return true;
  }
  return false;
}

/// The option that a line sets, as a file's if it is any kind of path.
Option option_of(const SettingLine& line) {
  const bool is_top = line.section.empty() || line.section == "run";
  if (!is_top && !is_among(chained, line.section)) {
    throw UsageError(line.place, "a study has no step " + in_quotes(line.section) + ".",
                     "The sections are " +
                         join(std::vector<std::string>(chained.begin(), chained.end()), ", ") +
                         ".");
  }
  if (is_top && (line.key == "sheet" || line.key == "cache" || line.key == "peaks")) {
    return {.name = line.key, .type = OptionType::file};
  }
  std::vector<std::string> names = {"sheet"};
  for (const Option& option : find_step(is_top ? "run" : line.section)->options) {
    if (is_among(single_spectrum, option.name)) continue;
    if (option.name == line.key) return option;
    names.push_back(option.name);
  }
  refuse_key(line, names);
}

/// Returns the keys at the top; those of the sections go to `study`.
OptionValues read_study_file(const Input& file, Study& study) {
  OptionValues top;
  for (const SettingLine& line : read_settings_file(file)) {
    const Option option = option_of(line);
    const std::string value = option_value(line, option, file);
    if (option.type == OptionType::file && line.key != "cache" && line.key != "peaks" &&
        !fs::exists(value)) {
      throw InputError(line.place, "there is no file " + in_quotes(line.value) + ".",
                       "Paths are relative to the study file's folder.");
    }
    (is_among(chained, line.section) ? study.by_step[line.section] : top)[line.key] = value;
  }
  if (!top.contains("sheet")) {
    throw InputError(file.name, "it names no sample sheet.",
                     "Add a line at the top like: sheet = \"samples.csv\"");
  }
  return top;
}

/// Those of `values` that go to the step.
OptionValues handed_on(const OptionValues& values, const Step& step) {
  OptionValues handed;
  for (const Option& option : step.options) {
    const auto value = values.find(option.name);
    if (value != values.end() && (step.name == "assign" || !is_among(assign_first, option.name))) {
      handed.insert(*value);
    }
  }
  return handed;
}

void read_samples(const std::vector<Input>& inputs, Study& study) {
  const Input& first = inputs.front();
  if (inputs.size() == 1 && is_sample_sheet(first)) {
    study.sheet = read_sample_sheet(first, MissingFiles::keep);
    if (first.name == first.path.string()) study.folder = first.path.parent_path();
    if (study.name.empty()) study.name = first.stem;
  } else {
    study.sheet = sheet_of(inputs);
    if (study.name.empty()) study.name = "samples";
  }
  make_distinct(study.sheet);
}

}  // namespace

std::vector<Option> study_options() {
  std::vector<Option> all = own_options();
  for (const std::vector<Option>& options :
       {assign_step().options, comparison_options(), picking_options(), trace_options()}) {
    for (const Option& option : options) {
      if (!is_among(single_spectrum, option.name) &&
          std::ranges::count(all, option.name, &Option::name) == 0) {
        all.push_back(option);
      }
    }
  }
  return all;
}

Study open_study(const Request& request) {
  Study study{.request = request};
  OptionValues top;
  std::vector<Input> inputs = request.inputs;
  if (inputs.size() == 1 && is_study_file(inputs.front())) {
    study.name = inputs.front().stem;
    top = read_study_file(inputs.front(), study);
    const std::array sheet = {input_at(top.extract("sheet").mapped())};
    if (!fs::is_directory(sheet.front().path)) study.request.inputs.push_back(sheet.front());
    inputs = open_folders(sheet, *find_step("run"));
  }
  read_samples(inputs, study);

  // A flag decides first, then the step's section, then the top of the file.
  for (const char* name : chained) {
    const Step& step = *find_step(name);
    OptionValues values = handed_on(request.values, step);
    values.merge(study.by_step[name]);
    values.merge(handed_on(top, step));
    study.by_step[name] = std::move(values);
  }
  study.request.values.merge(top);
  return study;
}

std::vector<Input> option_files(const Study& study) {
  std::vector<Input> files;
  for (const auto& [step, values] : study.by_step) {
    for (const Option& option : find_step(step)->options) {
      const auto path = values.find(option.name);
      if (option.type == OptionType::file && path != values.end()) {
        files.push_back(input_at(path->second));
      }
    }
  }
  return files;
}

std::vector<fs::path> study_paths(const Input& input) {
  std::vector<fs::path> paths;
  if (!is_study_file(input)) return paths;
  for (const SettingLine& line : read_settings_file(input)) {
    const Option option = option_of(line);
    if (option.type == OptionType::file) paths.emplace_back(option_value(line, option, input));
  }
  return paths;
}

}  // namespace penning
