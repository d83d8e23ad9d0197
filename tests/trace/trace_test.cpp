#include "trace/trace.h"

#include <gmock/gmock.h>

#include <cmath>
#include <functional>
#include <numbers>

#include "base/error.h"
#include "base/parallel.h"
#include "base/random.h"
#include "score.h"

namespace penning {
namespace {

using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::ThrowsMessage;

constexpr double scan_minutes = 0.01;

double bell(double scan, double apex, double sigma) {
  return std::exp(-0.5 * std::pow((scan - apex) / sigma, 2));
}

struct PlainIon {
  double mz;
  std::function<double(int scan)> height;  // seen from 1
};

/// Scans written out from formulas, apart from the simulator.
std::vector<Scan> plain_scans(const std::vector<PlainIon>& ions, int count, double error = 0.1,
                              const std::function<double(int, double)>& shift = {}) {
  Random random(7);
  std::vector<Scan> scans;
  for (int s = 0; s < count; ++s) {
    Scan& scan = scans.emplace_back(Scan{.rt = s * scan_minutes});
    for (const PlainIon& ion : ions) {
      if (ion.height(s) < 1) continue;
      scan.points.mz.push_back(ion.mz *
                               (1 + 1e-6 * random.normal(shift ? shift(s, ion.mz) : 0, error)));
      scan.points.intensity.push_back(ion.height(s));
    }
  }
  return scans;
}

Run run_of(const std::vector<Scan>& scans, const RunOptions& options = {}) {
  RunBuilder builder;
  for (const Scan& scan : scans) builder.add(scan);
  return std::move(builder).finish(options);
}

std::vector<double> masses(const Traced& traced) {
  std::vector<double> mz;
  mz.reserve(traced.ions.size());
  for (const TracedIon& ion : traced.ions) mz.push_back(ion.mz);
  return mz;
}

PlainIon peak_at(double mz, double apex, double height = 1000) {
  return {mz, [=](int scan) { return height * bell(scan, apex, 4); }};
}

RunSimulationOptions small_run(std::uint64_t seed) {
  return {.seed = seed, .ions = 600, .scans = 500, .peak_scans = 8};
}

void expect_good_trace(const RunSimulationOptions& options, double least_cut) {
  const test::SimulatedRun simulated(options);
  const test::Score score(simulated, trace(simulated.run));
  EXPECT_GE(score.found_once, 0.97);
  EXPECT_LT(score.false_ions, 0.01);
  EXPECT_GE(score.isomers_right, 0.95);
  EXPECT_GE(score.scatter_cut, least_cut);
}

TEST(Trace, FindsTheIonsAndIsomersOfThreeMillionPoints) {
  expect_good_trace({}, 5);
}

TEST(Trace, LearnsWhatItNeedsOnRunsOfRandomKinds) {
  for (std::uint64_t seed = 1; seed <= 8; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    auto options = small_run(seed);
    options.material = random.chance(0.5) ? Material::nom : Material::petroleum;
    options.peak_scans = random.uniform(3, 20);
    options.tailing = random.uniform(0, 2);
    options.background_share = random.chance(0.5) ? 0.05 : 0;
    options.intensity_noise = random.uniform(0, 0.25);
    options.dropout = random.uniform(0, 0.12);
    options.noise_share = random.uniform(0, 0.8);
    options.space_charge_ppm = random.uniform(3, 12);
    options.jitter_ppm = random.uniform(0, 1);
    options.mz_power = random.uniform(0, 1);
    options.current_power = random.uniform(0.5, 2);
    expect_good_trace(options, 4);
  }
}

TEST(Trace, AlignsScansWhoseTallestPointsAreNoise) {
  auto options = small_run(3);
  options.noise_share = 0.9;
  options.noise_height = 30;
  expect_good_trace(options, 5);
}

TEST(Trace, LearnsFromTheWholeOfALargeRunWhoseIonsShareOneNominalMass) {
  const auto height = [](int scan) { return 50 + 500 * bell(scan, 150, 20); };
  std::vector<PlainIon> ions;
  ions.reserve(20);
  for (int i = 0; i < 20; ++i) ions.push_back({301 + 0.04 * i, height});
  auto scans =
      plain_scans(ions, 300, 0.1, [](int scan, double) { return 8 * bell(scan, 150, 20); });
  Random random(2);
  for (Scan& scan : scans) {
    for (int i = 0; i < 2000; ++i) {
      scan.points.mz.push_back(random.uniform(200, 1000));
      scan.points.intensity.push_back(1 + random.exponential());
    }
  }
  const Traced traced = trace(run_of(scans));
  ASSERT_EQ(traced.ions.size(), ions.size());
  for (const TracedIon& ion : traced.ions) EXPECT_EQ(ion.size, scans.size());
  EXPECT_NEAR(traced.drift.ppm(150, 301) - traced.drift.ppm(5, 301), 8, 0.2);
}

TEST(Trace, FindsNothingInNoise) {
  Random random(1);
  std::vector<Scan> scans(300);
  for (std::size_t s = 0; s < scans.size(); ++s) {
    scans[s].rt = s * scan_minutes;
    for (int i = 0; i < 500; ++i) {
      scans[s].points.mz.push_back(random.integer(200, 400) + random.uniform(0, 0.2));
      scans[s].points.intensity.push_back(1 + random.exponential());
    }
  }
  EXPECT_EQ(trace(run_of(scans)).ions.size(), 0U);
}

TEST(Trace, DoesNotDependOnThreadsOrOnTheOrderOfScansAndPoints) {
  std::vector<Scan> scans;
  simulate_run(small_run(2), [&](Scan&& scan) { scans.push_back(std::move(scan)); });
  const auto expected = masses(trace(run_of(scans)));
  Random(1).shuffle(scans);
  for (Scan& scan : scans) {
    std::ranges::reverse(scan.points.mz);
    std::ranges::reverse(scan.points.intensity);
  }
  set_thread_count(1);
  EXPECT_EQ(masses(trace(run_of(scans))), expected);
  set_thread_count(0);
}

TEST(Trace, AccountsForEveryPoint) {
  std::vector<Scan> scans;
  std::size_t points = 0;
  simulate_run(small_run(4), [&](Scan&& scan) {
    points += scan.points.size();
    scans.push_back(std::move(scan));
  });
  const auto run = run_of(scans, {.from = 5, .to = 25, .min_intensity = 1.2e4});
  const Traced traced = trace(run);
  const Table rejected = rejected_table(run, traced);
  EXPECT_EQ(point_table(run, traced).rows() + rejected.rows(), points);
  EXPECT_THAT(rejected.texts("reason"), testing::IsSupersetOf({"trimmed", "weak", "unmatched"}));
}

TEST(Trace, KeepsIonsApartThatAreCloserThanTheDrift) {
  std::vector<PlainIon> ions = {peak_at(500, 50), peak_at(500.0006, 54)};
  for (int i = 0; i < 20; ++i) ions.push_back({200.0 + 10 * i, [](int) { return 50; }});
  const auto shift = [](int scan, double) { return 6 * bell(scan, 52, 4.5); };
  const auto mz = masses(trace(run_of(plain_scans(ions, 100, 0.1, shift))));
  ASSERT_EQ(mz.size(), ions.size());
  EXPECT_NEAR(mz[20], 500, 1e-4);
  EXPECT_NEAR(mz[21], 500.0006, 1e-4);
}

TEST(Trace, HonoursAGivenToleranceLengthAndGap) {
  const auto blinking = [](int scan) { return scan % 5 == 0 ? 100 : 0; };
  const auto run = run_of(plain_scans(
      {{200, [](int) { return 50; }}, peak_at(300, 30), peak_at(300.001, 90), {400, blinking}},
      120));
  EXPECT_EQ(trace(run).ions.size(), 3U);
  EXPECT_EQ(trace(run, {.tolerance = 5}).ions.size(), 2U);
  EXPECT_EQ(trace(run, {.max_gap = 4}).ions.size(), 4U);
  EXPECT_EQ(trace(run, {.min_scans = 40}).ions.size(), 1U);
}

TEST(SpaceCharge, RecoversOneShiftInFrequencyOrInPpm) {
  std::vector<PlainIon> ions = {peak_at(333, 60, 1e5)};
  for (int i = 0; i < 40; ++i) ions.push_back({150.0 + 17 * i, [](int) { return 20; }});
  for (const double power : {0, 1}) {
    const auto shift = [=](int scan, double mz) {
      return 4 * bell(scan, 60, 4) * std::pow(mz / 400, power);
    };
    const auto run = run_of(plain_scans(ions, 120, 0.1, shift));
    for (const DriftLaw law :
         {DriftLaw::learnt, power == 1 ? DriftLaw::frequency : DriftLaw::ppm}) {
      const Drift drift = trace(run, {.law = law}).drift;
      EXPECT_NEAR(drift.growth, power, 0.05);
      for (const int scan : {5, 55, 60}) {
        for (const double mz : {200, 800}) EXPECT_NEAR(drift.ppm(scan, mz), shift(scan, mz), 0.12);
      }
    }
    EXPECT_EQ(trace(run, {.law = DriftLaw::none}).drift.ppm(60, 400), 0);
  }
}

TEST(SpaceCharge, InventsNoShiftWhereThereIsNone) {
  for (const std::size_t ions : {3, 30, 600}) {
    auto options = small_run(ions);
    options.ions = ions;
    options.space_charge_ppm = options.jitter_ppm = options.background_share = 0;
    const test::SimulatedRun simulated(options);
    const auto mz = masses(trace(simulated.run));
    ASSERT_EQ(mz.size(), ions);
    for (std::size_t i = 0; i < ions; ++i) {
      EXPECT_NEAR(error_ppm(mz[i], simulated.truth[i].ion.mz), 0, 0.15);
    }
  }
}

TEST(Isomers, HaveTheApexWidthAndAreaOfTheirGaussians) {
  const auto height = [](int scan) {
    return scan == 41 ? 0 : 1e4 * bell(scan, 40.3, 4) + 2e3 * bell(scan, 75, 5);  // one dropout
  };
  const Traced traced = trace(run_of(plain_scans({{300, height}}, 120)));
  ASSERT_EQ(traced.ions.size(), 1U);
  const auto& peaks = traced.ions[0].elution.peaks;
  ASSERT_EQ(peaks.size(), 2U);
  const double area_per_sigma = std::sqrt(2 * std::numbers::pi) * scan_minutes;
  EXPECT_NEAR(peaks[0].apex, 0.403, 0.002);
  EXPECT_NEAR(peaks[1].apex, 0.75, 0.002);
  EXPECT_NEAR(peaks[0].width, 2.355 * 0.04, 0.003);
  EXPECT_NEAR(peaks[1].width, 2.355 * 0.05, 0.003);
  EXPECT_NEAR(peaks[0].area / (1e4 * 4 * area_per_sigma), 1, 0.01);
  EXPECT_NEAR(peaks[1].area / (2e3 * 5 * area_per_sigma), 1, 0.01);
  EXPECT_EQ(traced.ions[0].elution.apex, peaks[0].apex);
}

TEST(Isomers, BridgeADropoutBetweenAnyTwoHeights) {
  std::vector<Scan> scans = plain_scans({{400, [](int s) { return s == 10 ? 0 : 1; }}}, 20);
  for (std::size_t s = 0; s < scans.size(); ++s) {
    for (double& height : scans[s].points.intensity) height = s == 11 ? 1e25 : 1e-25;
  }
  const Traced traced = trace(run_of(scans));
  ASSERT_EQ(traced.ions.size(), 1);
  EXPECT_NEAR(traced.ions[0].elution.area / (1e25 * scan_minutes), 1, 1e-6);
}

TEST(Isomers, AreNotMadeOfBackgroundItsSuppressionOrSpikes) {
  const auto suppressed = [](int s) {
    return 100 * (1 - 0.9 * bell(s, 100, 20) - 0.9 * bell(s, 220, 20));
  };
  const auto spiked = [](int scan) { return scan == 150 ? 900 : 100; };
  const auto on_background = [](int scan) { return 100 + 800 * bell(scan, 200, 4); };
  const Traced traced = trace(run_of(plain_scans(
      {{200, suppressed}, {210, spiked}, {220, on_background}, peak_at(230, 50), peak_at(240, 90)},
      320)));
  std::vector<std::size_t> isomers;
  isomers.reserve(traced.ions.size());
  for (const TracedIon& ion : traced.ions) isomers.push_back(ion.elution.peaks.size());
  EXPECT_THAT(isomers, ElementsAre(0, 0, 1, 1, 1));
}

TEST(RunBuilder, KeepsPolaritiesAndFragmentScansApart) {
  auto scans = plain_scans({peak_at(300, 30)}, 60);
  auto negative = plain_scans({peak_at(200, 20)}, 40);
  auto fragments = plain_scans({peak_at(100, 30)}, 60);
  for (Scan& scan : scans) scan.points.polarity = Polarity::positive;
  for (Scan& scan : negative) scans.emplace_back(scan).points.polarity = Polarity::negative;
  for (Scan& scan : fragments) scans.emplace_back(scan).ms_level = 2;
  EXPECT_THAT(masses(trace(run_of(scans))), ElementsAre(DoubleNear(300, 1e-3)));
  EXPECT_THAT(masses(trace(run_of(scans, {.polarity = Polarity::negative}))),
              ElementsAre(DoubleNear(200, 1e-3)));
}

TEST(RunBuilder, BridgesEmptyScansAndDropsRepeatedPoints) {
  auto scans = plain_scans({peak_at(300, 30), peak_at(400, 30)}, 60);
  for (const int s : {28, 29, 30, 31}) scans[s].points = {};
  scans[20].points.mz.push_back(scans[20].points.mz[0]);
  scans[20].points.intensity.push_back(scans[20].points.intensity[0]);
  const auto run = run_of(scans);
  EXPECT_EQ(run.rejected.size(), 1U);
  const Traced traced = trace(run);
  ASSERT_EQ(traced.ions.size(), 2U);
  EXPECT_EQ(traced.ions[0].elution.peaks.size(), 1U);
}

TEST(RunBuilder, FallsBackOnMobilityAndThenOnScanNumbers) {
  auto scans = plain_scans({peak_at(300, 30)}, 60);
  for (Scan& scan : scans) scan.mobility = 1.5 - *std::exchange(scan.rt, std::nullopt);
  EXPECT_EQ(run_of(scans).axis, SeparationAxis::mobility);
  EXPECT_NEAR(trace(run_of(scans)).ions.at(0).elution.apex, 1.2, 1e-3);
  for (Scan& scan : scans) scan.mobility.reset();
  EXPECT_EQ(run_of(scans).axis, SeparationAxis::scan);
  EXPECT_NEAR(trace(run_of(scans)).ions.at(0).elution.apex, 31, 0.1);
}

TEST(RunBuilder, SumsMobilityFramesAlongEitherAxis) {
  std::vector<Scan> scans;
  for (int frame = 0; frame < 30; ++frame) {
    for (Scan& scan : plain_scans({peak_at(300, 25, 1e4 * bell(frame, 12, 3))}, 50)) {
      scan.mobility = std::exchange(scan.rt, frame);
      scans.push_back(std::move(scan));
    }
  }
  EXPECT_NEAR(trace(run_of(scans)).ions.at(0).elution.apex, 12, 0.1);
  EXPECT_NEAR(trace(run_of(scans, {.axis = SeparationAxis::mobility})).ions.at(0).elution.apex,
              0.25, 1e-3);
}

TEST(RunBuilder, SaysWhyWhatRemainsIsNoRun) {
  const auto scans = plain_scans({peak_at(300, 30)}, 60);
  EXPECT_THAT([&] { run_of({scans[30]}); }, ThrowsMessage<InputError>(HasSubstr("1 full scan")));
  EXPECT_THAT([&] { run_of(scans, {.from = 30, .to = 50}); },
              ThrowsMessage<InputError>(HasSubstr("from 0 to 0.59")));
  EXPECT_THAT([&] { run_of(scans, {.min_intensity = 1e6}); },
              ThrowsMessage<InputError>(HasSubstr("--min-intensity")));
  EXPECT_THAT([] { run_of(plain_scans({}, 9)); }, ThrowsMessage<InputError>(HasSubstr("empty")));
}

}  // namespace
}  // namespace penning
