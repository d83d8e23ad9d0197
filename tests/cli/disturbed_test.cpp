// Valid lists and profiles, disturbed as exports and spreadsheets do, through whole commands.
#include <fmt/core.h>
#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "base/random.h"
#include "base/text.h"
#include "support/files.h"

namespace penning::test {
namespace {

using testing::AnyOf;
using testing::ContainsRegex;
using testing::HasSubstr;
using testing::Not;

struct Point {
  double mz;
  double intensity;
  std::string rest;  // the further cells of its row
};
using Points = std::vector<Point>;

struct List {
  std::string header = "mz,intensity";
  Points points;

  std::string text() const {
    std::string all = header + '\n';
    for (const auto& [mz, intensity, rest] : points) {
      all += fmt::format("{},{}{}\n", mz, intensity, rest);
    }
    return all;
  }
};

/// A table whose first columns are the m/z and the intensity.
List parse_list(std::string_view text) {
  const std::vector<std::string> lines = split(text, "\n");
  List list{.header = lines.at(0)};
  for (std::size_t i = 1; i < lines.size(); ++i) {
    const std::string& line = lines[i];
    const std::size_t first = line.find(',');
    const std::size_t second = std::min(line.find(',', first + 1), line.size());
    list.points.push_back(
        {std::stod(line), std::stod(line.substr(first + 1)), line.substr(second)});
  }
  return list;
}

constexpr int profile_lines = 12;
double line_mz(int line) {
  return 300.01 + 0.02137 * line;
}

/// Lines 1 mDa wide, at S/N 100 and up, in magnitude noise. The step grows from 0.04 to 0.16 mDa,
/// so that four decimals make m/z repeat at one end and the steps uneven at the other.
List profile() {
  Random random(1);
  List list;
  constexpr int points = 2600;
  double mz = 300;
  for (int i = 0; i < points; ++i) {
    mz += std::lerp(4e-5, 1.6e-4, 1.0 * i / points);
    double real = random.normal();
    for (int line = 0; line < profile_lines; ++line) {
      real += 100 * (line + 1) * std::exp(-std::pow((mz - line_mz(line)) / 6e-4, 2));
    }
    list.points.push_back({mz, std::hypot(real, random.normal())});
  }
  return list;
}

using Change = std::function<void(Points&, Random&)>;

Change each(const std::function<void(Point&, Random&)>& change) {
  return [change](Points& points, Random& random) {
    for (Point& point : points) change(point, random);
  };
}

Change rounded(int decimals) {
  return each([scale = std::pow(10.0, decimals)](Point& point, Random&) {
    point.mz = std::round(point.mz * scale) / scale;
  });
}

void repeat_rows(Points& points, Random& random) {
  Points repeated;
  for (const Point& point : points) repeated.insert(repeated.end(), random.integer(1, 3), point);
  points = repeated;
}

Change only(std::size_t count) {
  return [count](Points& points, Random& random) {
    random.shuffle(points);
    points.resize(std::min(count, points.size()));
  };
}

void narrow(Points& points, Random& random) {
  const double centre = points[random.index(points.size())].mz;
  const double reach = std::abs(points.back().mz - points.front().mz) / 100;
  std::erase_if(points, [&](const Point& point) { return std::abs(point.mz - centre) > reach; });
}

struct Disturbance {
  std::string name;
  std::vector<Change> changes;

  friend std::ostream& operator<<(std::ostream& out, const Disturbance& one) {
    return out << one.name;
  }
};

std::vector<Disturbance> disturbances() {
  const Change some_zeros = each([](Point& p, Random& r) { p.intensity *= r.integer(0, 1); });
  const Change equal = each([](Point& p, Random&) { p.intensity = 100; });
  return {{"TwoDecimals", {rounded(2)}},
          {"ThreeDecimals", {rounded(3)}},
          {"FourDecimals", {rounded(4)}},
          {"RepeatedRows", {repeat_rows}},
          {"OneMz", {only(20), each([](Point& p, Random&) { p.mz = 301.1; })}},
          {"SomeZeros", {some_zeros}},
          {"AllZeros", {each([](Point& p, Random&) { p.intensity = 0; })}},
          {"EqualIntensities", {equal}},
          {"OnePeak", {only(1)}},
          {"TwoPeaks", {only(2)}},
          {"TenPeaks", {only(10)}},
          {"NarrowRange", {narrow}},
          {"FewEqualRoundedRepeats", {only(5), equal, rounded(3), repeat_rows, some_zeros}}};
}

/// A hang ends with status 124.
Outcome penning_in_time(const Scratch& folder, const std::string& command) {
  const auto tests = std::filesystem::canonical("/proc/self/exe").parent_path();
  std::vector<std::string> words = split(command, " ");
  words.insert(words.begin(), {"timeout", "100", tests.parent_path() / "penning"});
  return folder.run(words);
}

class Disturbed : public testing::TestWithParam<Disturbance> {
 protected:
  void simulate(std::vector<std::string> arguments) const {
    arguments.insert(arguments.begin(), "simulate");
    const Outcome done = folder.penning(arguments);
    ASSERT_EQ(done.status, 0) << done.err;
  }

  /// Returns the number of rows.
  std::size_t disturb(const std::string& name) {
    List list = parse_list(read_text(folder / name));
    for (const Change& change : GetParam().changes) change(list.points, random);
    folder.write(name, list.text());
    return list.points.size();
  }

  /// Runs a command, which must succeed or refuse its input in Penning's own words.
  Outcome ends_well(const std::string& command) const {
    const Outcome done = penning_in_time(folder, command);
    SCOPED_TRACE(command + "\n" + done.err);
    EXPECT_THAT(done.status, AnyOf(0, 1));
    EXPECT_TRUE(done.status == 0 || !done.err.empty());
    EXPECT_THAT(done.err, Not(AnyOf(HasSubstr("internal error"), HasSubstr("out of memory"))));
    EXPECT_THAT(done.err + done.out, Not(ContainsRegex("[ ,]-?(nan|inf)[ ,.%\n]")));
    return done;
  }

