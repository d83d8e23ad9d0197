#include "report/html.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "base/text.h"
#include "figure/markup.h"
#include "report/listing.h"

namespace penning::html {
namespace {

constexpr std::size_t most_rows = 200;
constexpr std::size_t rows_in_view = 18;  // the others are reached by scrolling

constexpr std::string_view style_sheet = R"css(
:root { color-scheme: light; --soft: #55606c; --line: #dfe3e8; --accent: #00629b; }
* { box-sizing: border-box; }
body { margin: 0 auto; max-width: 1040px; padding: 36px 24px 64px; background: #fff; color: #1a1f26;
  font: 16px/1.5 system-ui, "Segoe UI", Helvetica, Arial, sans-serif; overflow-wrap: break-word; }
.command { margin: 0; color: var(--accent); font-weight: 600; }
h1 { margin: 0 0 14px; font-size: 32px; line-height: 1.2; }
h2 { margin: 0 0 8px; font-size: 22px; }
p { margin: 0 0 10px; max-width: 52em; }
sub, sup { line-height: 0; }
.summary, .warnings { margin: 0 0 12px; padding: 12px 18px; list-style: none; border-left: 4px solid; }
.summary { background: #f1f6fa; border-color: var(--accent); }
.warnings { background: #fff6e3; border-color: #e69f00; }
.warnings li::before { content: "Warning: "; font-weight: 600; }
li + li { margin-top: 3px; }
nav { position: sticky; top: 0; z-index: 1; display: flex; flex-wrap: wrap; gap: 2px 20px; padding: 10px 0;
  background: #fff; border-bottom: 1px solid var(--line); font-size: 14px; }
a { color: var(--accent); text-decoration: none; }
a:hover, a:focus { text-decoration: underline; }
section { margin-top: 36px; scroll-margin-top: 72px; }
.figures { display: grid; grid-template-columns: repeat(2, minmax(0, 1fr)); gap: 22px 28px;
  grid-auto-flow: dense; margin: 14px 0; }
figure { margin: 0; break-inside: avoid; }
figure.wide { grid-column: 1 / -1; }
figure > svg { display: block; width: 100%; height: auto; }
figcaption, .caption { margin: 4px 0; color: var(--soft); font-size: 14px; }
.table { margin: 18px 0; }
.figures .table { margin: 0; }
.rows { max-height: 560px; overflow: auto; }
.figures .rows { max-height: none; }
.figures td:nth-child(3) { white-space: nowrap; }
summary { color: var(--accent); cursor: pointer; }
table { border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums; }
th, td { padding: 4px 12px; text-align: left; border-bottom: 1px solid var(--line); }
.unfolded td:has(sup) { white-space: nowrap; }
th { position: sticky; top: 0; vertical-align: bottom; background: #f3f5f7; font-weight: 600; }
.unfolded { max-height: none; }
.unfolded :is(th, td) { padding-inline: 7px; }
.number { text-align: right; }
pre { padding: 10px 14px; background: #f3f5f7; font-size: 13px; white-space: pre-wrap; }
@media (max-width: 700px) { .figures { grid-template-columns: minmax(0, 1fr); } nav { position: static; } }
@media print { nav { display: none; } .rows { max-height: none; } h2 { break-after: avoid; } }
)css";

/// The decimals that line a column of numbers up. Empty if their sizes differ too much for that.
std::optional<int> shared_decimals(const Column& column) {
  if (column.kind == Kind::mz) return 5;
  constexpr int most_digits = 6;
  double least = HUGE_VAL;
  double most = 1;
  int decimals = 0;
  for (std::size_t row = 0; row < std::min(column.numbers.size(), most_rows); ++row) {
    const double size = std::abs(column.numbers[row]);
    if (!(size > 0)) continue;
    const std::string printed = column.cell(row);
    if (std::isinf(size) || (size < 1 && printed.find('e') != std::string::npos)) return {};
    least = std::min(least, size);
    most = std::max(most, size);
    if (const std::size_t point = printed.find('.'); point != std::string::npos) {
      decimals = std::max<int>(decimals, printed.size() - point - 1);
    }
  }
  decimals = std::clamp<int>(most_digits - 1 - std::floor(std::log10(most)), 0, decimals);
  return least >= std::pow(10, -decimals) ? std::optional(decimals) : std::nullopt;
}

std::string cell(const Column& column, std::size_t row, std::optional<int> decimals) {
  std::string content = column.cell(row);
  if (column.kind != Kind::text) {
    if (decimals) return number_text(column.numbers[row], *decimals);
    return content.starts_with('-') ? content.replace(0, 1, "−") : content;
  }
  const std::string name = lower(column.name);
  if (name == "formula" || name == "class") return text(figure::formula_label(content));
  if (name == "ion") return text(figure::ion_label(content));
  if (name == "ions" || name == "runner-up" || name == "best guess") {
    return text(figure::group_label(content));
  }
  if (name == "isotopologue") return text(figure::isotopologue_label(content));
  return text(content);
}

/// "Drift (ppm)" for "drift_ppm". A heading with a capital in it is already as it should be.
std::string heading(const std::string& name) {
  if (name != lower(name)) return name;
  constexpr std::array<std::pair<std::string_view, std::string_view>, 7> terms = {
      {{"mz", "m/z"},
       {"ppm", "(ppm)"},
       {"percent", "(%)"},
       {"snr", "S/N"},
       {"rsd", "RSD"},
       {"dbe", "DBE"},
       {"rt", "time"}}};
  std::vector<std::string> words = split(name, "_");
  for (std::string& word : words) {
    for (const auto& [term, shown] : terms) {
      if (word == term) word = shown;
    }
  }
  std::string text = join(words, " ");
  const bool starts_with_word = text.size() > 2 && text[0] >= 'a' && text[0] <= 'z' &&
                                text[1] >= 'a' && !text.starts_with("log");
  if (starts_with_word) text[0] += 'A' - 'a';
  return text;
}

/// A column of text that was formatted from numbers lines up like them.
std::string_view alignment(const Column& column) {
  const bool is_number = std::ranges::all_of(column.texts, [](std::string_view content) {
    if (content.starts_with("−")) content.remove_prefix(std::string_view("−").size());
    return content.find_first_not_of("0123456789.,-+e%<>") == std::string_view::npos;
  });
  return is_number ? " class=\"number\"" : "";
}

}  // namespace

std::string head(std::string_view title) {
  return fmt::format(R"(<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,">
<title>{}</title>
<style>{}</style>
</head>
<body>
)",
                     figure::escaped(title), style_sheet);
}

std::string text(std::string_view marked) {
  std::string out;
  for (const figure::TextRun& run : figure::text_runs(marked)) {
    const std::string_view tag = run.style == figure::Style::italic        ? "i"
                                 : run.style == figure::Style::subscript   ? "sub"
                                 : run.style == figure::Style::superscript ? "sup"
                                                                           : "";
    const std::string safe = figure::escaped(run.text);
    out += tag.empty() ? safe : fmt::format("<{0}>{1}</{0}>", tag, safe);
  }
  return out;
}

std::string table(const Table& table, std::string_view caption, bool is_unfolded) {
  if (table.rows() == 0) return "";
  std::string out = R"(<div class="table"><p class="caption">)" + text(caption);
  if (table.rows() > most_rows) {
    out += fmt::format(" The first {} of {} rows.", most_rows, with_commas(table.rows()));
  } else if (table.rows() > rows_in_view && !is_unfolded) {
    out += fmt::format(" {} rows.", table.rows());
  }
  out += fmt::format("</p><div class=\"rows{}\"><table>\n<tr>", is_unfolded ? " unfolded" : "");
  std::vector<std::string_view> alignments;
  std::vector<std::optional<int>> decimals;
  for (const Column& column : table.columns) {
    alignments.push_back(alignment(column));
    decimals.push_back(shared_decimals(column));
    out += fmt::format("<th{}>{}</th>", alignments.back(), text(heading(column.name)));
  }
  out += "</tr>\n";
  for (std::size_t row = 0; row < std::min(table.rows(), most_rows); ++row) {
    out += "<tr>";
    for (std::size_t c = 0; c < table.columns.size(); ++c) {
      out += fmt::format("<td{}>{}</td>", alignments[c], cell(table.columns[c], row, decimals[c]));
    }
    out += "</tr>\n";
  }
  return out + "</table></div></div>\n";
}

}  // namespace penning::html
