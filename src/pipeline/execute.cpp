#include "pipeline/execute.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "base/error.h"
#include "base/text.h"
#include "pipeline/inputs.h"
#include "pipeline/outputs.h"

namespace penning {
namespace {

namespace fs = std::filesystem;

std::string usage_hint(const Step& step) {
  std::vector<std::string> kinds(step.kinds.size());
  std::ranges::transform(step.kinds, kinds.begin(), &StepKind::name);
  return fmt::format("Usage: penning {} {}{}", step.name, step.arguments,
                     kinds.empty() ? "" : ", where KIND is one of " + join(kinds, ", ") + ".");
}

void check_values(const Step& step, const Request& request) {
  for (const auto& [name, value] : request.values) {
    const auto option = std::ranges::find(step.options, name, &Option::name);
    if (option == step.options.end()) {
      throw UsageError(step.name, "there is no option " + in_quotes("--" + name) + ".",
                       fmt::format("See penning {} --help.", step.name));
    }
    check_value(*option, value);
  }
  const bool words_fit =
      step.words == any_number ? !request.words.empty() : request.words.size() == step.words;
  if (!words_fit || (request.inputs.empty() && step.least_inputs > 0)) {
    throw UsageError(step.name, "an argument is missing.", usage_hint(step));
  }
  if (step.most_inputs == 0 && !request.inputs.empty()) {
    throw UsageError(step.name, in_quotes(request.inputs.front().name) + " is not expected.",
                     usage_hint(step));
  }
}

void check_input_count(const Step& step, std::size_t count) {
  if (count < step.least_inputs) {
    throw UsageError(
        step.name,
        fmt::format("needs at least {}, and got {}.", counted(step.least_inputs, "input"), count),
        usage_hint(step));
  }
  if (count > step.most_inputs) {
    throw UsageError(
        step.name,
        fmt::format("takes {} at a time, and got {}.", counted(step.most_inputs, "input"), count),
        usage_hint(step));
  }
}

/// The files that options name, such as calibrants.
std::vector<Input> option_files(const Step& step, const Request& request) {
  std::vector<Input> files;
  for (const Option& option : step.options) {
    if (option.type == OptionType::file && request.text(option.name)) {
      files.push_back(*request.file(option.name));
    }
  }
  return files;
}

std::vector<Input> all_inputs(const Step& step, const Request& request) {
  std::vector<Input> inputs = option_files(step, request);
  inputs.insert(inputs.begin(), request.inputs.begin(), request.inputs.end());
  return inputs;
}

void refuse_overwriting(const std::string& output, const std::vector<Input>& inputs) {
  if (is_standard_output(output)) return;
  std::error_code ignored;
  const fs::path target = fs::weakly_canonical(fs::absolute(output), ignored);
  for (const Input& input : inputs) {
    const bool inside = fs::is_directory(input.path, ignored) && is_acquisition(input.path) &&
                        fs::equivalent(target.parent_path(), input.path, ignored) &&
                        fs::exists(target, ignored);
    if (inside || fs::equivalent(target, input.path, ignored)) {
      throw InputError(output, "is an input of this command, and inputs are never changed.",
                       "Choose another name with -o.");
    }
  }
}

void check_output(const Step& step, const std::string& output) {
  if (output.empty()) throw UsageError("-o", "the name is empty.", "Name a file, or - .");
  if (!step.formats.empty() && std::ranges::count(step.formats, output_format(output)) == 0) {
    throw UsageError("-o " + output, step.name + " cannot write this format.",
                     "End the name with one of " + join(step.formats, ", ") + ".");
  }
  std::error_code ignored;
  const fs::path path = output;
  const fs::path folder = (path.has_filename() ? path : path.parent_path()).parent_path();
  if (!folder.empty() && !fs::is_directory(folder, ignored)) {
    throw InputError(output, "there is no folder " + in_quotes(folder.string()) + ".",
                     "Make the folder first.");
  }
  if (!step.formats.empty() && fs::is_directory(path, ignored)) {
    throw InputError(output, "is a folder.", "Name a file with -o.");
  }
}

std::string default_sample(const Step& step, const Request& request) {
  if (request.inputs.empty()) return step.name;
  const Input& first = request.inputs.front();
  const bool unnamed = first.stem.empty() || first.stem == "." || first.stem == "..";
  return unnamed ? fs::weakly_canonical(first.path).filename().string() : first.stem;
}

/// A sample's name may come from a file, and must not lead the default outputs to another folder.
std::string file_stem(std::string sample) {
  std::ranges::replace_if(
      sample, [](unsigned char c) { return c == '/' || c == '\\' || c < ' '; }, '_');
  return sample;
}

}  // namespace

std::string_view version() {
  return PENNING_VERSION;
}

void check_request(const Step& step, const Request& request) {
  check_values(step, request);
  if (std::ranges::count_if(request.outputs, is_standard_output) > 1) {
    throw UsageError("-o", "standard output is named twice.");
  }
  for (const std::string& output : request.outputs) {
    check_output(step, output);
    refuse_overwriting(output, all_inputs(step, request));
  }
}

std::string shell_word(std::string_view word) {
  const auto plain = [](unsigned char c) {
    return std::isalnum(c) != 0 || std::string_view("_-+=.,:/@%").find(c) != std::string::npos;
  };
  if (!word.empty() && std::ranges::all_of(word, plain)) return std::string(word);
  std::string quoted = "'";
  for (const char c : word) quoted += c == '\'' ? std::string("'\\''") : std::string(1, c);
  return quoted + "'";
}

std::string command_line(const Step& step, const Request& request) {
  std::string line = "penning " + step.name;
  for (const std::string& word : request.words) line += ' ' + shell_word(word);
  for (const Input& input : request.inputs) {
    const std::string name = input.name.starts_with('-') ? "./" + input.name : input.name;
    line += ' ' + (input.name == "standard input" ? "-" : shell_word(name));
  }
  for (const Option& option : step.options) {
    const auto value = request.text(option.name);
    if (value && option.type != OptionType::flag) {
      line += " --" + option.name + (value->starts_with('-') ? '=' : ' ') + shell_word(*value);
    } else if (value == "true") {
      line += " --" + option.name;
    }
  }
  return line;
}

Product run_step(const Step& step, const Request& request, const Progress& progress) {
  check_request(step, request);
  Request opened = request;
  std::vector<std::string> warnings;
  opened.inputs = open_folders(request.inputs, step, &warnings);
  check_input_count(step, opened.inputs.size());
  for (const std::string& output : request.outputs) refuse_overwriting(output, opened.inputs);

  Product product = step.run(opened, progress);
  Result& result = product.result;
  result.warnings.insert(result.warnings.begin(), warnings.begin(), warnings.end());
  if (result.command.empty()) result.command = step.name;
  if (result.sample.empty()) result.sample = default_sample(step, request);
  // A step that only passes a stored result on, as `report` does, keeps that result's provenance.
  if (result.command_line.empty()) {
    result.version = version();
    result.command_line = command_line(step, request);
    // Hashing reads each input once more, and a table has no place for the hash.
    if (request.wants_table_only && product.files.empty()) return product;
    for (const Input& input : all_inputs(step, opened)) record_input(result, input);
  }
  return product;
}

std::vector<OutputFile> planned_outputs(const Step& step, const Request& request,
                                        const Product& product) {
  std::vector<OutputFile> files = product.files;
  if (files.empty()) {
    for (const std::string& path : request.outputs) files.push_back(result_file(path));
  }
  if (files.empty()) {
    const std::string stem = file_stem(product.result.sample) + '.' + step.name;
    for (const std::string& ending : step.default_outputs) {
      files.push_back(result_file(ending == "-" ? ending : stem + ending));
    }
  }
  std::vector<Input> inputs = all_inputs(step, request);
  for (const InputRecord& record : product.result.inputs) inputs.push_back(input_at(record.name));
  for (const OutputFile& file : files) refuse_overwriting(file.path, inputs);
  return files;
}

Execution execute(const Step& step, const Request& request, const Progress& progress) {
  Product product = run_step(step, request, progress);
  const std::vector<OutputFile> files = planned_outputs(step, request, product);
  write_outputs(product.result, files, progress);
  Execution execution{.result = std::move(product.result)};
  for (const OutputFile& file : files) execution.outputs.push_back(file.path);
  return execution;
}

}  // namespace penning
