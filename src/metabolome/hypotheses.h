// Compounds that may be present, and the peaks that each would explain.
#pragma once

#include <array>
#include <span>
#include <string>
#include <vector>

#include "chem/contaminants.h"
#include "metabolome/identify.h"
#include "metabolome/sample_model.h"

namespace penning::metabolome {

/// An isotopologue that an ion should have. Scores are natural logarithms.
struct Line {
  std::string label;
  double shift;  // m/z from the monoisotopic ion
  double expected_height;
  Index peak = no_index;    // the one that fits it
  double gap_da;            // to the nearest other peak that is tall enough to hide it
  double blend_gap_da = 0;  // to the unseen sibling that would move it most
  double blend_share = 0;   // that sibling's part of their sum
  double vagueness = 0;     // added to the variance of its height, if the formula is unknown
  double coelution = 0;     // of its peak with the monoisotopic one
  double likelihood = 1;    // that a compound of unknown formula has its elements

  double gain = 0;  // for taking the peak
};

/// One adduct of a compound, whose monoisotopic m/z has a peak.
struct Match {
  Index ion;
  Index peak;
  double mz;  // theoretical
  std::vector<Line> lines;

  double mass_score = 0;
  double missing_score = 0;  // if no line takes a peak
};

enum class Standing {
  formula,
  unknown,  // a real compound whose formula is outside the search; its first match fixes its mass
  decoy,
};

struct Hypothesis {
  Standing standing = Standing::formula;
  Formula formula;
  FormulaKey key = 0;
  double mass = 0;
  double prior = 0;    // for an unknown, per Da
  double dropped = 0;  // for an unknown: the prior, per Da, of formulas too poor to propose
  double known = 0;    // its share among the known formulas
  bool is_rare = false;
  bool listed = false;
  const Contaminant* contaminant = nullptr;
  std::vector<Match> matches;  // tallest first

  double rate_score = 0;
  /// At [a][a] the score of match a as the tallest ion, and at [a][b] of b joining it.
  std::vector<double> adduct_scores;

  double adduct_score(std::size_t anchor, std::size_t other) const {
    return adduct_scores[anchor * matches.size() + other];
  }
  bool is_salt() const { return contaminant != nullptr && !contaminant->only_ions.empty(); }
  bool can_form(const IonType& ion) const;
  /// By ion, the detection limit where it would be; NaN if it cannot form or is out of range.
  std::array<double, most_ions> floors(const Observed& observed) const;
};

/// The formulas to choose from.
struct FormulaPool {
  FormulaPool(const Observed& observed, const IdentifyOptions& options);

  FormulaPrior prior;
  /// Known formulas, listed compounds and contaminants, by mass and without matches.
  std::vector<Hypothesis> named;
  double tolerance_ppm;
};

/// How many formulas are proposed for a peak.
enum class Effort : char { none, slight, full };

/// `Standing::decoy` proposes only decoys; `Standing::formula` proposes formulas and unknowns.
std::vector<Hypothesis> propose(const Observed& observed, const FormulaPool& pool,
                                const SampleModel& model, std::span<const Effort> effort,
                                Standing standing = Standing::formula);

/// Fills the hypothesis's matches with the peaks within reach of its ions and their isotopologues.
/// `reach_ppm` is by peak. An unknown comes with its first match.
void find_matches(const Observed& observed, std::span<const double> reach_ppm,
                  Hypothesis& hypothesis);

/// The parts of a formula's rate.
struct RateParts {
  RateParts(const Hypothesis& hypothesis, const CompoundRates& rates);
  double general, known, related, listed, contaminant;
  double total() const { return general + known + related + listed + contaminant; }
};

/// Sets every score from the model.
void score(const Observed& observed, const SampleModel& model, std::span<Hypothesis> hypotheses);

}  // namespace penning::metabolome
