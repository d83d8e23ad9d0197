#include "io/formula_table.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "chem/indices.h"
#include "spectrum/assignments.h"
#include "stats/robust.h"

namespace penning {
namespace {

/// Far more than any calibration error, far less than the difference between two ion types.
bool is_near(double mz, double reference) {
  constexpr double near_ppm = 30;
  constexpr double near_da = 0.005;  // for m/z printed with few decimals
  return std::abs(mz - reference) <= std::max(near_da, 1e-6 * near_ppm * reference);
}

const std::vector<IonType>& usual_ions(Polarity polarity) {
  static const auto positive = parse_ions(
      "[M+H]+,[M+Na]+,[M+K]+,[M+NH4]+,[M+Li]+,[M+Ag]+,[M-H]+,[M+2H]2+,[M+3H]3+,[2M+H]+,[2M+Na]+,"
      "[M-H2O+H]+");
  static const auto negative =
      parse_ions("[M-H]-,[M+Cl]-,[M+HCOO]-,[M+CH3COO]-,[M+Br]-,[M-2H]2-,[M-3H]3-,[2M-H]-");
  return polarity == Polarity::positive ? positive : negative;
}

double mz_of(const IonType& ion, const Formula& neutral, const LabelledFormula& written) {
  return ion.mz(neutral) + written.shift() / ion.mass_divisor();
}

/// Whether the written atoms are those of a singly charged ion at the row's m/z.
bool is_written_as_ion(const FormulaRow& row) {
  return is_near(row.formula->atoms.mass() + row.formula->shift(), row.imported.mz_calibrated);
}

std::optional<IonType> ion_of_molecule(const FormulaRow& row, Polarity polarity) {
  for (const IonType& ion : usual_ions(polarity)) {
    if (is_near(mz_of(ion, row.formula->atoms, *row.formula), row.imported.mz_calibrated))
      return ion;
  }
  return std::nullopt;
}

Polarity learn_polarity(const std::vector<FormulaRow>& rows) {
  double votes = 0;                 // for positive
  std::vector<double> differences;  // m/z less the atoms' mass: the electron's
  for (const FormulaRow& row : rows) {
    if (row.stated_polarity) {
      votes += row.stated_polarity == Polarity::positive ? 1 : -1;
    } else if (row.formula && is_written_as_ion(row)) {
      const double mass = row.formula->atoms.mass() + row.formula->shift();
      const bool is_exact = std::abs(std::abs(row.mz_calculated - mass) - electron_mass) < 2e-4;
      differences.push_back((is_exact ? row.mz_calculated : row.imported.mz_calibrated) - mass);
    } else if (row.formula && ion_of_molecule(row, Polarity::negative)) {
      votes -= 1;
    } else if (row.formula && ion_of_molecule(row, Polarity::positive)) {
      votes += 1;
    }
  }
  const bool is_positive = votes != 0 ? votes > 0 : !(median(differences) > 0);
  return is_positive ? Polarity::positive : Polarity::negative;
}

/// An ion with all its electrons paired has gained or lost something; any other is a radical.
const IonType& ion_of_atoms(const Formula& atoms, Polarity polarity) {
  static const IonType cation("[M]+");
  static const IonType anion("[M]-");
  const bool is_positive = polarity == Polarity::positive;
  if (dbe(atoms) == std::floor(dbe(atoms))) return is_positive ? cation : anion;
  const auto& ions = usual_ions(polarity);
  if (is_positive) {
    for (const IonType& ion : ions) {
      const Element gained = ion.change.atoms().front().element;
      if (gained != elements::hydrogen() && atoms.count(gained) > 0) return ion;
    }
  }
  return ions.front();
}

/// The ion type and molecule that give the row's m/z, if any do.
std::optional<std::pair<IonType, Formula>> interpret(const FormulaRow& row, Polarity polarity) {
  const Formula& atoms = row.formula->atoms;
  const auto fits = [&](const IonType& ion, const Formula& neutral) {
    return is_near(mz_of(ion, neutral, *row.formula), row.imported.mz_calibrated);
  };
  if (const auto& ion = row.stated_ion) {
    if (fits(*ion, atoms)) return {{*ion, atoms}};
    if (fits(*ion, atoms - ion->change)) return {{*ion, atoms - ion->change}};
    return std::nullopt;
  }
  if (is_written_as_ion(row)) {
    const IonType& ion = ion_of_atoms(atoms, polarity);
    return {{ion, atoms - ion.change}};
  }
  if (const auto ion = ion_of_molecule(row, polarity)) return {{*ion, atoms}};
  for (const IonType& ion : usual_ions(polarity)) {
    if (std::abs(ion.charge) > 1 && fits(ion, atoms - ion.change))
      return {{ion, atoms - ion.change}};
  }
  return std::nullopt;
}

/// Some programs count a heavy atom under its element as well.
void count_heavy_atoms_once(FormulaRow& row) {
  const auto fits = [](const FormulaRow& some) {
    return interpret(some, Polarity::positive) || interpret(some, Polarity::negative);
  };
  if (!row.formula || row.formula->heavy.empty() || fits(row)) return;
  FormulaRow recounted = row;
  recounted.formula->atoms = row.formula->atoms - row.formula->heavy_atoms();
  if (fits(recounted)) row = std::move(recounted);
}

/// No molecule has such counts, or the ion lacks the atoms that its type or label takes.
bool is_impossible(const ImportedFormula& row, const LabelledFormula& written) {
  const double rings = dbe(row.formula);
  // A half is a radical, which [M]+ of an even-electron ion must be written as.
  const bool may_be_half = row.ion->change.empty();
  return row.formula.empty() || row.formula.has_negative_count() ||
         (row.ion->atoms(row.formula) - written.heavy_atoms()).has_negative_count() ||
         rings < (may_be_half ? -0.5 : 0) || (!may_be_half && rings != std::floor(rings));
}

ImportedFormula resolve(FormulaRow row, Polarity table_polarity) {
  ImportedFormula& imported = row.imported;
  if (!row.formula) {
    if (!imported.written.empty()) imported.fault = "unreadable";
    return imported;
  }
  const Polarity polarity = row.stated_polarity.value_or(table_polarity);
  const auto reading = interpret(row, polarity);
  imported.ion = reading ? reading->first : row.stated_ion.value_or(usual_ions(polarity).front());
  imported.formula = reading ? reading->second : row.formula->atoms;
  imported.isotopologue = row.formula->label();
  imported.mz_theoretical = mz_of(*imported.ion, imported.formula, *row.formula);
  if (!reading) {
    imported.fault = "wrong mass";
  } else if (is_impossible(imported, *row.formula)) {
    imported.fault = "impossible";
  }
  return imported;
}

}  // namespace

FormulaTable read_formula_table(const Input& input, std::optional<Polarity> polarity) {
  auto rows = read_formula_rows(input);
  for (FormulaRow& row : rows) count_heavy_atoms_once(row);
  FormulaTable table{.polarity = polarity ? *polarity : learn_polarity(rows)};
  for (FormulaRow& row : rows) table.rows.push_back(resolve(std::move(row), table.polarity));
  std::ranges::stable_sort(table.rows, {}, &ImportedFormula::mz);
  return table;
}

Table read_assigned_table(const Input& input, std::optional<Polarity> polarity) {
  const FormulaTable imported = read_formula_table(input, polarity);
  const bool has_intensities =
      std::ranges::any_of(imported.rows, [](auto& row) { return !std::isnan(row.intensity); });
  PeakList peaks;
  Assignments assignments;
  for (const ImportedFormula& row : imported.rows) {
    if (peaks.empty() || peaks.mz.back() != row.mz) {
      peaks.mz.push_back(row.mz);
      peaks.intensity.push_back(has_intensities ? std::fmax(row.intensity, 0) : 1);
      assignments.mz_calibrated.push_back(row.mz_calibrated);
      assignments.peaks.emplace_back();
    }
    PeakAssignment& peak = assignments.peaks.back();
    if (!row.fault.empty() && peak.candidates.empty()) peak.flag = row.fault + ": " + row.written;
    if (!row.ion || !row.fault.empty()) continue;
    const std::size_t ion =
        std::ranges::find(assignments.ions, *row.ion) - assignments.ions.begin();
    if (ion == assignments.ions.size()) assignments.ions.push_back(*row.ion);
    peak.candidates.push_back({row.formula, ion, row.isotopologue, row.mz_theoretical});
    peak.flag.clear();
  }
  Table table = assignment_table(peaks, assignments, 1);
  table.add("polarity", std::vector(table.rows(), std::string(polarity_name(imported.polarity))));
  return table;
}

}  // namespace penning
