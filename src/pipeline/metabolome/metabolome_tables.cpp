#include "pipeline/metabolome/metabolome_tables.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "base/column_of.h"
#include "base/text.h"
#include "chem/contaminants.h"
#include "chem/isotopologues.h"

namespace penning::metabolome {
namespace {

/// Adds a column with a cell for each of `rows`.
template <class Rows, class Cell>
void add_column(Table& table, std::string name, Kind kind, const Rows& rows, const Cell& cell) {
  auto values = column_of(rows, cell);
  if constexpr (std::is_same_v<decltype(values), std::vector<double>>) {
    table.add(std::move(name), std::move(values), kind);
  } else {
    table.add(std::move(name), std::move(values));
  }
}

/// All of a formula's isomers in the list: the spectrum cannot choose between them.
std::string listed(const CompoundList& list, const Formula& formula,
                   std::vector<std::string> ListedFormula::* field) {
  const auto entry = list.find(formula.text());
  if (entry == list.end()) return "";
  constexpr std::size_t most_shown = 12;
  const std::span<const std::string> all = entry->second.*field;
  if (all.size() <= most_shown) return join(all, "; ");
  return fmt::format("{}; and {} more", join(all.first(most_shown), "; "), all.size() - most_shown);
}

/// A compound and its accepted peaks, tallest first.
struct Group {
  const Compound* compound;
  std::vector<std::size_t> peaks;
};

std::vector<Group> groups_of(const Identified& found, double fdr) {
  std::map<std::string, Group> by_formula;
  for (const Compound& one : found.compounds) by_formula[one.formula.text()].compound = &one;
  for (std::size_t i = 0; i < found.peaks.size(); ++i) {
    if (const Explanation* best = found.assignments.peaks[i].accepted(fdr)) {
      by_formula.at(best->formula.text()).peaks.push_back(i);
    }
  }
  std::vector<Group> groups;
  for (auto& [formula, group] : by_formula) {
    std::ranges::stable_sort(group.peaks, std::greater(),
                             [&](std::size_t i) { return found.peaks.intensity[i]; });
    if (!group.peaks.empty()) groups.push_back(std::move(group));
  }
  std::ranges::stable_sort(groups, {}, [](const Group& g) { return g.compound->formula.mass(); });
  return groups;
}

const Explanation& best_of(const Identified& found, std::size_t peak) {
  return found.assignments.peaks[peak].candidates.front();
}

void add_runner_ups(const Identified& found, const std::vector<Group>& groups, Table& table) {
  add_column(table, "runner_up", Kind::text, groups, [&](const Group& g) {
    const auto& other = g.compound->runner_up;
    return other ? other->formula.text() + ' ' + found.assignments.ions[other->ion].name : "";
  });
  for (const auto& part : {std::pair{"lead_prior", &Evidence::prior},
                           {"lead_mass", &Evidence::mass},
                           {"lead_isotopes", &Evidence::isotopes},
                           {"lead_adducts", &Evidence::adducts}}) {
    add_column(table, part.first, Kind::number, groups, [&part](const Group& g) {
      const auto& other = g.compound->runner_up;
      if (!other) return no_value;
      return std::round(other->lead.*part.second / std::numbers::ln10 * 100) / 100 + 0.0;
    });
  }
}

struct PatternRow {
  std::string formula;
  std::string ion;
  std::string isotopologue;
  double mz;
  double expected;
  double observed = no_value;
};

/// Scaled to the tallest peak of the ion, and down to half of the detection limit or whatever was
/// seen.
void add_pattern(const Identified& found, std::span<const std::size_t> peaks,
                 std::vector<PatternRow>& rows) {
  const Explanation& tallest = best_of(found, peaks.front());
  const IonType& ion = found.assignments.ions[tallest.ion];
  const double height = found.peaks.intensity[peaks.front()];
  const double weakest = found.detection_limit[peaks.front()];
  const double least = height > 0 ? std::clamp(0.1 * weakest / height, 1e-7, 0.1) : 0.1;
  const auto all = isotopologues(ion.atoms(tallest.formula), least);
  const auto own = std::ranges::find(all, tallest.isotopologue, &Isotopologue::label);
  if (own == all.end()) return;
  const std::size_t first = rows.size();
  for (const Isotopologue& species : all) {
    PatternRow row{tallest.formula.text(), ion.name, species.label,
                   ion.mz(tallest.formula) + species.shift / std::abs(ion.charge),
                   height * species.ratio / own->ratio};
    for (const std::size_t i : peaks) {
      if (best_of(found, i).isotopologue == species.label) row.observed = found.peaks.intensity[i];
    }
    if (row.expected >= weakest / 2 || !std::isnan(row.observed)) rows.push_back(std::move(row));
  }
  std::ranges::stable_sort(std::span(rows).subspan(first), {}, &PatternRow::mz);
}

}  // namespace

Table peak_table(const Identified& found, const CompoundList& list, double fdr) {
  Table table = assignment_table(found.peaks, found.assignments, fdr);
  const auto& peaks = found.assignments.peaks;
  add_column(table, "name", Kind::text, peaks, [&](const PeakAssignment& peak) {
    const Explanation* best = peak.accepted(fdr);
    return best != nullptr ? listed(list, best->formula, &ListedFormula::names) : "";
  });
  add_column(table, "contaminant", Kind::text, peaks, [&](const PeakAssignment& peak) {
    const Explanation* best = peak.accepted(fdr);
    return best != nullptr ? contaminant_family(best->formula) : "";
  });
  if (table.find("polarity") == nullptr) {
    add_column(table, "polarity", Kind::text, found.polarity, polarity_name);
  }
  return table;
}

Table compound_table(const Identified& found, const CompoundList& list, double fdr) {
  const std::vector<Group> groups = groups_of(found, fdr);
  Table table{.name = "compounds"};
  const auto column = [&](std::string name, Kind kind, const auto& cell) {
    add_column(table, std::move(name), kind, groups, cell);
  };
  column("formula", Kind::text, [](auto& g) { return g.compound->formula.text(); });
  column("neutral_mass", Kind::mz, [](auto& g) { return g.compound->formula.mass(); });
  column("name", Kind::text,
         [&](auto& g) { return listed(list, g.compound->formula, &ListedFormula::names); });
  column("identifier", Kind::text,
         [&](auto& g) { return listed(list, g.compound->formula, &ListedFormula::identifiers); });
  column("contaminant", Kind::text,
         [](auto& g) { return contaminant_family(g.compound->formula); });
  column("ions", Kind::text, [&](auto& g) {
    std::vector<std::string> names;
    for (const std::size_t i : g.peaks) {
      const std::string& name = found.assignments.ions[best_of(found, i).ion].name;
      if (std::ranges::count(names, name) == 0) names.push_back(name);
    }
    return join(names, " ");
  });
  column("peaks", Kind::integer, [](auto& g) { return g.peaks.size(); });
  column("intensity", Kind::number, [&](auto& g) {
    double sum = 0;
    for (const std::size_t i : g.peaks) sum += found.peaks.intensity[i];
    return sum;
  });
  column("mz", Kind::mz, [&](auto& g) { return found.peaks.mz[g.peaks.front()]; });
  column("error_ppm", Kind::number, [&](auto& g) {
    const std::size_t i = g.peaks.front();
    return error_ppm(found.assignments.mz_calibrated[i], best_of(found, i).mz_theoretical);
  });
  column("probability", Kind::number, [](auto& g) { return g.compound->probability; });
  column("q_value", Kind::number, [](auto& g) { return g.compound->q_value; });
  column("utility", Kind::integer, [](auto& g) { return g.compound->utility; });
  add_runner_ups(found, groups, table);
  return table;
}

Table pattern_table(const Identified& found, double fdr) {
  std::vector<PatternRow> rows;
  for (const Group& group : groups_of(found, fdr)) {
    std::map<std::size_t, std::vector<std::size_t>> by_ion;
    for (const std::size_t i : group.peaks) by_ion[best_of(found, i).ion].push_back(i);
    for (const auto& [ion, peaks] : by_ion) add_pattern(found, peaks, rows);
  }
  Table table{.name = "compound_patterns"};
  add_column(table, "formula", Kind::text, rows, [](auto& row) { return row.formula; });
  add_column(table, "ion", Kind::text, rows, [](auto& row) { return row.ion; });
  add_column(table, "isotopologue", Kind::text, rows, [](auto& row) { return row.isotopologue; });
  add_column(table, "mz_theoretical", Kind::mz, rows, [](auto& row) { return row.mz; });
  add_column(table, "expected", Kind::number, rows, [](auto& row) { return row.expected; });
  add_column(table, "observed", Kind::exact, rows, [](auto& row) { return row.observed; });
  return table;
}

std::vector<Table> calibration_tables(const Identified& found, double fdr) {
  std::vector<std::size_t> used;
  for (std::size_t i = 0; i < found.peaks.size(); ++i) {
    const Explanation* best = found.assignments.peaks[i].accepted(fdr);
    if (best != nullptr && best->isotopologue.empty()) used.push_back(i);
  }
  const auto theory = [&](std::size_t i) { return best_of(found, i).mz_theoretical; };
  Table calibrants{.name = "calibrants"};
  calibrants.add("mz", gather(found.peaks.mz, used), Kind::mz);
  calibrants.add("intensity", gather(found.peaks.intensity, used), Kind::exact);
  add_column(calibrants, "mz_theoretical", Kind::mz, used, theory);
  add_column(calibrants, "error_before_ppm", Kind::number, used,
             [&](std::size_t i) { return error_ppm(found.peaks.mz[i], theory(i)); });
  add_column(calibrants, "error_after_ppm", Kind::number, used,
             [&](std::size_t i) { return error_ppm(found.mz_held_out[i], theory(i)); });

  std::vector<double> mz;
  std::vector<double> shift;
  for (const SparseCalibration& one : found.calibrations) {
    // An empty row parts the curves of two polarities.
    if (!mz.empty()) {
      mz.push_back(no_value);
      shift.push_back(no_value);
    }
    mz.insert(mz.end(), one.curve_mz.begin(), one.curve_mz.end());
    shift.insert(shift.end(), one.curve_shift_ppm.begin(), one.curve_shift_ppm.end());
  }
  Table curve{.name = "calibration_curve"};
  curve.add("mz", std::move(mz), Kind::mz).add("shift_ppm", std::move(shift));
  return {std::move(calibrants), std::move(curve)};
}

Table decoy_table(const Identified& found) {
  Table table{.name = "decoys"};
  const auto& rows = found.decoys;
  add_column(table, "q_value", Kind::number, rows, [](auto& row) { return row.q_value; });
  add_column(table, "assigned", Kind::integer, rows, [](auto& row) { return row.assigned; });
  add_column(table, "stated_rate", Kind::number, rows, [](auto& row) { return row.stated_rate; });
  add_column(table, "displaced_rate", Kind::number, rows, [](auto& r) { return r.displaced_rate; });
  add_column(table, "element_rate", Kind::number, rows, [](auto& row) { return row.element_rate; });
  return table;
}

}  // namespace penning::metabolome
