#include "pipeline/settings_file.h"

#include <fmt/core.h>
#include <toml++/toml.h>

#include <algorithm>
#include <numeric>

#include "base/error.h"
#include "base/text.h"
#include "io/cell_text.h"
#include "io/line_reader.h"
#include "io/written_path.h"

namespace penning {
namespace {

// Far more than every option of every command takes; a spectrum given by mistake is larger.
constexpr std::uintmax_t largest_config_bytes = 1U << 20U;

std::string place(const Input& file, const toml::source_region& region) {
  return fmt::format("{}, line {}", file.name, region.begin.line);
}

std::string value_text(const Input& file, const toml::node& node) {
  if (const auto* text = node.as_string()) return text->get();
  if (const auto* flag = node.as_boolean()) return flag->get() ? "true" : "false";
  if (const auto* whole = node.as_integer()) return std::to_string(whole->get());
  if (const auto* number = node.as_floating_point()) return fmt::format("{}", number->get());
  if (const auto* list = node.as_array()) {
    std::vector<std::string> parts;
    for (const toml::node& part : *list) parts.push_back(value_text(file, part));
    return join(parts, ",");
  }
  throw UsageError(place(file, node.source()), "this kind of value is not an option's.",
                   "Give a number, true or false, or text in quotes.");
}

/// TOML is strictly UTF-8, which Notepad and PowerShell do not always write.
std::string toml_text(const Input& file) {
  std::string text;
  for (LineReader reader(file); const auto line = reader.next();) {
    const std::size_t quote = std::min(line->text.find_first_of("\"'"), line->text.size());
    text += with_plain_spaces(line->text.substr(0, quote));
    text.append(line->text.substr(quote)).append("\n");
    if (text.size() > largest_config_bytes) break;
  }
  return text;
}

toml::table parse(const Input& file) {
  const std::string remedy = "A line of a TOML file reads like: preset = \"nom\"";
  const bool is_file = std::filesystem::is_regular_file(file.path);
  const std::string text = is_file ? toml_text(file) : "";
  if (!is_file || text.size() > largest_config_bytes) {
    throw InputError(file.name, "is not a configuration file of at most 1 MB.", remedy);
  }
  try {
    return toml::parse(text);
  } catch (const toml::parse_error& error) {
    const std::string cause(error.description());
    throw UsageError(
        place(file, error.source()), cause + ".",
        cause.find("escape") == std::string::npos && cause.find("hex") == std::string::npos
            ? remedy
            : R"(Put a path with backslashes in single quotes: 'data\sheet.csv')");
  }
}

SettingLine setting_line(const Input& file, std::string_view section, std::string_view key,
                         const toml::node& node) {
  SettingLine line{std::string(section), std::string(key), value_text(file, node),
                   place(file, node.source())};
  std::ranges::replace(line.key, '_', '-');
  return line;
}

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t replaced = diagonal + (letter == b[j - 1] ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

}  // namespace

std::vector<SettingLine> read_settings_file(const Input& file) {
  const toml::table document = parse(file);
  std::vector<SettingLine> lines;
  for (const auto& [name, node] : document) {
    if (const toml::table* section = node.as_table()) {
      for (const auto& [key, value] : *section) {
        lines.push_back(setting_line(file, name.str(), key.str(), value));
      }
    } else {
      lines.insert(lines.begin(), setting_line(file, "", name.str(), node));
    }
  }
  return lines;
}

std::string option_value(const SettingLine& line, const Option& option, const Input& file) {
  try {
    check_value(option, line.value);
  } catch (const UsageError& error) {
    throw UsageError(line.place, error.what());
  }
  if (option.type != OptionType::file) return line.value;
  return written_path(std::filesystem::path(file.name).parent_path(), line.value).string();
}

void refuse_key(const SettingLine& line, std::span<const std::string> names) {
  const std::string meant = likely_meant(line.key, names);
  throw UsageError(line.place, "there is no option " + in_quotes(line.key) + ".",
                   meant.empty() ? "Keys are the names of flags, without the dashes."
                                 : "Did you mean " + meant + "?");
}

std::string likely_meant(std::string_view typed, std::span<const std::string> names) {
  const std::string word = lower(typed);
  std::string best;
  // Two edits are one pair of swapped letters; in a very short word they are another word.
  std::size_t least = word.size() > 3 ? 3 : 2;
  for (const std::string& name : names) {
    const bool start = word.size() >= 3 && (name.starts_with(word) || word.starts_with(name));
    const std::size_t distance = start ? 1 : edit_distance(word, name);
    if (distance < least) {
      least = distance;
      best = name;
    }
  }
  return best;
}

}  // namespace penning
