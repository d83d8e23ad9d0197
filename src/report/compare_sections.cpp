// How samples differ.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "base/column_of.h"
#include "figure/plot.h"
#include "report/listing.h"
#include "report/section.h"
#include "stats/robust.h"

namespace penning {
namespace {

using namespace figure;

constexpr std::size_t listed_differences = 15;

Section samples_section(const Result& result, const Table& samples) {
  const Table listed = listing(samples, {{"sample", "Sample"},
                                         {"group", "Group"},
                                         {"formulas", "Formulas", 0},
                                         {"unique", "Unique", 0},
                                         {"mass", "Mass (Da)", 1},
                                         {"dbe", "DBE", 2},
                                         {"h_c", "H/C", 3},
                                         {"o_c", "O/C", 3},
                                         {"n_c", "N/C", 3},
                                         {"s_c", "S/C", 3},
                                         {"ai_mod", "AI" + subscript("mod"), 3},
                                         {"nosc", "NOSC", 3}});
  return {.stage = Stage::compare,
          .title = "Samples",
          .figures = {plot_comparison("indices", result)},
          .tables = {{"The same means, and what no other sample has.", listed}}};
}

Section differences_section(const Result& result, const Table& features) {
  std::vector<double> p = features.numbers("p_value");
  for (double& value : p) value = std::isnan(value) ? HUGE_VAL : value;
  std::vector<std::size_t> rows = sort_order(p);
  std::erase_if(rows, [&](std::size_t row) { return p[row] > 1; });
  rows.resize(std::min(rows.size(), listed_differences));
  Table listed =
      listing(features.select(rows), {{"formula", "Formula"},
                                      {"class", "Class"},
                                      {"series", "Series"},
                                      {"highest", "Highest in"},
                                      {"lowest", "Lowest in"},
                                      {"log2_fold", "log" + subscript("2") + " fold", 2}});
  listed.add(italic("q"), column_of(rows, [&](std::size_t row) {
               return fmt::format("{:.2g}", features.numbers("q_value")[row]);
             }));
  return {.stage = Stage::compare,
          .title = "Differences",
          .paragraphs =
              {"The test takes each sample as independent. If a group's samples are "
               "repeat measurements of one material, it tells only that these materials differ."},
          .figures = {plot_comparison("differences", result)},
          .tables = {{"The surest differences.", listed}}};
}

}  // namespace

std::vector<Section> compare_sections(const Result& result) {
  const Table* samples = result.find("compare_samples");
  const Table* features = result.find("compare_features");
  if (samples == nullptr || features == nullptr) return {};
  std::vector<Section> sections;
  const Table* tree = result.find("compare_tree");
  if (tree != nullptr && tree->rows() > 0) {
    Section likeness{.stage = Stage::compare, .title = "Likeness"};
    const bool has_components = samples->find("pc1") != nullptr;
    if (has_components) {
      likeness.figures.push_back(plot_comparison("pca", result));
      likeness.figures.back().panels.front().height = 1.6;
    }
    likeness.figures.push_back(plot_comparison("clusters", result));
    if (has_components) likeness.figures.push_back(plot_comparison("loadings", result));
    sections.push_back(std::move(likeness));
    sections.push_back({.stage = Stage::compare,
                        .title = "Shared and unique",
                        .figures = {plot_comparison("shared", result)}});
    sections.back().figures.front().wide = true;
  }
  if (features->find("q_value") != nullptr)
    sections.push_back(differences_section(result, *features));
  sections.push_back(samples_section(result, *samples));
  return sections;
}

}  // namespace penning
