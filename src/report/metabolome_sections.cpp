// A metabolome's compounds: their patterns, and why each beat its runner-up.
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "base/column_of.h"
#include "base/text.h"
#include "report/listing.h"
#include "report/section.h"
#include "stats/robust.h"

namespace penning {
namespace {

using namespace figure;

// A report table shows no more rows than this either.
constexpr std::size_t most_patterns = 200;
constexpr std::size_t patterns_per_figure = 12;

constexpr std::array<std::pair<std::string_view, std::string_view>, 4> leads = {{
    {"lead_prior", "likelier formula"},
    {"lead_mass", "mass error"},
    {"lead_isotopes", "isotopologues"},
    {"lead_adducts", "adducts"},
}};

std::vector<std::size_t> by_falling_intensity(const Table& compounds) {
  std::vector<std::size_t> order = sort_order(compounds.numbers("intensity"));
  std::ranges::reverse(order);
  return order;
}

/// Such as "isotopologues ×200, despite mass error ×3".
std::string reasons(const Table& compounds, std::size_t row) {
  std::vector<std::pair<double, std::string_view>> parts;
  for (const auto& [column, reason] : leads) {
    const double lead = compounds.numbers(column)[row];
    if (std::isnan(lead)) return "no other formula fits";
    parts.emplace_back(lead, reason);
  }
  std::ranges::sort(parts, std::greater());
  std::vector<std::string> texts;
  for (const auto& [lead, reason] : parts) {
    constexpr double least_lead = 0.3;  // a factor of 2
    if (std::abs(lead) < least_lead) continue;
    const double size = std::abs(lead);
    texts.push_back(fmt::format("{}{} ×{}", lead < 0 ? "despite " : "", reason,
                                size < 3 ? fmt::format("{:.0f}", std::pow(10, size))
                                         : "10" + superscript(fmt::format("{:.0f}", size))));
  }
  return texts.empty() ? "nearly a tie" : join(texts, ", ");
}

Table compound_listing(const Table& compounds) {
  const std::vector<std::size_t> order = by_falling_intensity(compounds);
  Table table = listing(compounds.select(order), {{"formula", "Formula"},
                                                  {"name", "Possible names"},
                                                  {"contaminant", "Contaminant"},
                                                  {"ions", "Ions"},
                                                  {"peaks", "Peaks"},
                                                  {"intensity", "Intensity"},
                                                  {"q_value", italic("q"), 4},
                                                  {"utility", "Utility"},
                                                  {"runner_up", "Runner-up"}});
  if (table.find(italic("q")) != nullptr) {
    table.add("Why it won",
              column_of(order, [&](std::size_t row) { return reasons(compounds, row); }));
  }
  return table;
}

Figure overview(const Table& compounds) {
  Panel panel{.x = {"Neutral mass (Da)"}, .y = {.label = "Summed intensity", .log = true}};
  const auto& mass = compounds.numbers("neutral_mass");
  const auto& intensity = compounds.numbers("intensity");
  for (const bool contaminant : {false, true}) {
    std::vector<std::size_t> rows;
    for (std::size_t i = 0; i < compounds.rows(); ++i) {
      if (compounds.texts("contaminant")[i].empty() != contaminant) rows.push_back(i);
    }
    if (rows.empty()) continue;
    panel.add(points(gather(mass, rows), gather(intensity, rows))
                  .named(contaminant ? "contaminant" : "compound")
                  .in(contaminant ? Colour::orange : Colour::blue));
  }
  std::vector<std::size_t> tallest = by_falling_intensity(compounds);
  tallest.resize(std::min<std::size_t>(tallest.size(), 8));
  std::vector<std::string> names = gather(compounds.texts("formula"), tallest);
  for (std::string& name : names) name = formula_label(name);
  panel.add(labels(gather(mass, tallest), gather(intensity, tallest), std::move(names)));
  return {.caption = "Each compound's intensity, summed over its adducts and isotopologues.",
          .panels = {std::move(panel)}};
}

Figure agreement(const Table& patterns) {
  std::vector<std::size_t> rows;
  for (std::size_t i = 0; i < patterns.rows(); ++i) {
    if (!patterns.texts("isotopologue")[i].empty()) rows.push_back(i);
  }
  const Values expected = gather(patterns.numbers("expected"), rows);
  Values ratio = gather(patterns.numbers("observed"), rows);
  std::size_t seen = 0;
  for (std::size_t i = 0; i < ratio.size(); ++i) {
    ratio[i] /= expected[i];
    seen += std::isnan(ratio[i]) ? 0 : 1;
  }
  Panel panel{.x = {.label = "Expected intensity", .log = true},
              .y = {.label = "Observed / expected", .log = true}};
  panel.add(y_rule(1)).add(points(expected, std::move(ratio)));
  if (seen == 0) return {};
  return {.caption = fmt::format("The {} that were seen, against what their ion predicts.",
                                 counted(seen, "isotopologue")),
          .panels = {std::move(panel)}};
}

/// Fine structure would overlap on an m/z axis, so the lines stand side by side in m/z order.
Panel pattern_panel(const Table& patterns, std::span<const std::size_t> rows, std::string title) {
  Panel panel{.title = std::move(title),
              .x = {.label = "Ions and their isotopologues", .hidden = true},
              .y = {.label = "Intensity", .log = true}};
  const Values expected = gather(patterns.numbers("expected"), rows);
  const Values observed = gather(patterns.numbers("observed"), rows);
  const auto ions = gather(patterns.texts("ion"), rows);
  Values places;
  std::vector<std::size_t> firsts;
  std::vector<std::string> names;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (i == 0 || ions[i] != ions[i - 1]) {
      firsts.push_back(i);
      names.push_back(ion_label(ions[i]));
    }
    places.push_back(i + 1.5 * firsts.size());
  }
  const auto [least, most] = std::ranges::minmax(expected);
  panel.y.low = least / 4;
  panel.y.high = most * std::max(4.0, std::pow(most / least, 0.3));
  panel.x.low = 0;
  panel.x.high = places.back() + 2.5;
  panel.add(segments(places, Values(rows.size(), least / 4), places, expected)
                .named("expected")
                .in(Colour::grey)
                .scaled(1.5));
  panel.add(points(places, observed).named("observed").in(Colour::blue));
  panel.add(labels(gather(places, firsts), gather(expected, firsts), std::move(names)));
  return panel;
}

Section pattern_section(const Table& compounds, const Table& patterns) {
  std::map<std::string_view, std::vector<std::size_t>> rows_of;
  for (std::size_t i = 0; i < patterns.rows(); ++i) {
    if (patterns.numbers("expected")[i] > 0) rows_of[patterns.texts("formula")[i]].push_back(i);
  }
  Section section{.stage = Stage::compounds, .title = "Isotope patterns"};
  std::size_t shown = 0;
  for (const std::size_t row : by_falling_intensity(compounds)) {
    const std::string& formula = compounds.texts("formula")[row];
    if (!rows_of.contains(formula) || shown == most_patterns) continue;
    auto& figures = shown < patterns_per_figure ? section.figures : section.more_figures;
    if (shown++ % patterns_per_figure == 0) figures.push_back({.columns = 4, .wide = true});
    Figure& figure = figures.back();
    figure.panels.push_back(pattern_panel(patterns, rows_of[formula], formula_label(formula)));
    figure.caption = fmt::format("Compounds {} to {}, by falling intensity.",
                                 shown - figure.panels.size() + 1, shown);
  }
  section.paragraphs.push_back(
      "Each adduct's isotopologues stand in order of m/z, scaled to its tallest peak. A line "
      "without a point was expected and not seen: it may be too weak, or merged with a neighbour.");
  if (shown < compounds.rows()) {
    section.paragraphs.emplace_back("The table compound_patterns of the result file has them all.");
  }
  return section;
}

}  // namespace

std::vector<Section> metabolome_sections(const Result& result) {
  const Table* compounds = result.find("compounds");
  const Table* patterns = result.find("compound_patterns");
  if (compounds == nullptr || patterns == nullptr || compounds->rows() == 0) return {};
  Section section{.stage = Stage::compounds, .title = "Compounds"};
  section.paragraphs.push_back(fmt::format(
      "{} with their adducts and isotopologues. Each is a formula, not a structure: all of its "
      "isomers fit equally well.",
      counted(compounds->rows(), "compound")));
  section.figures.push_back(overview(*compounds));
  if (Figure figure = agreement(*patterns); !figure.panels.empty()) {
    section.figures.push_back(std::move(figure));
  }
  Table table = compound_listing(*compounds);
  const std::string caption =
      table.find("Why it won") != nullptr
          ? "By falling intensity. The runner-up is the best other formula for the tallest peak; "
            "each factor says how much one kind of evidence favours the winner."
          : "By falling intensity. The highest utility is 12.";
  section.tables.push_back({caption, std::move(table)});
  return {std::move(section), pattern_section(*compounds, *patterns)};
}

}  // namespace penning
