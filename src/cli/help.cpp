#include "cli/help.h"

#include <fmt/core.h>

#include <algorithm>

#include "base/text.h"
#include "cli/commands.h"
#include "pipeline/figure/comparison.h"
#include "pipeline/load.h"
#include "pipeline/metabolome/metabolome_assign.h"
#include "pipeline/signal/signal_input.h"
#include "pipeline/trace/trace_input.h"

namespace penning::cli {
namespace {

constexpr std::size_t page_width = 80;
constexpr std::size_t option_width = 26;

/// Continues `line` with the words of `text`, breaking to lines that start at `indent`.
std::string wrap(std::string line, std::string_view text, std::size_t indent) {
  std::string out;
  for (const std::string& word : split(text, " ")) {
    if (line.size() > indent && line.size() + 1 + word.size() > page_width) {
      out += line + '\n';
      line.assign(indent, ' ');
    }
    line += (line.size() > indent ? " " : "") + word;
  }
  return out + line + '\n';
}

std::string entry(const std::string& term, std::string_view text, std::size_t indent) {
  const std::string start = "  " + term;
  if (start.size() + 2 > indent) return start + '\n' + wrap(std::string(indent, ' '), text, indent);
  return wrap(fmt::format("{:<{}}", start, indent), text, indent);
}

std::string_view without_stop(std::string_view sentence) {
  return sentence.substr(0, sentence.size() - (sentence.ends_with('.') ? 1 : 0));
}

std::string placeholder(const Option& option) {
  if (option.type == OptionType::flag) return "";
  if (option.type == OptionType::choice) return ' ' + join(option.choices, "|");
  if (!option.placeholder.empty()) return ' ' + option.placeholder;
  if (option.type == OptionType::file) return " FILE";
  return option.type == OptionType::text ? " TEXT" : " N";
}

std::string option_list(std::span<const Option> options) {
  std::string out;
  for (const Option& option : options) {
    out += entry("--" + option.name + placeholder(option), option.help, option_width);
  }
  return out;
}

/// Long lines are wrapped under their last aligned column; short ones keep their layout.
std::string paragraphs(std::string_view text) {
  std::string out;
  while (!text.empty()) {
    const std::string_view line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(text.size(), line.size() + 1));
    const std::size_t gap = line.substr(0, option_width).rfind("  ");
    const std::size_t indent = gap == std::string::npos ? 0 : gap + 2;
    out += line.size() <= page_width
               ? std::string(line) + '\n'
               : wrap(std::string(line.substr(0, indent)), line.substr(indent), indent);
  }
  return out;
}

/// Options that serve only some inputs.
struct Topic {
  std::string_view heading;
  std::vector<Option> options;
  std::string_view command;  // whose main options they are
};

std::vector<Topic> topics() {
  // The polarity decides the search too, so it stays with a command's own options.
  std::vector<Option> reading = reader_options();
  std::erase_if(reading, [](const Option& option) { return option.name == "polarity"; });
  return {{"For metabolomes", metabolome_options()},
          {"For transients and profile spectra", picking_options(), "pick"},
          {"For an LC or GC run", trace_options(), "trace"},
          {"For comparing samples", comparison_options(), "compare"},
          {"If the input is misread", reading}};
}

/// The command's own options, then those of each topic.
std::string options_by_topic(const Step& command) {
  std::vector<Option> own = command.options;
  std::string out;
  for (const Topic& topic : topics()) {
    if (topic.command == command.name) continue;
    const auto moved = std::ranges::stable_partition(own, [&](const Option& option) {
      return std::ranges::count(topic.options, option.help, &Option::help) == 0;
    });
    if (!moved.empty()) out += fmt::format("\n{}:\n{}", topic.heading, option_list(moved));
    own.erase(moved.begin(), moved.end());
  }
  return own.empty() ? out : "\nOptions:\n" + option_list(own) + out;
}

std::string output_help(const Step& step) {
  if (step.formats.empty()) return "The file or folder to write; named after the kind by default.";
  std::vector<std::string> formats = step.formats;
  std::ranges::replace(formats, ".mzml", ".mzML");
  std::string text =
      "Write this file; may repeat. Its extension is the format: " + join(formats, ", ") + ".";
  if (std::ranges::count(formats, ".csv") > 0) text += " -o - prints the table as CSV.";
  std::vector<std::string> defaults;
  defaults.reserve(step.default_outputs.size());
  for (const std::string& ending : step.default_outputs) {
    const std::string middle = step.kinds.empty() ? step.name : "KIND";
    defaults.push_back(ending == "-" ? "standard output"
                                     : fmt::format("NAME.{}{}", middle, ending));
  }
  return defaults.empty() ? text : text + " By default: " + join(defaults, ", ") + ".";
}

}  // namespace

std::string program_help() {
  constexpr std::size_t command_width = 14;
  std::string out =
      "Penning takes ultrahigh-resolution mass spectra from transient or peak list to\n"
      "formulas and figures.\n\n"
      "Usage: penning COMMAND INPUT... [options]\n\nCommands:\n";
  for (const Step& command : commands()) {
    out += entry(command.name, without_stop(command.summary), command_width);
  }
  return out +
         "\nTo start:\n"
         "  penning simulate nom -o nom.csv   make a spectrum to try\n"
         "  penning assign nom.csv            find its formulas; open nom.assign.html\n"
         "  penning serve                     do the same in a browser\n\n"
         "penning COMMAND --help lists a command's options; --version prints the version.\n";
}

std::string command_help(const Step& command) {
  std::string out = wrap("", fmt::format("{}.", without_stop(command.summary)), 0);
  out += fmt::format("\nUsage: penning {}{}{}{}\n", command.name,
                     command.arguments.empty() ? "" : " ", command.arguments,
                     command.options.empty() && !is_step(command) ? "" : " [options]");
  if (!command.details.empty()) out += '\n' + paragraphs(command.details);
  out += options_by_topic(command);
  if (is_step(command)) {
    out += "\nOutput and running:\n" +
           entry("-o, --output FILE", output_help(command), option_width) +
           option_list(common_options());
  }
  return out;
}

}  // namespace penning::cli
