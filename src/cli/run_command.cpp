#include "cli/run_command.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "base/column_of.h"
#include "base/error.h"
#include "base/parallel.h"
#include "base/process_tuning.h"
#include "base/text.h"
#include "cli/commands.h"
#include "cli/config.h"
#include "cli/terminal.h"
#include "pipeline/execute.h"
#include "pipeline/inputs.h"
#include "pipeline/outputs.h"
#include "pipeline/summary_json.h"

namespace penning::cli {
namespace {

struct Voice {
  bool json = false;
  bool quiet = false;
  std::optional<std::string> table;  // written in place of the main one
};

/// Applies the common options, and leaves only the step's own in `values`.
Voice take_common_options(const Step& step, Values& values, InputOpener& opener) {
  if (values.contains("config")) values.merge(read_config(opener.open(values["config"]), step));
  Request common;
  for (const Option& option : common_options()) {
    auto given = values.extract(option.name);
    if (!given) continue;
    check_value(option, given.mapped());
    common.values.insert(std::move(given));
  }
  set_thread_count(common.integer("threads").value_or(0));
  tune_process();
  return {
      .json = common.flag("json"), .quiet = common.flag("quiet"), .table = common.text("table")};
}

/// Wrong usage is reported before any input is opened, since opening may wait for a pipe.
Request make_request(const Step& command, Arguments arguments, InputOpener& opener) {
  Request request{.values = std::move(arguments.values), .outputs = std::move(arguments.outputs)};
  for (const std::string& word : arguments.positional) {
    if (request.words.size() < command.words) {
      request.words.push_back(word);
    } else {
      request.inputs.push_back(input_at(word));
    }
  }
  check_request(command, request);
  for (Input& input : request.inputs) input = opener.open(input.name);
  for (const Option& option : command.options) {
    const auto name = option.type == OptionType::file ? request.text(option.name) : std::nullopt;
    if (name) request.values[option.name] = opener.open(*name).path.string();
  }
  return request;
}

void print_summary(const Result& result, std::vector<std::string> outputs) {
  for (const std::string& sentence : result.summary) print_message(sentence);
  for (const std::string& warning : result.warnings) print_message("warning: " + warning);
  std::erase_if(outputs, is_standard_output);
  constexpr std::size_t most_named = 6;
  if (outputs.size() > most_named) {
    print_message(fmt::format("Wrote {} and {} other files.", outputs.front(), outputs.size() - 1));
  } else if (!outputs.empty()) {
    print_message("Wrote " + join(outputs, ", ") + ".");
  }
}

struct Outcome {
  std::string json;  // the summary, if that is wanted
  bool is_whole = true;
};

bool takes_table(const std::string& output) {
  return is_table_format(output_format(output));
}

/// The outputs' names, or stand-ins that have the formats of the default ones.
std::vector<std::string> output_names(const Step& step, std::vector<std::string> outputs) {
  if (!outputs.empty()) return outputs;
  for (const std::string& ending : step.default_outputs) {
    outputs.push_back(ending == "-" ? ending : step.name + ending);
  }
  return outputs;
}

void check_table_has_output(const Step& step, const std::vector<std::string>& outputs) {
  if (std::ranges::none_of(step.formats, is_table_format)) {
    throw UsageError("--table", step.name + " writes no table of a result.",
                     "Leave it out. penning convert takes a table out of a .penning file.");
  }
  if (std::ranges::none_of(output_names(step, outputs), takes_table)) {
    throw UsageError("--table", "none of the outputs takes a table.",
                     "Add -o - or a name that ends with .csv, .tsv or .xlsx.");
  }
}

const Table& table_named(const Result& result, const std::string& name) {
  if (const Table* table = result.find(name)) return *table;
  throw UsageError("--table", "the result has no table " + in_quotes(name) + ".",
                   "Its tables are: " + join(column_of(result.tables, &Table::name), ", ") + ".");
}

/// Shows the files that take a table only this one. The others still get the whole result.
void write_table_instead(const Table& table, std::vector<OutputFile>& files) {
  for (OutputFile& file : files) {
    if (!takes_table(file.path)) continue;
    file.write = [&table, write = file.write](const Result&, const std::filesystem::path& path) {
      write({.tables = {table}}, path);
    };
  }
}

Outcome run_once(const Step& step, Request request, const Voice& voice) {
  request.wants_table_only = !voice.json && !voice.table &&
                             std::ranges::all_of(output_names(step, request.outputs), takes_table);
  const Progress progress = voice.quiet ? Progress() : progress_bar();
  Product product = run_step(step, request, progress);
  std::vector<OutputFile> files = planned_outputs(step, request, product);
  if (voice.table) write_table_instead(table_named(product.result, *voice.table), files);
  // Standard output holds one thing: a table that goes there by default moves into the JSON.
  const bool with_table =
      voice.json && std::erase_if(files, [](const auto& file) { return file.path == "-"; }) > 0;
  write_outputs(product.result, files, progress);
  clear_progress_bar();

  std::vector<std::string> outputs(files.size());
  std::ranges::transform(files, outputs.begin(), &OutputFile::path);
  if (!voice.quiet) {
    std::ranges::for_each(product.remarks, print_message);
    print_summary(product.result, outputs);
  }
  for (const std::string& failure : product.failures) print_message("penning: " + failure);
  if (with_table && voice.table)
    product.result.tables = {table_named(product.result, *voice.table)};
  return {voice.json ? summary_json(product.result, outputs, with_table) : "",
          product.failures.empty()};
}

/// Two spectra of a metabolome that are to give one result are its two polarities.
void pair_polarities(const Step& step, Request& request) {
  if (step.name != "assign" || request.text("preset") != "metabolome" || request.text("negative") ||
      request.inputs.size() != 2 || request.outputs.empty()) {
    return;
  }
  request.values["negative"] = request.inputs.back().path.string();
  request.inputs.pop_back();
}

/// A step that takes one input is run on each of several. One bad file does not stop the others.
int run_each(const Step& step, Request request, const std::vector<Input>& inputs,
             const Voice& voice) {
  if (!request.outputs.empty()) {
    throw UsageError(
        "-o", fmt::format("{} makes a result for each of the {} inputs.", step.name, inputs.size()),
        "Leave -o out to name the results after the inputs, or give one input.");
  }
  std::set<std::string> stems;
  for (const Input& input : inputs) {
    if (!stems.insert(input.stem).second) {
      throw UsageError(input.name, "its results would replace those of an input of the same name.",
                       "Run it on its own, with -o.");
    }
  }
  std::vector<std::string> summaries;
  for (const Input& input : inputs) {
    request.inputs = {input};
    if (!voice.quiet) print_message("== " + input.name);
    try {
      summaries.push_back(run_once(step, request, voice).json);
    } catch (const InputError& error) {
      print_message(fmt::format("penning: {}", error.what()));
    }
  }
  if (voice.json) print_output("[" + join(summaries, ",\n") + "]\n");
  if (summaries.size() == inputs.size()) return 0;
  print_message(fmt::format("penning: {} of {} inputs failed.", inputs.size() - summaries.size(),
                            inputs.size()));
  return 1;
}

}  // namespace

int run_command(const Step& command, Arguments arguments) {
  InputOpener opener;
  if (!is_step(command)) {
    command.run(make_request(command, std::move(arguments), opener), {});
    return 0;
  }
  const Voice voice = take_common_options(command, arguments.values, opener);
  if (voice.json && std::ranges::any_of(arguments.outputs, is_standard_output)) {
    throw UsageError("--json", "standard output is taken by -o -.", "Write the table to a file.");
  }
  if (voice.table) check_table_has_output(command, arguments.outputs);
  Request request = make_request(command, std::move(arguments), opener);
  pair_polarities(command, request);
  if (command.most_inputs == 1 && std::ranges::count(command.default_outputs, "-") == 0) {
    Result notes;
    const std::vector<Input> inputs = open_folders(request.inputs, command, &notes.warnings);
    if (inputs.size() > 1) {
      if (!voice.quiet) print_summary(notes, {});
      return run_each(command, request, inputs, voice);
    }
  }
  const Outcome outcome = run_once(command, request, voice);
  if (voice.json) print_output(outcome.json + '\n');
  return outcome.is_whole ? 0 : 1;
}

}  // namespace penning::cli
