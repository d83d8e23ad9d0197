// The error rate of each family of formulas, the evidence for it, and the known contaminants.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "base/column_of.h"
#include "base/text.h"
#include "figure/markup.h"
#include "report/listing.h"
#include "report/section.h"

namespace penning {
namespace {

using figure::superscript;

// From this probability on, a family's rival is not worth naming.
constexpr double beyond_doubt = 0.999;

std::string percent_text(double share, int decimals) {
  return std::isfinite(share) ? number_text(100 * share, decimals) + '%' : "";
}

/// Rounded down, so that no family looks certain.
std::string probability_text(double probability) {
  return probability >= beyond_doubt ? ">0.999"
                                     : number_text(std::floor(1000 * probability) / 1000, 3);
}

/// "37Cl: 120 of 124".
std::string signature_text(const Table& families, std::size_t row) {
  const std::string isotope = figure::isotopologue_label(families.texts("signature")[row]);
  if (isotope.empty()) return "";
  const double expected = families.numbers("signature_expected")[row];
  if (!(expected > 0)) return isotope + ": too weak";
  return fmt::format("{}: {} of {}", isotope,
                     number_text(families.numbers("signature_seen")[row], 0),
                     number_text(expected, 0));
}

Table family_listing(const Table& families) {
  Table shown = families;
  const auto add = [&](std::string name, const auto& cell) {
    std::vector<std::string> cells(families.rows());
    for (std::size_t row = 0; row < cells.size(); ++row) cells[row] = cell(row);
    shown.add(std::move(name), std::move(cells));
  };
  const auto& formulas = families.numbers("formulas");
  const auto& wrong = families.numbers("expected_false");
  const auto& probability = families.numbers("probability");
  add("false_count", [&](auto i) { return formulas[i] > 0 ? number_text(wrong[i], 1) : ""; });
  add("false_rate", [&](auto i) { return percent_text(wrong[i] / formulas[i], 1); });
  add("chance", [&](auto i) { return probability_text(probability[i]); });
  add("close_rival", [&](auto i) {
    return probability[i] < beyond_doubt ? figure::group_label(families.texts("rival")[i]) : "";
  });
  add("marks", [&](auto i) { return signature_text(families, i); });
  add("echoed", [&](auto i) { return percent_text(families.numbers("echo")[i], 0); });
  return listing(shown, {{"ion", "Ion"},
                         {"elements", "Elements"},
                         {"formulas", "Formulas", 0},
                         {"false_count", "Expected false"},
                         {"false_rate", "False rate"},
                         {"doubtful", "Doubtful", 0},
                         {"chance", "Family's probability"},
                         {"close_rival", "Best rival"},
                         {"mean_error_mda", "Mean error (mDa)", 3},
                         {"carbon_ratio", "Carbons by " + superscript("13") + "C / formula", 2},
                         {"marks", "Isotope signature"},
                         {"echoed", "Also as another ion"}});
}

/// By falling intensity. It has no rows if there is no known contaminant.
Table contaminant_listing(const Table& peaks) {
  if (peaks.find("contaminant") == nullptr) return {};
  struct Tally {
    std::string name;
    std::size_t peaks = 0;
    double intensity = 0;
  };
  const auto& names = peaks.texts("contaminant");
  const auto& intensity = peaks.numbers("intensity");
  std::vector<Tally> found;
  double total = 0;
  for (std::size_t i = 0; i < names.size(); ++i) {
    total += intensity[i];
    if (names[i].empty()) continue;
    auto tally = std::ranges::find(found, names[i], &Tally::name);
    if (tally == found.end()) tally = found.insert(tally, {names[i]});
    ++tally->peaks;
    tally->intensity += intensity[i];
  }
  std::ranges::stable_sort(found, std::greater(), &Tally::intensity);
  Table table;
  table.add("Contaminant", column_of(found, &Tally::name));
  table.add("Peaks", column_of(found, &Tally::peaks), Kind::integer);
  table.add("Share of intensity", column_of(found, [&](auto& one) {
              const double share = one.intensity / total;
              return share < 1e-4 ? "<0.01%" : percent_text(share, 2);
            }));
  return table;
}

std::vector<std::string> reading_guide() {
  return {
      "A family is the formulas of one ion type that have the same elements. The stated error rate "
      "holds for all formulas together, and a small family's can be much higher. To judge an "
      "element or an adduct, look at its rows. Doubtful formulas were the likeliest for their "
      "peaks, but not sure enough to be assigned. The probability is that of the family as a "
      "whole, against other ions or elements that fit the same peaks.",
      fmt::format(
          "A real family has a mean error near 0, and its {}C peaks give about as many carbons as "
          "its formulas do (a ratio near 1). The signature counts the formulas that show the heavy "
          "isotope, of those intense enough to. The molecules of a real adduct are mostly seen as "
          "another ion too, unless they ionise in no other way. Phosphorus, fluorine, iodine and "
          "sodium have one isotope, so they have no signature. An empty cell means that there is "
          "no such evidence.",
          superscript("13"))};
}

}  // namespace

std::vector<Section> families_sections(const Result& result) {
  const Table* families = result.find("families");
  if (families == nullptr || families->rows() == 0) return {};
  Section section{.stage = Stage::families,
                  .title = "Families",
                  .paragraphs = reading_guide(),
                  .tables = {{"Each formula counts once, whatever its isotopologues.",
                              family_listing(*families), true}}};
  if (const Table* peaks = result.find("peaks")) {
    section.tables.push_back(
        {"Known contaminants. They are recognised by formula alone, so a compound of the sample "
         "may be among them. They count in the families and the figures.",
         contaminant_listing(*peaks)});
  }
  return {std::move(section)};
}

}  // namespace penning
