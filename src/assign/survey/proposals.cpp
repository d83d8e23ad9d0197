#include "assign/survey/proposals.h"

#include <algorithm>
#include <cmath>

namespace penning {
namespace {

// A class with less than this share of a series' prior is not searched. A lone peak without
// isotopologues cannot speak for a rare class, and most of a list may be such peaks.
constexpr double negligible_class = 1e-6;
constexpr double negligible_for_lone_peak = 1e-4;

/// 1 if every member has a possible formula. The lightest may have joined by chance.
double fit_of_members(const Catalogue& catalogue, const Composition& ion, const Series& series) {
  constexpr double chance_member = 0.03;
  const RepeatUnit& unit = series.unit;
  const Catalogue::Row& row = catalogue.row(ion.ion_class);
  const auto possible = [&](const Series::Member& member) {
    const int units = member.step * row.charge;
    const int carbons = ion.carbons + units * unit.carbons;
    const int rings = ion.dbe + units * unit.dbe;
    return carbons >= 1 &&
           catalogue.hydrogens(ion) + units * unit.hydrogens >= row.least_hydrogens &&
           ion.nitrogens + units * unit.nitrogens >= 0 && ion.oxygens + units * unit.oxygens >= 0 &&
           row.fluorines + units * unit.fluorines >= 0 &&
           row.skeleton + units * unit.silicons >= 0 && rings >= std::min<int>(ion.dbe, -1) &&
           rings <= carbons + ion.nitrogens / 2 + 1;
  };
  if (series.members.size() == 1) return 1;
  if (!possible(series.members.back())) return 0;
  return possible(series.members[0]) ? 1 : (possible(series.members[1]) ? chance_member : 0);
}

/// The likelihood of the series' isotopologues and repeat unit, were its ions of that class.
double fit_of_class(const Catalogue::Row& row, const RepeatUnit& unit,
                    const SeriesEvidence& evidence) {
  if (row.fluorines < unit.fluorines || row.skeleton < unit.silicons) return 0;
  return evidence.signature(row.signature) * evidence.echoes[row.adduct] *
         evidence.carbons(row.charge).likelihood;
}

}  // namespace

double likelihood_if_unknown(const Catalogue& catalogue, const CompositionPrior& prior,
                             const Series& series, const SeriesEvidence& evidence) {
  const RepeatUnit& unit = series.unit;
  double as_ions = 0;
  for (std::size_t c = 0; c < catalogue.classes().size(); ++c) {
    as_ions += prior.class_share(c) * fit_of_class(catalogue.row(c), unit, evidence);
  }
  // Noise has no isotopologues, and makes a series in F or Si only by rare chance.
  const double as_noise = unit.fluorines + unit.silicons > 0 ? 1e-4 : 1;
  return 0.7 * as_ions + 0.3 * as_noise;
}

void propose_formulas(const Catalogue& catalogue, const CompositionPrior& prior,
                      const Series& series, const SeriesEvidence& evidence, double mz,
                      double window, const std::function<void(const SeriesFormula&)>& visit) {
  const RepeatUnit& unit = series.unit;
  const auto isotopes = [&](std::size_t ion_class) {
    return fit_of_class(catalogue.row(ion_class), unit, evidence);
  };
  const auto propose = [&](const Composition& ion, double theoretical, SeriesFormula formula) {
    formula.composition = ion;
    formula.error = static_cast<float>(mz - theoretical);
    formula.isotopes =
        static_cast<float>(isotopes(ion.ion_class) * fit_of_members(catalogue, ion, series));
    if (formula.isotopes == 0) return;
    const CarbonCount& count = evidence.carbons(catalogue.row(ion.ion_class).charge);
    if (count.variance > 0) {
      formula.carbon_error =
          count.log_carbons - std::log(std::max(ion.carbons + count.extra_carbons, 1.0F));
    }
    visit(formula);
  };

  const std::size_t classes = catalogue.classes().size();
  const bool lone = series.members.size() == 1 && evidence.carbons(1).variance == 0;
  const double negligible = lone ? negligible_for_lone_peak : negligible_class;
  std::vector<double> weights(classes);
  double total = 0;
  for (std::size_t c = 0; c < classes; ++c)
    total += weights[c] = prior.class_share(c) * isotopes(c);
  for (std::size_t c = 0; c < classes; ++c) {
    if (weights[c] <= negligible * total) continue;
    catalogue.for_each_ion(c, mz - window, mz + window, [&](const Composition& ion, double at) {
      const CompositionPrior::Usual usual = prior.usual(ion, mz, unit);
      if (usual.limits > 0) propose(ion, at, {.usual = usual});
    });
  }
  for (const KnownIon& known : catalogue.known_ions(mz - window, mz + window)) {
    propose(known.composition, known.mz, {.contaminant = static_cast<std::int16_t>(known.family)});
  }
}

}  // namespace penning
