// `penning formulas`.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "base/column_of.h"
#include "base/error.h"
#include "base/text.h"
#include "chem/enumerate.h"
#include "chem/indices.h"
#include "pipeline/assign/search_settings.h"
#include "pipeline/step.h"
#include "spectrum/peak_list.h"

namespace penning {
namespace {

constexpr double default_tolerance_ppm = 2;

struct Row {
  double mz;
  Formula formula;
  std::string ion;
  double mz_theoretical;
};

std::vector<double> parse_masses(const std::vector<std::string>& words) {
  if (words.empty())
    throw UsageError("formulas", "no m/z is given.", "Try: penning formulas 367.1035");
  std::vector<double> masses;
  for (const std::string& word : words) {
    const auto mz = parse_number(word);
    if (!mz || !std::isfinite(*mz) || *mz <= 0) {
      throw UsageError("formulas", in_quotes(word) + " is not an m/z.",
                       "Give numbers above 0, with a decimal point.");
    }
    masses.push_back(*mz);
  }
  std::ranges::sort(masses);
  return masses;
}

/// The nearest first.
std::vector<Row> candidates(double mz, const SearchSpace& space, double tolerance_ppm) {
  std::vector<Row> rows;
  for (const IonType& ion : space.ions) {
    const double low = ion.neutral_mass(mz / (1 + tolerance_ppm * 1e-6));
    const double high = ion.neutral_mass(mz / (1 - tolerance_ppm * 1e-6));
    for (Formula& formula : enumerate_formulas(space.elements, low, high)) {
      if (!space.allows(formula) || ion.atoms(formula).has_negative_count()) continue;
      const double theoretical = ion.mz(formula);
      rows.push_back({mz, std::move(formula), ion.name, theoretical});
    }
  }
  std::ranges::stable_sort(rows, {},
                           [](const Row& row) { return std::abs(row.mz - row.mz_theoretical); });
  return rows;
}

Table to_table(const std::vector<Row>& rows) {
  Table table{.name = "formulas"};
  table.add("mz", column_of(rows, &Row::mz), Kind::mz);
  table.add("formula", column_of(rows, [](const Row& row) { return row.formula.text(); }));
  table.add("ion", column_of(rows, &Row::ion));
  table.add("mz_theoretical", column_of(rows, &Row::mz_theoretical), Kind::mz);
  table.add("error_ppm",
            column_of(rows, [](const Row& row) { return error_ppm(row.mz, row.mz_theoretical); }));
  table.add("class", column_of(rows, [](const Row& row) { return heteroatom_class(row.formula); }));
  table.add("dbe", column_of(rows, [](const Row& row) { return dbe(row.formula); }));
  return table;
}

Product run(const Request& request, const Progress& /*progress*/) {
  const std::vector<double> masses = parse_masses(request.words);
  Result result{.sample = "masses"};
  const SearchSettings search = resolve_search(request, std::nullopt, result);
  const double tolerance = search.tolerance_ppm.value_or(default_tolerance_ppm);
  result.set("tolerance", fmt::format("{}", tolerance),
             search.tolerance_ppm ? Origin::user : Origin::preset);

  std::vector<Row> rows;
  for (const double mz : masses) {
    const std::vector<Row> found = candidates(mz, search.space, tolerance);
    rows.insert(rows.end(), found.begin(), found.end());
    if (!found.empty()) continue;
    result.warnings.push_back(fmt::format(
        "No formula lies within {:g} ppm of m/z {}: check --tolerance, --polarity, --ions and "
        "--elements.",
        tolerance, mz));
  }
  result.tables.push_back(to_table(rows));
  result.state("candidates", rows.size());
  result.summary.push_back(
      fmt::format("{} within {:g} ppm.", counted(rows.size(), "candidate"), tolerance));
  return {std::move(result)};
}

}  // namespace

Step formulas_step() {
  Step step{.name = "formulas",
            .summary = "List every formula that fits some m/z values",
            .arguments = "MZ...",
            .words = any_number,
            .least_inputs = 0,
            .most_inputs = 0,
            .options = search_options(),
            .formats = {".penning", ".csv", ".tsv", ".xlsx", ".html"},
            .default_outputs = {"-"},
            .run = run};
  std::ranges::find(step.options, "tolerance", &Option::name)->help =
      "The largest mass error; 2 by default.";
  step.options.push_back({.name = "polarity",
                          .type = OptionType::choice,
                          .help = "The sign of the ions; by default the preset's.",
                          .choices = {"positive", "negative"}});
  return step;
}

}  // namespace penning
