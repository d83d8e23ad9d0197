#include <gmock/gmock.h>

#include <functional>
#include <set>

#include "base/error.h"
#include "base/parallel.h"
#include "replicates/made_up.h"
#include "replicates/matching.h"
#include "replicates/themis.h"

namespace penning::test {
namespace {

using testing::HasSubstr;

constexpr Recipe small = {.ions = 600, .noise = 500};

Recipe with_seed(Recipe recipe, std::uint64_t seed) {
  recipe.seed = seed;
  return recipe;
}

TEST(Consensus, KeepsTheRealPeaksOnceEachAndBeatsThemis) {
  double squares = 0;
  constexpr int trials = 4;
  for (int seed = 1; seed <= trials; ++seed) {
    const MadeUp made = make_up(with_seed({}, seed));
    const Score ours = score(made, consensus(made.lists));
    EXPECT_GE(ours.precision, 0.99);
    EXPECT_GE(ours.recall, 0.97);
    const Score theirs = score(made, themis(made.lists, {.drop_outliers = false}).consensus);
    EXPECT_GT(ours.precision, theirs.precision);
    EXPECT_GT(ours.recall, theirs.recall);
    squares += ours.error_ratio * ours.error_ratio / trials;
  }
  EXPECT_LE(std::sqrt(squares), 0.55);
}

TEST(Consensus, HoldsFarFromTheUsualConditions) {
  const std::vector<std::pair<const char*, Recipe>> cases = {
      {"two replicates", {.replicates = 2, .noise = 1000}},
      {"thirty replicates", {.replicates = 30, .ions = 400, .noise = 400}},
      {"noise where the ions are", {.crowded_noise = true}},
      {"noise as tall as the ions", {.noise_spread = 1.4}},
      {"no noise", {.noise = 0}},
      {"a wide, wavy drift", {.drift_ppm = 10, .wave = 0.4}},
      {"stray errors", {.stray_share = 0.05}},
      {"errors that span a hundredfold", {.tall_sd_ppm = 0.01, .weak_sd_ppm = 1}},
      {"no errors", {.drift_ppm = 0, .tall_sd_ppm = 0, .weak_sd_ppm = 0, .intensity_sd = 0}},
      {"unsteady intensities", {.intensity_sd = 0.7}},
      {"many dropouts", {.dropout = 0.3}},
      {"doublets 1 ppm apart", {.doublet_ppm = 1}},
      {"three decimals", {.mz_step = 1e-3}},
      {"a grid", {.drift_ppm = 0, .tall_sd_ppm = 0.02, .weak_sd_ppm = 0.1, .mz_step = 2.3e-4}},
  };
  for (const auto& [name, recipe] : cases) {
    const MadeUp made = make_up(recipe);
    const Consensus result = consensus(made.lists);
    EXPECT_EQ(result.used(), recipe.replicates) << name;
    EXPECT_GE(score(made, result).precision, 0.99) << name;
    EXPECT_GE(score(made, result).recall, 0.97) << name;
  }
}

TEST(Consensus, WorksOnListsOfTenPeaks) {
  for (int seed = 1; seed <= 20; ++seed) {
    const MadeUp made = make_up({.seed = static_cast<std::uint64_t>(seed), .ions = 7, .noise = 4});
    const Score found = score(made, consensus(made.lists));
    EXPECT_EQ(found.precision, 1) << seed;
    EXPECT_EQ(found.recall, 1) << seed;
  }
}

TEST(Consensus, GivesTheMeansOfAnExampleWorkedByHand) {
  const std::vector<PeakList> lists = {
      {.mz = {100.00001, 200.00002, 250}, .intensity = {10, 40, 5}},
      {.mz = {99.99999, 199.99998}, .intensity = {30, 120}}};
  const PeakList peaks = consensus(lists).peaks;
  ASSERT_EQ(peaks.size(), 2);
  EXPECT_NEAR(peaks.mz[0], 100, 1e-7);
  EXPECT_NEAR(peaks.mz[1], 200, 1e-7);
  EXPECT_NEAR(peaks.intensity[0], 20, 1e-3);
  EXPECT_NEAR(peaks.intensity[1], 80, 1e-3);
  EXPECT_THAT(peaks.n, testing::ElementsAre(2, 2));
}

TEST(Consensus, StatesProbabilitiesThatComeTrue) {
  const MadeUp made = make_up({.ions = 6000, .noise = 8000, .high_mz = 400});
  const PeakGroups groups = consensus(made.lists).groups;
  for (const double low : {0.0, 0.25, 0.5, 0.75}) {
    std::vector<double> stated;
    std::vector<double> real;
    for (std::size_t g = 0; g < groups.size(); ++g) {
      const double p = groups.peaks.p_real[g];
      if (!(p >= low && p < low + 0.25)) continue;
      stated.push_back(p);
      real.push_back(std::ranges::count_if(groups.members(g), [&](Member m) {
                       return made.ion_of[m.replicate][m.peak] >= 0;
                     }) > 1);
    }
    ASSERT_GT(stated.size(), 50);
    EXPECT_NEAR(mean(real), mean(stated), 0.12) << low;
  }
}

TEST(Consensus, SortsPeaksAgainHoweverFarTheyHaveMoved) {
  Random random(1);
  std::vector<replicates::Point> points(500);
  for (auto& point : points) point.position = random.integer(0, 1000);
  std::vector<std::size_t> order = replicates::order_by_position(points);
  for (const int farthest : {0, 1, 3, 30, 1000}) {
    for (auto& point : points) point.position += random.integer(-farthest, farthest);
    std::vector<std::size_t> wanted = order;
    std::ranges::sort(wanted, {}, [&](auto i) { return std::pair(points[i].position, i); });
    replicates::restore_order(points, order);
    EXPECT_EQ(order, wanted) << farthest;
  }
}

TEST(Consensus, KeepsHardlyAnythingOfPureNoise) {
  for (const std::size_t replicates : {2, 5, 20}) {
    const MadeUp made = make_up({.replicates = replicates, .ions = 0, .noise = 2000});
    EXPECT_LE(consensus(made.lists).peaks.size(), replicates / 2) << replicates;
  }
}

TEST(Consensus, KeepsAnIonButNotTheNoiseInABurstOfInterference) {
  constexpr double low = 300.5;
  constexpr double high = 300.6;
  constexpr double ion = 300.55;
  MadeUp made = make_up({.replicates = 10, .ions = 600, .noise = 500, .drift_ppm = 0});
  Random random(1);
  for (PeakList& list : made.lists) {
    for (int i = 0; i < 150; ++i) {
      list.mz.push_back(random.uniform(low, high));
      list.intensity.push_back(std::exp(random.normal(1.5, 0.3)));
    }
    list.mz.push_back(ion * (1 + random.normal(0, 0.08e-6)));
    list.intensity.push_back(100);
    sort_by_mz(list);
  }
  std::vector<double> kept = consensus(made.lists).peaks.mz;
  std::erase_if(kept, [](double mz) { return mz < low || mz > high; });
  EXPECT_THAT(kept, testing::Contains(testing::DoubleNear(ion, 3e-5)));
  EXPECT_THAT(kept, testing::SizeIs(testing::Le(5)));
}

TEST(Consensus, PutsEveryPeakInOneGroupWithNoReplicateTwice) {
  const MadeUp made = make_up({.ions = 2000, .high_mz = 210, .doublet_ppm = 0.5});
  const PeakGroups groups = consensus(made.lists, {.drop_outliers = false}).groups;
  std::set<std::pair<int, int>> seen;
  for (std::size_t g = 0; g < groups.size(); ++g) {
    std::set<int> replicates;
    for (const auto [j, peak] : groups.members(g)) {
      ASSERT_TRUE(replicates.insert(j).second);
      ASSERT_TRUE(seen.emplace(j, peak).second);
    }
  }
  std::size_t total = 0;
  for (const PeakList& list : made.lists) total += list.size();
  EXPECT_EQ(seen.size(), total);
  EXPECT_TRUE(std::ranges::is_sorted(groups.peaks.mz));
}

TEST(Consensus, DoesNotDependOnReplicateOrderOrThreads) {
  MadeUp made = make_up({});
  const PeakList first = consensus(made.lists).peaks;
  const PeakList first_themis = themis(made.lists).consensus.peaks;
  Random(2).shuffle(made.lists);
  set_thread_count(1);
  const PeakList second = consensus(made.lists).peaks;
  set_thread_count(0);
  EXPECT_EQ(first.mz, second.mz);
  EXPECT_EQ(first.intensity, second.intensity);
  EXPECT_EQ(first.p_real, second.p_real);
  EXPECT_EQ(first_themis.mz, themis(made.lists).consensus.peaks.mz);
}

TEST(Consensus, CountsARowThatIsRepeatedOnce) {
  MadeUp made = make_up(small);
  const PeakList plain = consensus(made.lists).peaks;
  for (PeakList& list : made.lists) {
    std::vector<std::size_t> twice;
    twice.reserve(2 * list.size());
    for (std::size_t i = 0; i < 2 * list.size(); ++i) twice.push_back(i / 2);
    list = select(list, twice);
  }
  EXPECT_EQ(consensus(made.lists).peaks.mz, plain.mz);
}

TEST(Consensus, DropsTheHalvesOfPeaksThatSplitInAFewScans) {
  MadeUp made = make_up({.replicates = 12, .ions = 300, .noise = 0, .drift_ppm = 0});
  const std::size_t plain = consensus(made.lists).peaks.size();
  for (std::size_t j = 0; j < 3; ++j) {
    PeakList& list = made.lists[j];
    for (std::size_t i = 0, count = list.size(); i < count; ++i) {
      if (list.intensity[i] < 10) continue;
      list.mz.push_back(list.mz[i] * (1 + 0.7e-6));
      list.intensity.push_back(list.intensity[i] / 2);
    }
    sort_by_mz(list);
  }
  EXPECT_NEAR(consensus(made.lists).peaks.size(), plain, 3);
}

TEST(Consensus, KeepsByCountAloneWithMinPresent) {
  const MadeUp made = make_up(small);
  const Consensus result = consensus(made.lists, {.min_present = 4});
  EXPECT_EQ(result.peaks.size(),
            std::ranges::count_if(result.groups.peaks.n, [](double n) { return n >= 4; }));
  EXPECT_EQ(std::ranges::min(result.peaks.n), 4);
}

TEST(Consensus, KeepsTheSamePeaksWithoutListingTheLoneOnes) {
  const MadeUp made = make_up(small);
  const Consensus result = consensus(made.lists, {.lists_lone_peaks = false});
  EXPECT_EQ(std::ranges::min(result.groups.peaks.n), 2);
  EXPECT_EQ(result.peaks.mz, consensus(made.lists).peaks.mz);
}

TEST(Consensus, SurvivesListsWithNothingToLearnFrom) {
  const PeakList one{.mz = {300}, .intensity = {0}};
  EXPECT_EQ(consensus(std::vector{one, one, one}).peaks.size(), 1);
  EXPECT_EQ(consensus(std::vector{one, PeakList{}}).peaks.mz, one.mz);
  EXPECT_EQ(consensus(std::vector{one, PeakList{.mz = {400}, .intensity = {1}}}).peaks.size(), 0);
  PeakList same{.mz = std::vector(20'000, 300.0)};
  for (std::size_t i = 0; i < same.size(); ++i) same.intensity.push_back(i);
  EXPECT_LE(consensus(std::vector{same, same}).peaks.size(), same.size());
}

TEST(Outliers, EachKindOfSpoiledReplicateIsLeftOutAlone) {
  using Spoil = std::function<void(double& mz, double& intensity, Random&)>;
  const std::vector<std::pair<const char*, Spoil>> spoils = {
      {"tilt", [](double& mz, double& height, Random&) { height *= std::exp(mz / 500); }},
      {"scatter", [](double& mz, double&, Random& r) { mz *= 1 + r.normal(0, 0.6e-6); }},
      {"intensities", [](double&, double& height, Random& r) { height *= std::exp(r.normal()); }},
      {"half lost", [](double& mz, double&, Random& r) { mz += r.chance(0.5) ? 0.3 : 0; }},
      {"another sample", [](double& mz, double&, Random& r) { mz += r.uniform(); }},
      {"far adrift", [](double& mz, double&, Random&) { mz *= 1 + 8e-6; }},
      {"bent", [](double& mz, double&, Random&) { mz *= 1 + 3e-6 * std::sin(mz / 40); }},
      {"beyond reach", [](double& mz, double&, Random&) { mz *= 1 + 200e-6; }},
  };
  std::uint64_t seed = 0;
  for (const auto& [name, spoil] : spoils) {
    MadeUp made = make_up(with_seed(small, ++seed));
    Random random(seed);
    PeakList& list = made.lists[2];
    for (std::size_t i = 0; i < list.size(); ++i) spoil(list.mz[i], list.intensity[i], random);
    sort_by_mz(list);
    const Consensus result = consensus(made.lists);
    EXPECT_FALSE(result.replicates[2].used) << name;
    EXPECT_EQ(result.used(), 4) << name;
    made.lists.erase(made.lists.begin() + 2);
    EXPECT_EQ(result.peaks.mz, consensus(made.lists).peaks.mz) << name;
  }
}

TEST(Outliers, SoundSetsSeldomLoseAReplicate) {
  int losses = 0;
  for (std::uint64_t seed = 1; seed <= 60; ++seed) {
    const Recipe recipe{.seed = seed, .replicates = 3 + seed % 3, .ions = 200, .noise = 150};
    losses += consensus(make_up(recipe).lists).used() < recipe.replicates;
  }
  EXPECT_LT(losses, 3);
}

TEST(Outliers, KeepTakesTheMostSimilar) {
  MadeUp made = make_up(small);
  Random random(1);
  for (const std::size_t j : {0, 3}) {
    for (double& height : made.lists[j].intensity) height *= std::exp(random.normal(0, 0.2));
  }
  const Consensus result = consensus(made.lists, {.keep = 3});
  for (std::size_t j = 0; j < 5; ++j) EXPECT_EQ(result.replicates[j].used, j != 0 && j != 3) << j;
}

TEST(CheckReplicates, SaysWhichListsCannotBeReplicatesAndWhy) {
  const auto message = [](const PeakList& first, const PeakList& second) -> std::string {
    try {
      check_replicates(std::vector{first, second}, std::vector<std::string>{"a.csv", "b.csv"});
    } catch (const InputError& error) {
      return error.what();
    }
    return "";
  };
  const PeakList low{.mz = {100, 200}, .intensity = {1, 2}, .polarity = Polarity::positive};
  EXPECT_THAT(message(low, low), HasSubstr("b.csv: has the same peaks as a.csv"));
  EXPECT_THAT(message(low, {.mz = {300, 400}, .intensity = {1, 2}}), HasSubstr("does not overlap"));
  EXPECT_THAT(message(low, {.mz = {150}, .intensity = {1}, .polarity = Polarity::negative}),
              HasSubstr("polarity is negative, but that of a.csv is positive"));
  EXPECT_EQ(message(low, {.mz = {100, 200}, .intensity = {2, 3}}), "");
}

}  // namespace
}  // namespace penning::test
