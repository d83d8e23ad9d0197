#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/random.h"
#include "stats/least_squares.h"
#include "stats/robust.h"
#include "stats/search.h"
#include "stats/spline.h"
#include "stats/tabulated.h"

namespace penning {
namespace {

TEST(Search, CountsAsManyBelowAsALookAtEachDoes) {
  Random random(1);
  for (std::size_t size = 0; size < 70; ++size) {
    std::vector<int> sorted(size);
    for (int& value : sorted) value = random.integer(0, 40);
    std::ranges::sort(sorted);
    for (int limit = -1; limit <= 41; ++limit) {
      EXPECT_EQ(count_below(sorted, limit),
                std::ranges::count_if(sorted, [&](int value) { return value < limit; }));
    }
  }
}

TEST(Search, TakesManyValuesAtOnceAsItDoesOne) {
  Random random(2);
  for (std::size_t size = 0; size < 70; ++size) {
    std::vector<double> sorted(size);
    std::vector<double> limits(70 - size);
    for (double& value : sorted) value = random.integer(0, 40);
    for (double& limit : limits) limit = random.integer(-1, 41);
    std::ranges::sort(sorted);
    std::vector<std::uint32_t> counts;
    std::vector<std::uint32_t> low_limits;
    for (std::uint32_t i = 0; i < limits.size(); ++i) {
      counts.push_back(std::ranges::lower_bound(sorted, limits[i]) - sorted.begin());
      if (limits[i] < 20) low_limits.push_back(i);
    }
    EXPECT_EQ(counts_below(sorted, limits), counts);
    EXPECT_EQ(indices_where(limits.size(), [&](auto i) { return limits[i] < 20; }), low_limits);
  }
}

TEST(Robust, MatchesValuesWorkedByHand) {
  const std::vector<double> values = {7, 1, 3, 100, 4, 9};
  EXPECT_DOUBLE_EQ(median(values), 5.5);
  EXPECT_DOUBLE_EQ(quantile(values, 0.25), 3.25);
  EXPECT_DOUBLE_EQ(quantile(values, 1), 100);
  EXPECT_NEAR(mad(values), 3 * 1.4826, 1e-4);
  EXPECT_TRUE(std::isnan(median({})));
}

TEST(Quantile, IsTheOrderStatisticOfLongListsWithAndWithoutTies) {
  Random random(1);
  for (const int distinct : {1, 3, 1'000'000}) {
    std::vector<double> values(1025);
    for (double& value : values) value = random.integer(1, distinct);
    std::vector<double> sorted = values;
    std::ranges::sort(sorted);
    for (std::size_t k = 0; k < sorted.size(); k += 16) {
      EXPECT_EQ(quantile(values, k / 1024.0), sorted[k]);
      EXPECT_EQ(quantile(sorted, k / 1024.0), sorted[k]);
    }
  }
}

TEST(SortOrder, IsThatOfAStableSortWhateverTheSpread) {
  Random random(1);
  for (const std::size_t count : {0, 10, 150, 5000}) {
    for (const double stray : {0.5, 1e12, -1e308, HUGE_VAL}) {
      std::vector<double> values(count);
      for (double& value : values) {
        value = random.chance(0.01) ? stray : std::round(random.normal(0, 500)) / 7;
      }
      std::vector<std::size_t> expected(count);
      std::iota(expected.begin(), expected.end(), 0);
      std::ranges::stable_sort(expected, {}, [&](std::size_t i) { return values[i]; });
      EXPECT_EQ(sort_order(values), expected) << count << " values with " << stray;
    }
  }
}

TEST(Tabulated, IsStraightBetweenItsNodesAndLevelBeyond) {
  const Tabulated square = tabulate({1, 3, 2}, [](double x) { return x * x; });
  EXPECT_DOUBLE_EQ(square(2.5), 6.5);
  EXPECT_DOUBLE_EQ(square(-1), 1);
  EXPECT_DOUBLE_EQ(square(3), 9);
  EXPECT_DOUBLE_EQ(square(100), 9);
}

TEST(QValues, AreRunningMeansThatTiesShare) {
  const auto q = q_values(std::vector{0.3, 0.0, 0.3, 1.0});
  EXPECT_DOUBLE_EQ(q[1], 0);
  EXPECT_DOUBLE_EQ(q[0], 0.2);
  EXPECT_DOUBLE_EQ(q[2], 0.2);
  EXPECT_DOUBLE_EQ(q[3], 0.4);
}

TEST(LeastSquares, SolvesAWeightedLineAndLeavesOpenUnknownsAtZero) {
  LeastSquares fit(3);
  fit.add(std::vector{1.0, 0.0, 0.0}, 1, 3);
  fit.add(std::vector{1.0, 0.0, 0.0}, 5, 1);
  fit.add(std::vector{1.0, 1.0, 0.0}, 7);
  const auto solution = fit.solve();
  EXPECT_NEAR(solution[0], 2, 1e-9);
  EXPECT_NEAR(solution[1], 5, 1e-9);
  EXPECT_EQ(solution[2], 0);
}

TEST(Spline, FollowsASineThroughOutliersAndStaysLevelBeyondIt) {
  Random random(1);
  std::vector<double> x;
  std::vector<double> y;
  for (int i = 0; i <= 600; ++i) {
    x.push_back(i / 100.0);
    y.push_back(std::sin(x.back()) + random.normal(0, 0.05) + (i % 10 == 0 ? 5 : 0));
  }
  const Spline spline = fit_spline(x, y, {}, {.stiffness = 0.1, .robust_rounds = 4});
  for (const double at : x) EXPECT_NEAR(spline(at), std::sin(at), 0.06);
  EXPECT_EQ(spline(100), spline(6));
}

}  // namespace
}  // namespace penning
