#include "report/report.h"

#include <fmt/core.h>

#include <algorithm>
#include <fstream>

#include "base/error.h"
#include "base/parallel.h"
#include "base/text.h"
#include "figure/layout.h"
#include "figure/svg.h"
#include "report/html.h"
#include "report/section.h"

namespace penning {

#define PENNING_ENTRY(function) std::vector<Section> function(const Result&);
#include "sections.inc"
#undef PENNING_ENTRY

namespace {

using figure::escaped;
using Family = std::vector<Section> (*)(const Result&);

/// A section as HTML.
struct Part {
  Stage stage;
  std::string title;
  std::string body;
};

std::string figure_grid(const std::vector<figure::Figure>& figures) {
  if (figures.empty()) return "";
  std::vector<std::string> drawn(figures.size());
  parallel_for(drawn.size(), [&](std::size_t i) { drawn[i] = figure::to_svg(figures[i]); });
  std::string grid = "<div class=\"figures\">\n";
  for (std::size_t i = 0; i < drawn.size(); ++i) {
    grid += figure::is_wide(figures[i]) ? "<figure class=\"wide\">" : "<figure>";
    grid += drawn[i];
    grid += "<figcaption>" + html::text(figures[i].caption) + "</figcaption></figure>\n";
  }
  return grid + "</div>\n";
}

Part render(const Section& section) {
  std::string body;
  for (const std::string& paragraph : section.paragraphs) {
    body += "<p>" + html::text(paragraph) + "</p>\n";
  }
  body += figure_grid(section.figures);
  if (!section.more_figures.empty()) {
    body += fmt::format("<details><summary>{}</summary>\n{}</details>\n",
                        counted(section.more_figures.size(), "more figure"),
                        figure_grid(section.more_figures));
  }
  for (const ReportTable& table : section.tables) {
    body += html::table(table.table, table.caption, table.is_unfolded);
  }
  return {section.stage, section.title, std::move(body)};
}

std::vector<Part> result_parts(const Result& result) {
  const std::vector<Family> families = {
#define PENNING_ENTRY(function) function,
#include "sections.inc"
#undef PENNING_ENTRY
  };
  std::vector<std::vector<Part>> of_family(families.size());
  parallel_for(families.size(), [&](std::size_t i) {
    try {
      for (const Section& section : families[i](result)) of_family[i].push_back(render(section));
    } catch (const InputError& error) {
      // A result file that lacks a column should not cost the user the rest of the report.
      of_family[i].push_back({Stage::compare, "Not shown", "<p>" + escaped(error.what()) + "</p>"});
    }
  });
  std::vector<Part> parts;
  for (auto& some : of_family) std::ranges::move(some, std::back_inserter(parts));
  std::ranges::stable_sort(parts, {}, &Part::stage);
  return parts;
}

std::string_view origin_text(Origin origin) {
  switch (origin) {
    case Origin::user:
      return "you";
    case Origin::file:
      return "the file";
    case Origin::learnt:
      return "the data";
    default:
      return "default";
  }
}

Part settings_part(const Result& result) {
  std::vector<std::string> names, values, origins;
  for (const Setting& setting : result.settings) {
    names.push_back(setting.name);
    values.push_back(setting.value);
    origins.emplace_back(origin_text(setting.origin));
  }
  Table settings;
  settings.add("Setting", std::move(names)).add("Value", std::move(values));
  settings.add("From", std::move(origins));

  std::vector<std::string> keys, figures;
  for (const Fact& fact : result.facts) {
    keys.push_back(fact.key);
    const double* number = std::get_if<double>(&fact.value);
    figures.push_back(number != nullptr ? Column{.numbers = {*number}}.cell(0)
                                        : std::get<std::string>(fact.value));
  }
  Table facts;
  facts.add("Name", std::move(keys)).add("Value", std::move(figures));
  return {.title = "Settings",
          .body = "<div class=\"figures\">" +
                  html::table(settings, "The settings that were used.") +
                  html::table(facts, "The summary, as --json gives it.") + "</div>\n"};
}

Part provenance_part(const Result& result) {
  std::string body = "<p>Made by Penning " + escaped(result.version) + ".</p>\n";
  if (!result.command_line.empty()) body += "<pre>" + escaped(result.command_line) + "</pre>\n";
  std::vector<std::string> names, hashes;
  for (const InputRecord& input : result.inputs) {
    names.push_back(input.name);
    hashes.push_back(input.hash);
  }
  Table inputs;
  inputs.add("Input", std::move(names)).add("Hash", std::move(hashes));
  return {.title = "Provenance", .body = body + html::table(inputs, "What was read.")};
}

/// Last on the page, to be copied into a paper.
Part methods_part(const Table& methods, const Table* references) {
  const std::vector<std::string>& sentences = methods.texts("sentence");
  std::string body = "<p>" + escaped(join(sentences, " ")) + "</p>\n<ol>\n";
  for (std::size_t i = 0; references != nullptr && i < references->rows(); ++i) {
    body += "<li>" + escaped(references->texts("reference")[i]) + "</li>\n";
  }
  return {.title = "Methods", .body = body + "</ol>\n"};
}

std::string list(const std::vector<std::string>& lines, std::string_view style) {
  if (lines.empty()) return "";
  std::string out = fmt::format("<ul class=\"{}\">\n", style);
  for (const std::string& line : lines) out += "<li>" + html::text(line) + "</li>\n";
  return out + "</ul>\n";
}

std::string report_html(const Result& result) {
  std::vector<Part> parts = result_parts(result);
  if (!result.settings.empty() || !result.facts.empty()) parts.push_back(settings_part(result));
  parts.push_back(provenance_part(result));
  if (const Table* methods = result.find("methods")) {
    parts.push_back(methods_part(*methods, result.find("references")));
  }

  std::string page = html::head(result.sample + " · penning " + result.command);
  page += fmt::format("<header><p class=\"command\">penning {}</p><h1>{}</h1>\n",
                      escaped(result.command), escaped(result.sample));
  page += list(result.summary, "summary") + list(result.warnings, "warnings");
  page += "</header>\n<nav aria-label=\"Sections\">";
  for (std::size_t i = 0; i < parts.size(); ++i) {
    page += fmt::format("<a href=\"#section-{}\">{}</a>\n", i + 1, html::text(parts[i].title));
  }
  page += "</nav>\n<main>\n";
  for (std::size_t i = 0; i < parts.size(); ++i) {
    page +=
        fmt::format("<section id=\"section-{}\"><h2>{}</h2>\n", i + 1, html::text(parts[i].title));
    page += parts[i].body;
    page += "</section>\n";
  }
  page += "</main>\n</body>\n</html>\n";
  return page;
}

}  // namespace

void write_report(const Result& result, const std::filesystem::path& path) {
  const std::string page = report_html(result);
  std::ofstream file(path, std::ios::binary);
  file << page;
  file.close();
  if (!file) throw InputError(path.string(), "cannot be written.", "Check the free space.");
}

}  // namespace penning
