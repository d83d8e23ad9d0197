// The spectrum of any result with peaks, and the composition of one with formulas.
#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <map>
#include <numeric>

#include "assign/ion_names.h"
#include "base/column_of.h"
#include "base/text.h"
#include "figure/plot.h"
#include "report/listing.h"
#include "report/section.h"
#include "trace/chromatograms.h"

namespace penning {
namespace {

using namespace figure;
using Rows = std::vector<std::size_t>;

constexpr std::size_t listed_assigned = 15;
constexpr std::size_t listed_unassigned = 10;
// With fewer peaks, the whole spectrum already shows each one.
constexpr std::size_t least_peaks_to_zoom = 300;

Figure plot(std::string_view kind, const Result& result, const PlotOptions& options = {}) {
  const Sample sample{result.sample, &result};
  return plot_samples(kind, {&sample, 1}, options);
}

const Values& best_mz(const Table& peaks) {
  return peaks.numbers(peaks.find("mz_calibrated") != nullptr ? "mz_calibrated" : "mz");
}

/// The nominal mass with the most peaks of some height: assigned ones, if there are any.
Range busiest_nominal_mass(const Table& peaks) {
  const Values& mz = best_mz(peaks);
  Values intensity = peaks.numbers("intensity");
  const Column* formulas = peaks.find("formula");
  if (formulas != nullptr && !std::ranges::all_of(formulas->texts, &std::string::empty)) {
    for (std::size_t i = 0; i < mz.size(); ++i) intensity[i] *= !formulas->texts[i].empty();
  }
  // A burst of noise has many peaks within one such step, and counts once.
  constexpr double step_mz = 0.02;
  std::map<double, double> tallest;
  for (std::size_t i = 0; i < mz.size(); ++i) {
    if (!(intensity[i] > 0 && mz[i] > 0)) continue;
    double& height = tallest[std::round(mz[i] / step_mz)];
    height = std::max(height, intensity[i]);
  }
  std::map<double, double> scores;
  for (const auto& [step, height] : tallest)
    scores[nominal_mass(step * step_mz)] += std::sqrt(height);
  if (scores.empty()) return {};
  const double best = std::ranges::max_element(scores, {}, [](auto& s) { return s.second; })->first;
  return nominal_mass_range(best);
}

Section spectrum_section(const Result& result, const Table& peaks) {
  Section section{.title = "Spectrum"};
  section.figures.push_back(plot("spectrum", result));
  section.figures.back().caption = fmt::format("The spectrum: {}.", counted(peaks.rows(), "peak"));
  if (peaks.rows() >= least_peaks_to_zoom) {
    section.figures.push_back(
        plot("spectrum", result,
             {.filter = {.mz = busiest_nominal_mass(peaks)}, .top = 14, .fits_peaks = true}));
    section.figures.back().caption = "One nominal mass, with its most intense peaks labelled.";
  }
  return section;
}

/// 3 for "Cl" in "O2Cl3".
int count_in_class(std::string_view name, std::string_view symbol) {
  int count = 0;
  if (const std::size_t at = name.find(symbol); at != std::string_view::npos) {
    std::from_chars(name.data() + at + symbol.size(), name.data() + name.size(), count);
  }
  return count;
}

/// A material with little oxygen is spread out by the heteroatom that it does have.
std::string main_heteroatom(const Table& peaks) {
  const auto total = [&](const char* name) {
    const Column* column = peaks.find(name);
    return column == nullptr
               ? 0
               : std::accumulate(column->numbers.begin(), column->numbers.end(), 0.0,
                                 [](double sum, double n) { return n > 0 ? sum + n : sum; });
  };
  std::pair<std::string, double> most = {"O", 2 * total("oxygen")};
  const auto consider = [&](std::string_view symbol, double count) {
    if (count > most.second) most = {std::string(symbol), count};
  };
  consider("N", total("nitrogen"));
  consider("S", total("sulfur"));
  // Halogens have no column, so they are counted in the classes, of which there are few.
  if (const Column* classes = peaks.find("class")) {
    std::map<std::string_view, double> peaks_of;
    for (const std::string& name : classes->texts) ++peaks_of[name];
    for (const std::string_view halogen : {"F", "Cl", "Br"}) {
      double atoms = 0;
      for (const auto& [name, count] : peaks_of) atoms += count * count_in_class(name, halogen);
      consider(halogen, atoms);
    }
  }
  return most.first;
}

Section composition_section(const Result& result, const Table& peaks) {
  Section section{
      .title = "Composition",
      .paragraphs = {
          "These figures show each ion once, by its neutral formula: at its monoisotopic "
          "peak or, where that is too weak to see, at its most intense isotopologue."}};
  section.figures.push_back(plot("van-krevelen", result, {.element = main_heteroatom(peaks)}));
  for (const char* kind : {"dbe-carbon", "kendrick", "families", "classes"}) {
    section.figures.push_back(plot(kind, result));
  }
  section.figures.back().wide = true;
  return section;
}

Section run_section(const Result& result, const Table& peaks) {
  Section section{.title = "Elution by composition", .figures = {plot("chromatogram", result)}};
  section.figures[0].caption = "The heteroatom classes with the largest areas.";
  section.figures.push_back(plot("chromatogram", result, {.by = "formula"}));
  section.figures[1].caption = "The formulas with the largest areas, each with all of its ions.";
  if (peaks.find("isomers") != nullptr) {
    section.figures.push_back(plot("isomers", result));
    section.figures.push_back(plot("dbe-carbon", result, {.colour = "rt"}));
    section.figures.back().caption = "When each formula elutes.";
  }
  return section;
}

/// Those rows, without the other formulas that are almost surely wrong and would only mislead.
Table without_wild_guesses(const Table& peaks, const Rows& rows) {
  constexpr double least_probability = 0.05;
  Table chosen = peaks.select(rows);
  const auto guess = std::ranges::find(chosen.columns, "runner_up", &Column::name);
  const auto chance = std::ranges::find(chosen.columns, "runner_up_probability", &Column::name);
  if (guess == chosen.columns.end() || chance == chosen.columns.end()) return chosen;
  for (std::size_t i = 0; i < std::min(guess->texts.size(), chance->numbers.size()); ++i) {
    if (!(chance->numbers[i] < least_probability)) continue;
    guess->texts[i].clear();
    chance->numbers[i] = no_value;
  }
  return chosen;
}

Table tallest(const Table& peaks, Rows rows, std::size_t most, std::vector<Heading> columns) {
  const Values& intensity = peaks.numbers("intensity");
  double top = 0;
  for (const double height : intensity) top = std::max(top, height);
  const auto end = rows.begin() + std::min(most, rows.size());
  std::ranges::partial_sort(rows, end, {},
                            [&](std::size_t i) { return std::pair(-intensity[i], i); });
  rows.erase(end, rows.end());
  Table chosen = without_wild_guesses(peaks, rows);
  chosen.add("best_mz", gather(best_mz(peaks), rows));
  chosen.add("percent",
             column_of(rows, [&](std::size_t row) { return 100 * intensity[row] / top; }));
  columns.insert(columns.begin(), {{"best_mz", "m/z", 5}, {"percent", "Intensity (%)", 2}});
  return listing(chosen, columns);
}

std::string unassigned_caption(const Table& peaks) {
  std::string caption =
      "Without one. An intense peak here may be an artefact, a blend, an ion that several formulas "
      "fit, or one of a kind that the search did not reach. A best guess is not an assignment.";
  const Column* flags = peaks.find("flag");
  if (flags != nullptr && std::ranges::count(flags->texts, outside_flag) > 0) {
    caption += " Those outside the search fit an ion or element that your own limits leave out.";
  }
  return caption;
}

Section tallest_section(const Table& peaks) {
  const auto& formulas = peaks.texts("formula");
  const Column* flags = peaks.find("flag");
  Rows assigned, unassigned;
  for (std::size_t i = 0; i < formulas.size(); ++i) {
    // No formula was sought for these, and they would crowd out the peaks that resisted one.
    if (flags != nullptr && flags->cell(i) == "outside the m/z range") continue;
    if (peaks.numbers("intensity")[i] >= 0)
      (formulas[i].empty() ? unassigned : assigned).push_back(i);
  }
  return {.stage = Stage::compounds,
          .title = "Most intense peaks",
          .tables = {
              {"With a formula.", tallest(peaks, std::move(assigned), listed_assigned,
                                          {{"formula", "Formula"},
                                           {"ion", "Ion"},
                                           {"isotopologue", "Isotopologue"},
                                           {"class", "Class"},
                                           {"dbe", "DBE"},
                                           {"error_ppm", "Error (ppm)", 3},
                                           {"probability", "Probability", 3},
                                           {"runner_up", "Runner-up"},
                                           {"contaminant", "Contaminant"}})},
              {unassigned_caption(peaks), tallest(peaks, std::move(unassigned), listed_unassigned,
                                                  {{"flag", "Flag"},
                                                   {"runner_up", "Best guess"},
                                                   {"runner_up_probability", "Probability", 3}})}}};
}

}  // namespace

std::vector<Section> assign_sections(const Result& result) {
  const Table* peaks = result.find("peaks");
  if (peaks == nullptr || peaks->rows() == 0) return {};
  std::vector<Section> sections = {spectrum_section(result, *peaks)};
  if (peaks->find("formula") == nullptr) return sections;
  if (!std::ranges::all_of(peaks->texts("formula"), &std::string::empty)) {
    sections.push_back(composition_section(result, *peaks));
    if (Chromatograms::of(result)) sections.push_back(run_section(result, *peaks));
  }
  sections.push_back(tallest_section(*peaks));
  return sections;
}

}  // namespace penning
