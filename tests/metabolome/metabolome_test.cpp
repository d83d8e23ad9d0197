#include <gtest/gtest.h>

#include <map>
#include <numeric>

#include "base/error.h"
#include "base/parallel.h"
#include "chem/contaminants.h"
#include "metabolome/constraints.h"
#include "metabolome/samples.h"
#include "metabolome/utilities.h"

namespace penning::test {
namespace {

using namespace metabolome;

/// The number of peaks covered, and the mean utility.
using Merit = std::pair<std::size_t, double>;

/// Nothing if a peak or a formula is used twice.
std::optional<Merit> merit_of(const std::vector<CoverOption>& options,
                              const std::vector<std::size_t>& chosen) {
  unsigned peaks = 0;
  unsigned formulas = 0;
  double sum = 0;
  const auto take = [](unsigned& taken, Index bit) {
    return (std::exchange(taken, taken | 1U << bit) >> bit & 1U) == 0;
  };
  for (const std::size_t i : chosen) {
    if (!take(formulas, options[i].formula)) return {};
    for (const Index peak : options[i].peaks) {
      if (!take(peaks, peak)) return {};
    }
    sum += options[i].utility;
  }
  return Merit(std::popcount(peaks), sum / std::max<std::size_t>(chosen.size(), 1));
}

Merit exhaustive(const std::vector<CoverOption>& options, std::vector<std::size_t>& chosen) {
  const auto own = merit_of(options, chosen);
  if (!own) return {};
  Merit best = *own;
  for (std::size_t i = chosen.empty() ? 0 : chosen.back() + 1; i < options.size(); ++i) {
    chosen.push_back(i);
    best = std::max(best, exhaustive(options, chosen));
    chosen.pop_back();
  }
  return best;
}

Merit exhaustive(const std::vector<CoverOption>& options) {
  std::vector<std::size_t> chosen;
  return exhaustive(options, chosen);
}

std::vector<CoverOption> random_problem(Random& random) {
  const int peaks = random.integer(2, 10);
  const int formulas = random.integer(2, 12);
  std::vector<CoverOption> options(random.integer(1, 20));
  for (CoverOption& option : options) {
    std::set<Index> some;
    for (int k = random.integer(1, 3); k > 0; --k) some.insert(random.index(peaks));
    option = {static_cast<Index>(random.index(formulas)),
              random.integer(0, 12),
              {some.begin(), some.end()}};
  }
  return options;
}

TEST(Cover, FindsWhatExhaustiveSearchFinds) {
  Random random(1);
  for (int problem = 0; problem < 300; ++problem) {
    const std::vector<CoverOption> options = random_problem(random);
    const Cover cover = best_cover(options, 60);
    ASSERT_EQ(merit_of(options, cover.chosen), exhaustive(options)) << problem;
    ASSERT_EQ(cover.stopped, 0U);
  }
}

TEST(Cover, BoundsTheOptimumWhenItRunsOutOfTime) {
  Random random(2);
  int short_of_it = 0;
  for (int problem = 0; problem < 100; ++problem) {
    const std::vector<CoverOption> options = random_problem(random);
    const Cover cover = best_cover(options, 0);
    const Merit best = exhaustive(options);
    ASSERT_TRUE(merit_of(options, cover.chosen));
    EXPECT_GE(cover.mean_utility + cover.gap, best.second - 1e-9) << problem;
    if (merit_of(options, cover.chosen) == best) continue;
    ++short_of_it;
    EXPECT_GT(cover.stopped, 0U);
  }
  EXPECT_GT(short_of_it, 0);
}

const Compound* find_compound(const Identified& found, const std::string& formula) {
  const auto place = std::ranges::find(found.compounds, Formula(formula), &Compound::formula);
  return place == found.compounds.end() ? nullptr : &*place;
}

TEST(Constraints, GivesTheUtilitiesOfTable65) {
  const std::vector<int> published = {12, 12, 12, 11, 11, 12, 12, 11, 11, 11, 9, 11};
  for (std::size_t i = 0; i < published.size(); ++i) {
    const std::vector<IonType> ions = parse_ions(table_6_4[i].ions);
    std::vector<const IonType*> formed(ions.size());
    std::iota(formed.begin(), formed.end(), ions.data());
    const double distance = formula_distance(Formula(table_6_4[i].formula));
    EXPECT_EQ(mass_utility(0) + isotope_utility(isotope_accuracy(2, 2)) + adduct_utility(formed) +
                  formula_utility(distance),
              published[i])
        << table_6_4[i].formula;
  }
}

TEST(Constraints, FindsTheTwelveMetabolites) {
  for (const bool noisy : {false, true}) {
    const SimulatedMetabolome sample = twelve_metabolites(noisy);
    const Constrained solved = solve_constraints({&sample.peaks, 1});
    EXPECT_EQ(score_of(sample, solved.identified, 1).right_compounds, 12);
    EXPECT_EQ(solved.cover.stopped, 0U);
  }
}

Identified identified(const PeakList& peaks, IdentifyOptions options = {}) {
  options.decoys = false;
  return identify({&peaks, 1}, options);
}

TEST(Identify, FindsTheTwelveMetabolitesAndLittleElse) {
  for (const bool noisy : {false, true}) {
    const SimulatedMetabolome sample = twelve_metabolites(noisy);
    const Score score = score_of(sample, identified(sample.peaks), 0.01);
    EXPECT_EQ(score.right_compounds, 12);
    EXPECT_LE(score.wrong_compounds, 2);
    EXPECT_GT(score.found_share(), 0.95);
  }
}

TEST(Identify, LeavesRandomPeaksAlone) {
  const Identified found = identified(random_peaks(1));
  const auto has_formula = [](const PeakAssignment& peak) { return peak.accepted(0.05); };
  EXPECT_LE(std::ranges::count_if(found.assignments.peaks, has_formula), 6);
}

TEST(Identify, KeepsItsErrorRateOnUncalibratedPeaksOfUnknownCompounds) {
  const auto sample = simulate_metabolome(sample_metabolites(), {.offset_ppm = 3, .drift_ppm = 2});
  const Score score = score_of(sample, identified(sample.peaks, {.known_formulas = false}), 0.05);
  EXPECT_GT(score.found_share(), 0.9);
  EXPECT_LT(score.false_share(), 0.05);
}

/// Whether the monoisotopic peak of the ion has that formula.
bool is_right(const SimulatedMetabolome& sample, const Identified& found, const char* formula,
              const char* ion) {
  for (std::size_t i = 0; i < sample.truth.size(); ++i) {
    const TrueIon& truth = sample.truth[i];
    if (truth.formula != Formula(formula) || truth.ion != ion) continue;
    const Explanation* best = found.assignments.peaks[i].accepted(0.01);
    return best != nullptr && best->formula == truth.formula;
  }
  return false;
}

TEST(Identify, TellsPolyethyleneGlycolFromItsIsobar) {
  // Table 6.7, which ends at m/z 300.
  const auto sample = spectrum_of({{"C4H10O3", "[M+Na]+,[M+K]+", 0.01},
                                   {"C6H14O4", three_adducts, 0.56},
                                   {"C8H18O5", three_adducts, 1.01},
                                   {"C10H22O6", three_adducts, 1.6},
                                   {"C12H26O7", "[M+H]+", 0.1}},
                                  0.004, 0.165, 200, 1);
  EXPECT_TRUE(is_right(sample, identified(sample.peaks), "C12H26O7", "[M+H]+"));
  EXPECT_EQ(contaminant_family(Formula("C12H26O7")), "polyethylene glycol");
}

TEST(Identify, AvoidsTheErrorsOfTable68) {
  std::vector<Ingredient> cells = {{"C5H11NO2", three_adducts, 90},
                                   {"C5H10N2O3", "[M+Na]+,[M+K]+", 6},
                                   {"C2H8NO4P", "[M+K]+", 3},
                                   {"C3H10NO4P", "[M+Na]+,[M+K]+", 4},  // took valine's peak
                                   {"C2H5NO2", "[M+H]+", 5},
                                   {"C3H7NO2", "[M+H]+", 50},
                                   {"C2H7NO3S", "[M+Na]+,[M+K]+", 120},
                                   {"C4H8N2O3", "[M+Na]+,[M+K]+", 40},
                                   {"C4H7NO4", "[M+K]+", 4},
                                   {"C6H12O6", "[M+Na]+,[M+K]+", 80}};
  for (const char* formula : {"C5H9NO2", "C4H9N3O2", "C6H13NO2", "C5H9NO4", "C5H11NO2S", "C9H11NO2",
                              "C9H11NO3", "C6H8O7", "C9H17NO5"}) {
    cells.push_back({formula, three_adducts, 6.0 * cells.size()});
  }
  const SimulatedMetabolome sample = spectrum_of(cells, 1, 0.165, 100, 1);
  const Identified found = identified(sample.peaks);
  EXPECT_TRUE(is_right(sample, found, "C5H11NO2", "[M+K]+"));
  EXPECT_TRUE(is_right(sample, found, "C5H10N2O3", "[M+Na]+"));
  EXPECT_TRUE(is_right(sample, found, "C2H8NO4P", "[M+K]+"));
}

TEST(Identify, RecognisesContaminantsOutsideTheSearch) {
  std::vector<Ingredient> mixture = table_6_4;
  mixture.insert(mixture.end(), {{"C10H30O5Si5", "[M+H]+", 30},
                                 {"C16H22O4", "[M+H]+,[M+Na]+", 30},
                                 {"C3H3Na3O6", "[M+Na]+", 30}});
  const auto sample = spectrum_of(mixture, 0.2, 0.165, 20, 1);
  const Score score = score_of(sample, identified(sample.peaks), 0.01);
  EXPECT_EQ(score.right_compounds, 15);
  EXPECT_EQ(score.wrong_compounds, 0);
  EXPECT_EQ(contaminant_family(Formula("C10H30O5Si5")), "siloxane");
  EXPECT_EQ(contaminant_family(Formula("C16H22O4")), "phthalate");
  EXPECT_EQ(contaminant_family(Formula("C3H3Na3O6")), "sodium formate cluster");
}

TEST(Identify, FindsAListedCompoundOutsideTheSearch) {
  std::vector<Ingredient> mixture = table_6_4;
  mixture.push_back({"C4H3FN2O2", "[M+H]+", 1});
  const auto sample = spectrum_of(mixture, 0.2, 0.165, 20, 1);
  const Identified found = identified(sample.peaks, {.listed = {Formula("C4H3FN2O2")}});
  EXPECT_TRUE(is_right(sample, found, "C4H3FN2O2", "[M+H]+"));
}

TEST(Identify, KeepsIonsApartThatDoNotEluteTogether) {
  // The second ion is also the first compound's ammonium adduct.
  std::vector<Ingredient> mixture = {{"C5H6O4", "[M+H]+,[M+Na]+,[M+K]+", 90},
                                     {"C5H9NO4", "[M+H]+", 20}};
  mixture.insert(mixture.end(), table_6_4.begin() + 3, table_6_4.end());
  const auto sample = spectrum_of(mixture, 0.2, 0.165, 0, 1);
  const auto with_coelution = [&](double of_the_two) {
    const auto evidence = [&](std::size_t a, std::size_t b) {
      const Formula& one = sample.truth[a].formula;
      const Formula& other = sample.truth[b].formula;
      const bool are_the_two = one + other == Formula("C10H15NO8");
      return one == other ? 4 : are_the_two ? of_the_two : -4;
    };
    const Identified found = identified(sample.peaks, {.coelution = {evidence}});
    const Compound* compound = find_compound(found, "C5H9NO4");
    return compound != nullptr ? compound->probability : 0;
  };
  EXPECT_GT(with_coelution(-10), 0.9);
  EXPECT_LT(with_coelution(4), 0.5);
}

TEST(Identify, DoesNotTakeASeriesOfAcidsForFormateAndAcetateAdducts) {
  std::vector<Metabolite> acids;
  for (const char* first : {"C4H6O4", "C4H4O4", "C4H6O5", "C4H8O3"}) {
    for (int n = 0; n < 14; ++n) acids.push_back({"", Formula(first).add(Formula("CH2"), n)});
  }
  const auto sample = simulate_metabolome(acids, {.polarity = Polarity::negative,
                                                  .adducts = {{IonType("[M-H]-"), 1}},
                                                  .decades = 2,
                                                  .noise_peaks = 0});
  const Score score = score_of(sample, identified(sample.peaks), 0.05);
  EXPECT_GT(score.found_share(), 0.8);
  EXPECT_LT(score.false_share(), 0.05);
}

TEST(Identify, DoesNotDependOnTheThreadCount) {
  const SimulatedMetabolome sample = twelve_metabolites(true);
  const auto probabilities = [&](std::size_t threads) {
    set_thread_count(threads);
    std::map<std::string, double> all;
    for (const Compound& one : identified(sample.peaks).compounds) {
      all[one.formula.text()] = one.probability;
    }
    return all;
  };
  EXPECT_EQ(probabilities(1), probabilities(3));
  set_thread_count(0);
}

TEST(Identify, RefusesASpectrumThatNoIonFits) {
  EXPECT_THROW(identified(random_peaks(1), {.ions = parse_ions("[M-H]-")}), InputError);
}

}  // namespace
}  // namespace penning::test
