// The formulas that a series may have.
#pragma once

#include <functional>

#include "assign/survey/composition_prior.h"
#include "assign/survey/series_evidence.h"

namespace penning {

/// A formula for the reference member of a series, and so for all its members.
struct SeriesFormula {
  Composition composition;
  std::int16_t contaminant = -1;  // its family, if it is proposed as a known one
  CompositionPrior::Usual usual;
  float error = 0;         // measured less theoretical m/z
  float isotopes = 0;      // the likelihood of its isotopologues, but for the height of 13C
  float carbon_error = 0;  // the logarithm of the carbons by 13C over those of the formula
  float blend_chance = 0;
  float prior = 0;
  float probability = 0;
  float as_outsider = 0;  // the part of that which owes nothing to the rest of the sample

  /// What it teaches of the sample.
  float as_member() const { return probability - as_outsider; }
};

/// The likelihood of the series if its ions are noise, or have no formula in the catalogue.
double likelihood_if_unknown(const Catalogue& catalogue, const CompositionPrior& prior,
                             const Series& series, const SeriesEvidence& evidence);

/// Calls `visit(formula)` for each plausible formula of the series within `window` of its m/z.
void propose_formulas(const Catalogue& catalogue, const CompositionPrior& prior,
                      const Series& series, const SeriesEvidence& evidence, double mz,
                      double window, const std::function<void(const SeriesFormula&)>& visit);

/// The ions within 14 m/z lie within about this much of it, by their mass defects.
inline constexpr double occupied_mz = 3.5;

}  // namespace penning
