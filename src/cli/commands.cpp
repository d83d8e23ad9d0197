#include "cli/commands.h"

#include <algorithm>
#include <array>

#include "base/error.h"
#include "base/text.h"
#include "cli/completion.h"
#include "cli/serve.h"
#include "pipeline/settings_file.h"

namespace penning::cli {
namespace {

std::vector<Step> ordered_commands() {
  constexpr std::array order = {"assign", "formulas", "calibrate", "pick",    "consensus", "filter",
                                "stitch", "plan",     "trace",     "compare", "run",       "plot",
                                "report", "serve",    "simulate",  "info",    "convert"};
  std::vector<Step> all = steps();
  all.push_back(serve_command());
  all.push_back(completion_command());
  std::ranges::stable_sort(all, {},
                           [&](const Step& step) { return std::ranges::find(order, step.name); });
  return all;
}

}  // namespace

const std::vector<Step>& commands() {
  static const std::vector<Step> all = ordered_commands();
  return all;
}

const Step& find_command(std::string_view name) {
  std::vector<std::string> names;
  for (const Step& command : commands()) {
    if (command.name == name) return command;
    names.push_back(command.name);
  }
  const std::string meant = likely_meant(name, names);
  throw UsageError("", "there is no command " + in_quotes(name) + ".",
                   meant.empty() ? "The command comes first; penning --help lists them."
                                 : "Did you mean penning " + meant + "?");
}

const std::vector<Option>& common_options() {
  static const std::vector<Option> all = {
      {.name = "table",
       .help = "The result's table that .csv, .tsv, .xlsx and -o - get; by default the main one.",
       .placeholder = "NAME"},
      {.name = "json",
       .type = OptionType::flag,
       .help = "Print the summary as JSON on standard output."},
      {.name = "quiet", .type = OptionType::flag, .help = "Print errors only."},
      {.name = "threads",
       .type = OptionType::integer,
       .help = "Use at most this many cores; all by default. Results do not depend on it.",
       .placeholder = "N",
       .least = 1,
       .most = 4096},
      {.name = "config",
       .type = OptionType::file,
       .help = "Read options from a TOML file. Flags override it.",
       .placeholder = "FILE"}};
  return all;
}

bool is_step(const Step& command) {
  return find_step(command.name) != nullptr;
}

}  // namespace penning::cli
