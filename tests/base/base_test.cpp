#include <gtest/gtest.h>

#include <array>
#include <charconv>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "base/parallel.h"
#include "base/random.h"
#include "base/table.h"
#include "base/text.h"

namespace penning {
namespace {

std::string printed(double value, Kind kind) {
  return Table().add("x", {value}, kind).columns[0].cell(0);
}

TEST(Column, PrintsEachKindInItsOwnWay) {
  EXPECT_EQ(printed(100.5, Kind::mz), "100.50000000");
  EXPECT_EQ(printed(2000000, Kind::exact), "2000000");
  EXPECT_EQ(printed(0.1 + 0.2, Kind::exact), "0.30000000000000004");
  EXPECT_EQ(printed(1.0 / 3, Kind::number), "0.333333");
  EXPECT_EQ(printed(12345678.9, Kind::number), "12345679");
  EXPECT_EQ(printed(-0.0, Kind::number), "0");
  EXPECT_EQ(printed(1e300, Kind::mz), "1e+300");
  EXPECT_EQ(printed(no_value, Kind::integer), "");
}

TEST(Column, RoundsAsTheStandardLibraryDoes) {
  const auto standard = [](double value, std::chars_format format, int precision) {
    std::array<char, 64> text{};
    return std::string(text.data(),
                       std::to_chars(text.begin(), text.end(), value, format, precision).ptr);
  };
  Random random(1);
  std::vector<double> values = {0.0001, 0.00009999995, 0.9999995, 99999.95, 99999.94, 1, 10, 1e4};
  for (int k = 0; k < 20'000; ++k) {
    const double value = random.sign() * std::pow(10, random.uniform(-10, 5));
    // Short decimals lie on or beside the ties.
    values.insert(values.end(), {value, std::round(value * 2e3) / 2e3 + 5e-9,
                                 std::round(value * 2e5) / 2e5 + 0.0});
  }
  for (const double value : values) {
    ASSERT_EQ(printed(value, Kind::mz), standard(value, std::chars_format::fixed, 8));
    ASSERT_EQ(printed(value, Kind::number), standard(value, std::chars_format::general, 6));
  }
}

TEST(Text, ParsesOnlyWholeNumbers) {
  EXPECT_EQ(parse_number(" +1.5e3 "), 1500);
  for (const char* text : {"", "1,5", "1.5x", "+-1"}) EXPECT_FALSE(parse_number(text)) << text;
  EXPECT_EQ(counted(1234567, "peak"), "1,234,567 peaks");
  EXPECT_EQ(in_quotes("a\x1b[0m"), "\"a?[0m\"");
}

TEST(Parallel, FinishesTheWorkBesideAFailure) {
  std::vector<int> done(1000);
  const auto fail = [] { throw std::runtime_error("here"); };
  const auto work = [&] { parallel_for(done.size(), [&](std::size_t i) { done[i] = 1; }); };
  EXPECT_THROW(side_by_side(fail, work), std::runtime_error);
  EXPECT_EQ(done, std::vector<int>(1000, 1));
  EXPECT_THROW(side_by_side(work, fail), std::runtime_error);
}

/// The items that get finished, of a stream of 200 in which a stage fails from item 150 on.
std::vector<int> finished_items(std::string_view failing_stage) {
  std::array<int, 4> slots{};
  int started = 0;
  std::vector<int> finished;
  const auto may_fail = [&](std::string_view stage, int item) {
    if (stage == failing_stage && item >= 150) throw std::runtime_error(std::to_string(item));
  };
  const auto start = [&](std::size_t slot) {
    may_fail("start", slots[slot] = started++);
    return started < 200;
  };
  const auto work = [&](std::size_t slot) { may_fail("work", slots[slot]); };
  const auto finish = [&](std::size_t slot) {
    may_fail("finish", slots[slot]);
    finished.push_back(slots[slot]);
  };
  try {
    parallel_stages(slots.size(), {start, work, finish});
  } catch (const std::runtime_error& error) {
    finished.push_back(-std::stoi(error.what()));
  }
  return finished;
}

TEST(Parallel, FinishesAStreamInOrderUpToItsFirstFailure) {
  std::vector<int> expected(200);
  std::iota(expected.begin(), expected.end(), 0);
  EXPECT_EQ(finished_items("none"), expected);
  expected.resize(150);
  expected.push_back(-150);
  for (const char* stage : {"start", "work", "finish"}) {
    EXPECT_EQ(finished_items(stage), expected) << stage;
  }
}

TEST(Parallel, RethrowsTheFirstFailure) {
  try {
    parallel_for(100, [](std::size_t i) {
      if (i >= 7) throw std::runtime_error(std::to_string(i));
    });
    FAIL();
  } catch (const std::runtime_error& error) {
    EXPECT_STREQ(error.what(), "7");
  }
}

}  // namespace
}  // namespace penning
