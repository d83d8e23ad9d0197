// plot, report and compare, as a user runs them.
#include <fmt/core.h>
#include <gmock/gmock.h>

#include <cmath>
#include <thread>

#include "base/text.h"
#include "figure/plot.h"
#include "io/store.h"
#include "support/files.h"

namespace penning {
namespace {

using test::read_text;
using test::Scratch;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;
using testing::StartsWith;

constexpr std::string_view header =
    "mz,intensity,formula,ion,isotopologue,error_ppm,class,dbe,q_value\n";
const std::string five_peaks = std::string(header) +
                               "121.02950,10,C7H6O2,[M-H]-,,0.1,O2,5,0.001\n"
                               "122.03286,1,C7H6O2,[M-H]-,13C1,0.2,O2,5,0.001\n"
                               "150.50000,5,,,,,,,\n"
                               "215.03279,30,C6H12O6,[M+Cl]-,,-0.1,O6,1,0.008\n"
                               "255.23295,60,C16H32O2,[M-H]-,,0.0,O2,1,0.002\n";

/// One column of the figure's data.
std::vector<std::string> plotted(const Scratch& scratch, std::vector<std::string> arguments,
                                 const std::string& column) {
  arguments.insert(arguments.begin(), "plot");
  arguments.insert(arguments.end(), {"-o", "-"});
  const test::Outcome outcome = scratch.penning(arguments);
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  std::vector<std::string> cells;
  std::size_t place = 0;
  for (const std::string& line : split(outcome.out, "\n")) {
    std::vector<std::string> row(1);
    for (const char c : line) c == ',' ? row.emplace_back() : row.back() += c;
    if (cells.empty()) place = std::ranges::find(row, column) - row.begin();
    cells.push_back(row.at(place));
  }
  if (!cells.empty()) cells.erase(cells.begin());
  return cells;
}

double sum(const std::vector<std::string>& cells) {
  double total = 0;
  for (const std::string& cell : cells) total += std::stod(cell);
  return total;
}

TEST(Plot, FiltersChooseThePeaksThatTheyName) {
  const Scratch scratch;
  scratch.write("a.csv", five_peaks);
  const auto heights = [&](const char* kind, std::vector<std::string> filter) {
    filter.insert(filter.begin(), {kind, "a.csv"});
    return join(plotted(scratch, filter, "intensity"), " ");
  };
  EXPECT_EQ(heights("spectrum", {}), "10 1 5 30 60");
  EXPECT_EQ(heights("spectrum", {"--mz", "122:200"}), "1 5");
  EXPECT_EQ(heights("spectrum", {"--mz", "215.033"}), "30");
  EXPECT_EQ(heights("spectrum", {"--mz", "150"}), "5");
  EXPECT_EQ(heights("van-krevelen", {}), "10 30 60");
  EXPECT_EQ(heights("van-krevelen", {"--class", "O2"}), "10 60");
  EXPECT_EQ(heights("van-krevelen", {"--ion", "[M+Cl]-"}), "30");
  EXPECT_EQ(heights("van-krevelen", {"--dbe", "2:"}), "10");
  EXPECT_EQ(heights("van-krevelen", {"--carbon", ":7", "--max-q", "0.005"}), "10");
  EXPECT_EQ(heights("error", {"--isotopologues", "13C1"}), "1");
  EXPECT_EQ(heights("kendrick", {"--formula", "CH3(CH2)14COOH"}), "60");
}

TEST(Plot, DataAreWhatCanBeWorkedOutByHand) {
  const Scratch scratch;
  scratch.write("a.csv", five_peaks);
  scratch.write("b.csv", five_peaks.substr(0, five_peaks.rfind("255.")));
  EXPECT_THAT(plotted(scratch, {"classes", "a.csv", "b.csv"}, "share_percent"),
              ElementsAre("70", "30", "25", "75"));
  EXPECT_THAT(plotted(scratch, {"dbe", "a.csv"}, "share_percent"), ElementsAre("90", "10"));
  EXPECT_THAT(plotted(scratch, {"van-krevelen", "a.csv"}, "o_c"),
              ElementsAre("0.285714", "1", "0.125"));
  EXPECT_THAT(plotted(scratch, {"dbe-carbon", "a.csv", "--facet", "class"}, "facet"),
              ElementsAre("O2", "O2", "O6"));
  // 10 x C7H6O2 and 30 x C6H12O6 have 250 C, 420 H and 200 O.
  EXPECT_THAT(plotted(scratch, {"elements", "b.csv"}, "share_percent"),
              ElementsAre("28.7356", "48.2759", "22.9885"));
  EXPECT_NEAR(
      sum(plotted(scratch, {"kendrick", "a.csv", "--base", "O", "--mz", "255"}, "kendrick_mass")),
      255.23295 * 16 / 15.9949146196, 1e-6);
}

TEST(Plot, KeepsAKendrickSeriesInOnePiece) {
  const Scratch scratch;
  std::string table(header);
  // Each CO2 adds 0.0593 to the defect, which passes 0.5 along the way.
  for (int groups = 1; groups <= 12; ++groups) {
    for (int chain = 10; chain < 40; ++chain) {
      const double mz = 14.01565006 * chain + 43.98982924 * groups + 1.008374;
      table += fmt::format("{:.6f},1,C{}H{}O{},[M-H]-,,0,O{},{},0\n", mz, chain + groups,
                           2 * chain + 2, 2 * groups, 2 * groups, groups);
    }
  }
  scratch.write("a.csv", table);
  const auto defects = plotted(scratch, {"kendrick", "a.csv"}, "kendrick_defect");
  ASSERT_EQ(defects.size(), 360U);
  for (std::size_t i = 0; i < defects.size(); ++i) {
    const std::size_t groups = i / 30 + 1;
    EXPECT_NEAR(std::stod(defects[i]), 0.05929 * groups - 0.00725, 1e-3);
  }
}

TEST(Plot, LargerLettersLeaveThePageItsSize) {
  const Scratch scratch;
  scratch.write("a.csv", five_peaks);
  scratch.penning({"plot", "van-krevelen", "a.csv", "--font-size", "16", "--width", "127",
                   "--colour-map", "grey", "-o", "f.svg"});
  EXPECT_THAT(read_text(scratch / "f.svg"),
              AllOf(HasSubstr("width=\"360.00pt\""), HasSubstr("viewBox=\"0 0 3600 "),
                    HasSubstr("#d9d9d9")));
}

TEST(Plot, WritesEachFormatWithTheSameBytesEveryTime) {
  const Scratch scratch;
  scratch.write("a.csv", five_peaks);
  const std::vector<std::pair<std::string, std::string>> formats = {{".png", "\x89PNG"},
                                                                    {".svg", "<svg"},
                                                                    {".pdf", "%PDF"},
                                                                    {".eps", "%!PS-Adobe-3.0 EPSF"},
                                                                    {".tiff", "II*"}};
  for (const char* name : {"first", "second"}) {
    std::vector<std::string> arguments = {"plot", "spectrum", "a.csv", "--dpi",
                                          "100",  "--width",  "127"};
    for (const auto& format : formats)
      arguments.insert(arguments.end(), {"-o", name + format.first});
    ASSERT_EQ(scratch.penning(arguments).status, 0);
    // A date in a file would differ by now.
    if (name[0] == 'f') std::this_thread::sleep_for(std::chrono::milliseconds(1100));
  }
  for (const auto& [extension, start] : formats) {
    const std::string bytes = read_text(scratch / ("first" + extension));
    EXPECT_TRUE(bytes.starts_with(start)) << extension;
    EXPECT_TRUE(bytes == read_text(scratch / ("second" + extension))) << extension;
  }
  EXPECT_EQ(read_text(scratch / "first.png").substr(18, 2), "\x01\xf4");  // 500 pixels wide
  EXPECT_EQ(scratch.run({"xmllint", "--noout", "first.svg"}).status, 0);
}

TEST(Plot, DrawsEveryKindAndSlicesARunWithoutLosingSignal) {
  const Scratch scratch;
  for (const std::string name : {"a-1", "a-2", "b-1", "b-2"}) {
    const std::string seed = name[0] == 'a' ? "1" : "2";
    ASSERT_EQ(scratch
                  .penning({"simulate", "run", "--ions", name[2] == '1' ? "300" : "320", "--scans",
                            "120", "--seed", seed, "-o", name + ".mzML"})
                  .status,
              0);
    const auto assigned = scratch.penning({"assign", name + ".mzML", "-o", name + ".penning"});
    ASSERT_EQ(assigned.status, 0) << assigned.err;
  }
  for (const figure::FigureKind& kind : figure::figure_kinds()) {
    const auto outcome =
        scratch.penning({"plot", std::string(kind.name), "a-1.penning", "a-2.penning",
                         "b-1.penning", "b-2.penning", "-o", "f.svg", "-o", "f.csv"});
    ASSERT_EQ(outcome.status, 0) << kind.name << ": " << outcome.err;
    EXPECT_EQ(scratch.run({"xmllint", "--noout", "f.svg"}).status, 0) << kind.name;
    EXPECT_GT(split(read_text(scratch / "f.csv"), "\n").size(), 1U) << kind.name;
  }
  const auto overlaid = [&](const char* column) {
    return plotted(scratch,
                   {"chromatogram", "a-1.penning", "b-1.penning", "--colour", "sample", "--facet",
                    "class", "--top", "1"},
                   column);
  };
  EXPECT_THAT(overlaid("sample"), testing::IsSupersetOf({"a-1", "b-1"}));
  EXPECT_EQ(overlaid("facet"), overlaid("group"));
  EXPECT_THAT(plotted(scratch,
                      {"indices", "a-1.penning", "a-2.penning", "b-1.penning", "b-2.penning",
                       "--sample", "b"},
                      "sample"),
              ElementsAre("b-1", "b-2"));
  const double traced = sum(plotted(scratch, {"tic", "a-1.penning"}, "traced_ion_current"));
  EXPECT_NEAR(sum(plotted(scratch, {"spectrum", "a-1.penning", "--facet", "time", "--slices", "7"},
                          "intensity")),
              traced, 1e-5 * traced);
}

TEST(Plot, SaysWhatIsWrongAndWritesNothing) {
  const Scratch scratch;
  scratch.write("a.csv", five_peaks);
  scratch.write("raw.csv", "mz,intensity\n100.1,5\n200.2,7\n");
  scratch.write("bad.csv", five_peaks + "300.1,tall,,,,,,,\n");
  const auto refuses = [&](std::vector<std::string> arguments, int status, const char* cause) {
    arguments.insert(arguments.begin(), "plot");
    const auto outcome = scratch.penning(arguments);
    EXPECT_EQ(outcome.status, status) << cause;
    EXPECT_THAT(outcome.err, HasSubstr(cause));
  };
  refuses({"pie", "a.csv"}, 2, "van-krevelen");
  refuses({"a.csv"}, 2, "van-krevelen");
  refuses({"dbe", "a.csv", "--dbe", "9:2"}, 2, "not a range");
  refuses({"kendrick", "a.csv", "--base", "0"}, 2, "--base");
  refuses({"classes", "a.csv", "--class", "Xx2"}, 2, "--class");
  refuses({"classes", "raw.csv"}, 1, "penning assign");
  refuses({"classes", "a.csv", "--class", "S1"}, 1, "no peak passes");
  refuses({"classes", "a.csv", "--sample", "z"}, 1, "no sample");
  refuses({"chromatogram", "a.csv"}, 1, "no chromatograms");
  refuses({"classes", "a.csv", "--rt", "1:2"}, 1, "no retention times");
  refuses({"pca", "a.csv"}, 1, "two or more");
  refuses({"spectrum", "bad.csv"}, 1, "line 7");
  refuses({"spectrum", "a.csv", "--width", "1000", "--dpi", "2400"}, 1, "too large");
  EXPECT_THAT(scratch.names(), ElementsAre("a.csv", "bad.csv", "raw.csv"));
}

TEST(Report, IsRemadeByteForByteFromTheResultFile) {
  const Scratch scratch;
  ASSERT_EQ(scratch.penning({"simulate", "nom", "--peaks", "1500", "-o", "nom.csv"}).status, 0);
  ASSERT_EQ(scratch.penning({"assign", "nom.csv"}).status, 0);
  ASSERT_EQ(scratch.penning({"report", "nom.assign.penning", "--threads", "1"}).status, 0);
  const std::string page = read_text(scratch / "nom.assign.html");
  EXPECT_TRUE(page == read_text(scratch / "nom.report.html"));
  for (const char* part : {"Van Krevelen", "Kendrick", "Carbon number", "Heteroatom class",
                           "Before: RMS", "Decoy check", "Settings", "Provenance"}) {
    EXPECT_TRUE(page.find(part) != std::string::npos) << part;
  }
  for (const char* part : {"Not shown", "<script", "src=", "href=\"http", "url("}) {
    EXPECT_TRUE(page.find(part) == std::string::npos) << part;
  }
}

TEST(Report, CopesWithFewOrNoAssignedPeaks) {
  const Scratch scratch;
  scratch.write("few.csv", five_peaks);
  scratch.write("none.csv", std::string(header) + "150.5,0,,,,,,,\n");
  for (const std::string name : {"few", "none"}) {
    ASSERT_EQ(scratch.penning({"report", name + ".csv"}).status, 0);
    EXPECT_THAT(read_text(scratch / (name + ".report.html")),
                AllOf(HasSubstr("Most intense peaks"), Not(HasSubstr("Not shown")),
                      Not(HasSubstr(">nan"))));
  }
}

TEST(Compare, KeepsASheetsNamesAsText) {
  const Scratch scratch;
  scratch.write("a.csv", five_peaks);
  scratch.write("b.csv", five_peaks.substr(0, five_peaks.rfind("255.")));
  scratch.write("sheet.csv",
                "file,sample,group,site\na.csv,<b>a&b,</svg>x,north\nb.csv,Formula,y,south\n");
  ASSERT_EQ(scratch.penning({"compare", "sheet.csv"}).status, 0);
  EXPECT_THAT(read_text(scratch / "sheet.compare.csv"),
              StartsWith("formula,<b>a&b,Formula (2)\nC7H6O2,10,25\n"));
  EXPECT_THAT(
      read_text(scratch / "sheet.compare.html"),
      AllOf(HasSubstr("&#60;b&#62;a&#38;b"), Not(HasSubstr("<b>")), Not(HasSubstr("</svg>x"))));
  EXPECT_THAT(plotted(scratch, {"pca", "sheet.compare.penning", "--group-by", "site"}, "group"),
              ElementsAre("north", "south"));
  EXPECT_THAT(plotted(scratch, {"dbe", "sheet.compare.csv"}, "share_percent"),
              ElementsAre("90", "10", "75", "25"));
}

// The values are NumPy's SVD and SciPy's linkage, of a matrix parsed from the files without
// Penning.
TEST(Compare, TholinsClusterByAgeAndAgreeWithNumPy) {
  SKIP_WITHOUT_DATA();
  const Scratch scratch;
  ASSERT_EQ(scratch.penning({"compare", test::data_path("tholins"), "-o", "t.penning"}).status, 0);
  const Result result = read_store(input_at(scratch / "t.penning"));
  EXPECT_EQ(result.tables.front().rows(), 17384U);
  EXPECT_NEAR(*result.number("pc1_variance_percent"), 61.51788107, 1e-6);
  EXPECT_NEAR(*result.number("pc2_variance_percent"), 12.16190115, 1e-6);
  const Table& samples = *result.find("compare_samples");
  const std::vector<double> scores = {-0.44477829, -0.41957739, -0.23803753, 3.18280401, 3.23393744,
                                      3.16230354,  -2.77744983, -2.90093311, -2.79826884};
  const double sign = std::copysign(1, samples.numbers("pc1")[0] * scores[0]);
  for (std::size_t i = 0; i < scores.size(); ++i)
    EXPECT_NEAR(sign * samples.numbers("pc1")[i], scores[i], 1e-7);

  const Table& tree = *result.find("compare_tree");
  EXPECT_THAT(tree.numbers("distance"),
              testing::Pointwise(testing::DoubleNear(1e-7),
                                 {0.0723634, 0.07358804, 0.07463226, 0.07934515, 0.08895876,
                                  0.09019043, 0.22379905, 0.32703476}));
  std::vector<std::string> ages;
  const auto age = [&](double node) {
    return node < 0 ? samples.texts("sample").at(-node - 1).substr(0, 2) : ages.at(node - 1);
  };
  for (std::size_t i = 0; i < 6; ++i) {
    ages.push_back(age(tree.numbers("left")[i]));
    EXPECT_EQ(age(tree.numbers("right")[i]), ages.back());
  }
}

}  // namespace
}  // namespace penning
