#include "calibrate/series_drift.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "base/random.h"
#include "chem/element.h"

namespace penning {
namespace {

double no_guess(double /*mz*/) {
  return 0;
}

TEST(SeriesDrift, FollowsAnErrorCurveUpToAConstant) {
  const auto error = [](double mz) { return 1e-6 * mz * (4 + 2 * std::sin(mz / 90)); };
  Random random(1);
  std::vector<double> mz;
  for (int series = 0; series < 30; ++series) {
    const double first = random.uniform(200, 214);
    for (int n = 0; n < 40; ++n) {
      const double exact = first + n * ch2_mass;
      mz.push_back(exact * (1 + 1e-7 * random.normal()) + error(exact));
    }
  }
  std::ranges::sort(mz);
  const SeriesDrift drift(mz, no_guess);
  EXPECT_GT(drift.measured_share(), 0.9);
  for (const double at : {350, 500, 700}) {
    EXPECT_NEAR(drift.error(at) - drift.error(250), error(at) - error(250), 2e-4) << at;
  }
}

TEST(SeriesDrift, SaysNothingWithoutSeries) {
  EXPECT_EQ(SeriesDrift({}, no_guess).measured_share(), 0);
  const std::vector<double> mz = {100.1, 233.3, 471.9};
  EXPECT_EQ(SeriesDrift(mz, no_guess).measured_share(), 0);
}

}  // namespace
}  // namespace penning