  Scratch folder;
  Random random{1};
};

TEST_P(Disturbed, ListKeepsARowForEachPeak) {
  simulate({"nom", "--peaks", "150", "-o", "a.csv"});
  const std::size_t rows = disturb("a.csv");
  // With its own elements, calibrate stops before any peak is assigned.
  for (const char* command : {"assign", "calibrate --elements C1-60,H,O0-30", "convert", "pick"}) {
    const Outcome done = ends_well(std::string(command) + " a.csv -o -");
    if (done.status == 0) {
      EXPECT_EQ(parse_list(done.out).points.size(), rows) << command;
    } else {
      EXPECT_THAT(command, testing::StartsWith("calibrate")) << done.err;
    }
  }
}

TEST_P(Disturbed, MetabolomeEndsWell) {
  simulate({"metabolome", "-o", "a.csv"});
  List list = parse_list(read_text(folder / "a.csv"));
  list.points.resize(40);
  folder.write("a.csv", list.text());
  const std::size_t rows = disturb("a.csv");
  const Outcome done = ends_well("assign a.csv --preset metabolome -o -");
  ASSERT_EQ(done.status, 0);
  EXPECT_EQ(parse_list(done.out).points.size(), rows);
}

TEST_P(Disturbed, ReplicatesEndWell) {
  simulate({"replicates", "--peaks", "100", "--replicates", "3", "-o", "r"});
  std::string files;
  for (const char* name : {"r/replicate-1.csv", "r/replicate-2.csv", "r/replicate-3.csv"}) {
    disturb(name);
    files.append(" ").append(name);
  }
  for (const char* command : {"consensus", "consensus --method themis", "filter"}) {
    ends_well(command + files + " -o -");
  }
  ends_well("info" + files);
}

TEST_P(Disturbed, SegmentsEndWell) {
  simulate({"segments", "--ions", "300", "--segments", "3", "-o", "s"});
  for (int k = 1; k <= 3; ++k) disturb(fmt::format("s/segment-0{}.csv", k));
  for (const char* method : {"joint", "rhapso", "sim-stitch"}) {
    ends_well(fmt::format("stitch s --method {} -o -", method));
  }
}

TEST_P(Disturbed, RunEndsWell) {
  simulate({"run", "--ions", "20", "--scans", "40", "-o", "a.csv"});
  disturb("a.csv");
  ends_well("trace a.csv -o -");
}

TEST_P(Disturbed, ProfileEndsWell) {
  folder.write("a.csv", profile().text());
  disturb("a.csv");
  ends_well("pick a.csv --read-as profile -o -");
  ends_well("assign a.csv -o -");
}

INSTANTIATE_TEST_SUITE_P(Input, Disturbed, testing::ValuesIn(disturbances()));

TEST(Profile, KeepsItsPeaksWhenItsMzRepeat) {
  for (const Change& change : {rounded(4), Change(repeat_rows)}) {
    const Scratch folder;
    Random random(1);
    List list = profile();
    change(list.points, random);
    folder.write("a.csv", list.text());
    const Outcome done = folder.penning({"pick", "a.csv", "--min-snr", "8", "-o", "-"});
    EXPECT_THAT(done.err, HasSubstr("m/z repeat"));
    const Points peaks = parse_list(done.out).points;
    ASSERT_EQ(peaks.size(), profile_lines);
    for (int line = 0; line < profile_lines; ++line) {
      EXPECT_NEAR(peaks[line].mz, line_mz(line), 5e-5);
      EXPECT_NEAR(peaks[line].intensity / (100 * (line + 1)), 1, 0.05);
    }
  }
}

// The search for side lobes reaches a number of widths, which a lone point does not have.
TEST(Profile, OfLonePointsGivesAPeakForEach) {
  constexpr int spikes = 20'000;
  Random random(1);
  List list;
  for (int i = 0; i <= 4 * spikes; ++i) {
    list.points.push_back({300 + 1e-4 * i, i % 4 == 2 ? random.uniform(1, 100) : 0});
  }
  const Scratch folder;
  folder.write("a.csv", list.text());
  const Outcome done = penning_in_time(folder, "pick a.csv --read-as profile -o -");
  ASSERT_EQ(done.status, 0);
  EXPECT_EQ(parse_list(done.out).points.size(), spikes);
}

TEST(PeakList, IsNotTakenForAProfileWhenDenseAndRounded) {
  const Scratch folder;
  ASSERT_EQ(folder.penning({"simulate", "petroleum", "-o", "a.csv"}).status, 0);
  const List exact = parse_list(read_text(folder / "a.csv"));
  for (const int decimals : {2, 3, 4}) {
    Random random(1);
    List list = exact;
    rounded(decimals)(list.points, random);
    folder.write("a.csv", list.text());
    EXPECT_THAT(folder.penning({"info", "a.csv"}).out, Not(HasSubstr("profile"))) << decimals;
  }
}

// It has a row for each candidate formula, and so some m/z twice.
TEST(PeakList, OfCoreMsKeepsARowForEachPeak) {
  SKIP_WITHOUT_DATA();
  const std::string file = data_path("studies/corems-18/10_PW2_ii.csv");
  const Outcome done = Scratch().penning({"assign", file, "-o", "-"});
  ASSERT_EQ(done.status, 0) << done.err;
  EXPECT_EQ(split(done.out, "\n").size(), split(read_text(file), "\n").size());
}

}  // namespace
}  // namespace penning::test
