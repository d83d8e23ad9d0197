#include "assign/assign.h"

#include <gtest/gtest.h>

#include <set>

#include "base/parallel.h"
#include "base/random.h"
#include "score.h"

namespace penning::test {
namespace {

constexpr double fdr = 0.01;

Assignments assign_quickly(const PeakList& peaks, Material material) {
  return assign(peaks, options_for(material)).assignments;
}

double assigned_share(const Assignments& assignments) {
  const auto has_formula = [](const PeakAssignment& peak) { return peak.accepted(fdr) != nullptr; };
  return 1.0 * std::ranges::count_if(assignments.peaks, has_formula) / assignments.peaks.size();
}

/// Calibrated organic matter, with more peaks whose heights are relative to its tallest.
PeakList organic_matter_with(const std::vector<std::pair<double, double>>& extra) {
  PeakList peaks = simulated_list(Material::nom, 1500, {.seed = 4, .drift_ppm = 0}).peaks;
  const double tallest = std::ranges::max(peaks.intensity);
  for (const auto& [mz, height] : extra) {
    peaks.mz.push_back(mz);
    peaks.intensity.push_back(height * tallest);
  }
  sort_by_mz(peaks);
  return peaks;
}

std::string formula_at(double mz, const PeakList& peaks) {
  const Assignments assignments = assign_quickly(peaks, Material::nom);
  const Explanation* answer = assignments.peaks[nearest(peaks.mz, mz)].accepted(fdr);
  return answer != nullptr ? answer->formula.text() : "";
}

TEST(Lattice, MatchesWhatNestedLoopsFind) {
  constexpr double tolerance_ppm = 4;
  const SearchSpace space{ElementLimits("C H N0-2 O0-6 S0-1"), parse_ions("[M+H]+,[M]+,[M+2H]2+"),
                          20};
  Random random(1);
  std::vector<double> mz(400);
  for (double& value : mz) value = random.integer(150, 420) + random.uniform(0, 0.3);
  std::ranges::sort(mz);

  using Hit = std::tuple<std::size_t, std::string, std::size_t>;
  std::set<Hit> expected;
  const auto try_formula = [&](const Formula& formula) {
    for (std::size_t ion = 0; ion < space.ions.size(); ++ion) {
      const double theoretical = space.ions[ion].mz(formula);
      const std::size_t peak = nearest(mz, theoretical);
      for (std::size_t i = peak - std::min<std::size_t>(peak, 2); i < std::min(peak + 3, mz.size());
           ++i) {
        if (std::abs(error_ppm(mz[i], theoretical)) <= tolerance_ppm) {
          expected.emplace(i, formula.text(), ion);
        }
      }
    }
  };
  using namespace elements;
  FamilyList list{.ions = space.ions, .max_dbe = space.max_dbe - 2};
  for (int heteroatoms = 0; heteroatoms < 3 * 7 * 2; ++heteroatoms) {
    const int n = heteroatoms % 3;
    Formula rest;
    rest.add(nitrogen(), n).add(oxygen(), heteroatoms / 3 % 7).add(sulfur(), heteroatoms / 21);
    for (std::size_t ion = 0; ion < space.ions.size(); ++ion) list.families.push_back({ion, rest});
    for (int c = 1; c <= 80; ++c) {
      for (int h = 2 * c + 2 + n; h >= std::max(0, 2 * (c - space.max_dbe) + 2 + n); h -= 2) {
        try_formula(Formula(rest).add(carbon(), c).add(hydrogen(), h));
      }
    }
  }

  const Lattice lattice(list, mz.front() - 1, mz.back() + 1);
  const Matches matches = lattice.match(PeakIndex(mz), tolerance_ppm);
  std::set<Hit> found;
  for (std::size_t i = 0; i < mz.size(); ++i) {
    for (std::size_t m = matches.first[i]; m < matches.first[i + 1]; ++m) {
      const Site& site = matches.all[m].site;
      found.emplace(i, lattice.formula(site).text(), lattice.families()[site.family].ion);
    }
  }
  EXPECT_GT(expected.size(), 200);
  EXPECT_EQ(found, expected);
}

TEST(Assign, KeepsItsErrorRateOnSimulatedSamples) {
  struct Sample {
    Material material;
    std::size_t ions;
    MeasurementOptions measurement;
  };
  for (const auto& [material, ions, measurement] :
       {Sample{Material::nom, 4000, {.seed = 11}},
        {Material::petroleum,
         8000,
         {.seed = 12, .resolving_power = 3e6, .constant_resolving_power = true}},
        {Material::petroleum, 8000, {.seed = 13, .resolving_power = 8e5}}}) {
    const MeasuredList list = simulated_list(material, ions, measurement);
    const AssignmentScore score(list, assign_quickly(list.peaks, material), fdr);
    EXPECT_LT(score.false_share, 0.015) << "seed " << measurement.seed;
    EXPECT_GT(score.found_share, 0.9) << "seed " << measurement.seed;
  }
}

TEST(Assign, GivesDisplacedPeaksNoFormulas) {
  PeakList peaks = simulated_list(Material::nom, 2000, {.seed = 2}).peaks;
  Random random(3);
  for (double& mz : peaks.mz) mz *= 1 + 1e-6 * random.sign() * random.uniform(5, 15);
  sort_by_mz(peaks);
  const Assigned assigned = assign(peaks, options_for(Material::nom));
  EXPECT_FALSE(assigned.axis.found);
  EXPECT_EQ(assigned.calibration.mz, peaks.mz);
  EXPECT_LT(assigned_share(assigned.assignments), 0.01);
}

TEST(Assign, DoesNotDependOnTheThreadCount) {
  const PeakList peaks = simulated_list(Material::petroleum, 2500, {.seed = 5}).peaks;
  const auto outcome = [&](int threads) {
    set_thread_count(threads);
    const Assigned assigned = assign(peaks, {.polarity = Polarity::positive});
    std::vector<double> numbers = assigned.calibration.mz;
    for (const PeakAssignment& peak : assigned.assignments.peaks) numbers.push_back(peak.q_value);
    numbers.insert(numbers.end(), assigned.decoys.targets.begin(), assigned.decoys.targets.end());
    return numbers;
  };
  EXPECT_EQ(outcome(1), outcome(4));
  set_thread_count(0);
}

TEST(Assign, TiesEachIsotopologueToItsParent) {
  const PeakList peaks = organic_matter_with({});
  const Assignments assignments = assign_quickly(peaks, Material::nom);
  int isotopologues = 0;
  for (const PeakAssignment& peak : assignments.peaks) {
    const Explanation* answer = peak.accepted(fdr);
    if (answer == nullptr || answer->isotopologue.empty()) continue;
    ++isotopologues;
    const Explanation* parent = assignments.peaks[answer->parent.value()].accepted(fdr);
    ASSERT_NE(parent, nullptr);
    EXPECT_EQ(parent->formula, answer->formula);
    EXPECT_EQ(parent->isotopologue, "");
  }
  EXPECT_GT(isotopologues, 100);
}

TEST(Assign, LetsStrongEvidenceBeatTheRatioLimits) {
  const PeakList peaks = organic_matter_with({{94.98084, 3}, {95.98419, 0.032}, {96.97663, 0.134}});
  EXPECT_EQ(formula_at(94.98084, peaks), "CH4O3S");
}

TEST(Assign, TakesALoneCompoundOfAnElementThatTheUserNames) {
  const PeakList peaks =
      organic_matter_with({{402.93202, 0.5}, {403.93537, 0.07}, {404.93627, 0.007}});
  AssignOptions options = options_for(Material::nom);
  options.search.elements = ElementLimits("C1-100 H N0-3 O0-25 S0-2 I0-1");
  const Assignments assignments = assign(peaks, options).assignments;
  const Explanation* answer = assignments.peaks[nearest(peaks.mz, 402.93202)].accepted(fdr);
  ASSERT_NE(answer, nullptr);
  EXPECT_EQ(answer->formula.text(), "C13H9IO7");
}

TEST(Assign, GivesATallPeakSulfurOnlyWithItsPartner) {
  // The surfactant C24H42O3S.
  const std::vector<std::pair<double, double>> without = {{409.27819, 10}, {410.28154, 2.6}};
  auto with = without;
  with.emplace_back(411.27399, 0.45);
  EXPECT_EQ(formula_at(409.27819, organic_matter_with(with)), "C24H42O3S");
  EXPECT_EQ(formula_at(409.27819, organic_matter_with(without)).find('S'), std::string::npos);
}

TEST(Assign, IsLikelyButNotSureOfThreePeaks) {
  const PeakList peaks{.mz = {300.15942, 301.16278, 302.16613}, .intensity = {100, 19.6, 1.8}};
  const Assignments assignments = assign_quickly(peaks, Material::petroleum);
  const Explanation& best = assignments.peaks[0].candidates.at(0);
  EXPECT_EQ(best.formula.text(), "C18H21NO3");
  EXPECT_GT(best.probability, 0.8);
  EXPECT_LT(best.probability, 0.999);
  EXPECT_EQ(assignments.peaks[2].candidates.at(0).isotopologue, "13C2");
}

TEST(Assign, IsSurerOfAnIonThatElutesWithItsAdduct) {
  const Formula glucose("C6H12O6");
  const SearchSpace space = search_space(Preset::nom, Polarity::positive);
  const PeakList peaks{.mz = {space.ions[0].mz(glucose), space.ions[1].mz(glucose)},
                       .intensity = {100, 30}};
  const auto probability = [&](double log_ratio) {
    const auto coelution = [=](std::size_t, std::size_t) { return log_ratio; };
    const Assigned assigned = assign(
        peaks,
        {.search = {.ions = space.ions}, .extent = Extent::assignment, .coelution = coelution});
    const auto& candidates = assigned.assignments.peaks[1].candidates;
    const auto found = std::ranges::find(candidates, glucose, &Explanation::formula);
    return found == candidates.end() ? 0 : found->probability;
  };
  EXPECT_GT(probability(3), 0.5);
  EXPECT_GT(probability(3), 1.1 * probability(-3));
}

TEST(Assign, RecoversAnAxisThatIsHundredsOfPpmOff) {
  MeasuredList list = simulated_list(Material::nom, 3000, {.seed = 6, .drift_ppm = 0});
  for (double& mz : list.peaks.mz) mz *= 1 + 1e-6 * (120 + 0.2 * mz);
  const Assigned assigned = assign(list.peaks, options_for(Material::nom));
  EXPECT_TRUE(assigned.axis.fault);
  EXPECT_GT(AssignmentScore(list, assigned.assignments, fdr).found_share, 0.9);
}

}  // namespace
}  // namespace penning::test
