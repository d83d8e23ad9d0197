#include <gmock/gmock.h>

#include <algorithm>
#include <chrono>

#include "base/random.h"
#include "base/text.h"
#include "support/files.h"

namespace penning::test {
namespace {

namespace fs = std::filesystem;
using testing::AllOf;
using testing::ContainsRegex;
using testing::HasSubstr;
using testing::Not;
using testing::StartsWith;
using Words = std::vector<std::string>;

class RunCommand : public testing::Test {
 protected:
  void SetUp() override {
    ASSERT_EQ(penning("simulate study --samples 4 --replicates 2 --peaks 500 -o data").status, 0);
    write_sheet("");
    // A narrow search is quick.
    scratch.write("study.toml", "sheet = 'data/sheet.csv'\nelements = 'C1-40 H O0-20'\n");
  }

  void write_sheet(const std::string& more_rows) const {
    scratch.write("data/sheet.csv",
                  "file,sample,role\nA1-1.csv,A1\nA1-2.csv,A1\nB1-1.csv,B1\n" + more_rows);
  }

  Outcome penning(std::string_view line) const { return scratch.penning(split(line, " ")); }
  std::string text(std::string_view name) const { return read_text(scratch / name); }

  Scratch scratch;
};

TEST_F(RunCommand, GivesWhatTheCommandsGiveOneByOne) {
  scratch.write("c.toml", "elements = 'C1-40 H O0-20'\n");
  penning("consensus data/A1-1.csv data/A1-2.csv -o both.penning");
  penning("assign both.penning --config c.toml -o A1.penning -o A1.csv");
  penning("assign data/B1-1.csv --config c.toml -o B1.penning");
  const std::string matrix = penning("compare A1.penning B1.penning -o -").out;
  ASSERT_THAT(matrix, StartsWith("formula,A1,B1\nC"));
  EXPECT_EQ(penning("run study.toml --no-lending -o -").out, matrix);
  EXPECT_EQ(penning("run study.toml --sample A1 -o -").out, text("A1.csv"));
}

TEST_F(RunCommand, DoesOnlyWhatChanged) {
  EXPECT_THAT(penning("run study.toml -o 1.csv").err, HasSubstr("Ran 3 steps, and took 0"));
  fs::rename(scratch / "data", scratch / "moved");
  scratch.write("study.toml", "sheet = 'moved/sheet.csv'\nelements = 'C1-40 H O0-20'\n");
  EXPECT_THAT(penning("run study.toml --by class -o 2.csv").err, HasSubstr("Ran 0 steps"));

  // Only the content tells that this is another file.
  const auto written = fs::last_write_time(scratch / "moved/B1-1.csv");
  scratch.write("moved/B1-1.csv", text("moved/B2-1.csv"));
  fs::last_write_time(scratch / "moved/B1-1.csv", written);
  EXPECT_THAT(penning("run study.toml -o 3.csv").err, HasSubstr("Ran 1 step, and took 2"));
  EXPECT_NE(text("3.csv"), text("1.csv"));
  EXPECT_THAT(penning("run study.toml --fdr 0.05 --dry-run").err, HasSubstr("2 steps to run"));

  for (const auto& entry : fs::directory_iterator(scratch / "penning-cache")) {
    fs::resize_file(entry.path(), entry.file_size() / 2);
  }
  EXPECT_THAT(penning("run study.toml -o 4.csv").err, HasSubstr("Ran 3 steps"));
  EXPECT_EQ(text("4.csv"), text("3.csv"));
}

TEST_F(RunCommand, ResumesToTheSameBytesWhenKilledAtRandomMoments) {
  const Words outputs = {"study.run.csv", "study.run.penning", "study.run.html"};
  const auto start = std::chrono::steady_clock::now();
  ASSERT_EQ(penning("run study.toml --threads 1").status, 0);
  const std::chrono::duration<double> whole = std::chrono::steady_clock::now() - start;
  for (const std::string& name : outputs) fs::rename(scratch / name, scratch / ("first-" + name));
  fs::remove_all(scratch / "penning-cache");

  const fs::path program = fs::canonical("/proc/self/exe").parent_path() / "../penning";
  Random random(1);
  for (int kill = 0; kill < 5; ++kill) {
    const std::string seconds = std::to_string(whole.count() * random.uniform(0.02, 0.3));
    scratch.run({"timeout", "-s", "KILL", seconds, program, "run", "study.toml"});
  }
  ASSERT_EQ(penning("run study.toml").status, 0);
  for (const std::string& name : outputs) EXPECT_TRUE(text(name) == text("first-" + name)) << name;
}

TEST_F(RunCommand, ReportsBadSamplesAndFinishesTheRest) {
  const std::string matrix = penning("run study.toml -o -").out;
  scratch.write("data/torn.csv", "mz,intensity\n201.1,5\n202.1,five\n");
  write_sheet("torn.csv,<b>torn\ngone.csv,gone\n");
  const Outcome outcome = penning("run study.toml --quiet -o - -o report.html");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_EQ(outcome.out, matrix);
  EXPECT_THAT(outcome.err, HasSubstr("sample \"<b>torn\": torn.csv, line 3"));
  EXPECT_THAT(outcome.err, HasSubstr("sample \"gone\": data/gone.csv: no such file"));
  EXPECT_THAT(text("report.html"), HasSubstr("&#60;b&#62;torn"));
  EXPECT_EQ(penning("run study.toml -o data/torn.csv").status, 1);
  EXPECT_THAT(text("data/torn.csv"), HasSubstr("five"));
}

TEST_F(RunCommand, ADryRunShowsTheChainOfEachKindOfFileAndWritesNothing) {
  penning("simulate transient --ions 20 --points 16384 -o data/t.d");
  penning("simulate run --ions 50 --scans 60 -o data/lc.mzML");
  penning("simulate segments --ions 300 --segments 3 -o data/sim.mzML");
  scratch.write("data/sheet.csv",
                "file,sample,segment\nt.d,t\nlc.mzML,lc\nsim.mzML,sim\n"
                "A1-1.csv,oil,1\nA1-2.csv,oil,1\nA2-1.csv,oil,2\n");
  const Words before = scratch.names();
  std::string plan;
  for (const std::string& line : split(penning("run study.toml --dry-run -o x.csv").out, "\n")) {
    plan += join(split(line, " "), " ") + '\n';
  }
  EXPECT_EQ(plan,
            "sample step state inputs\n"
            "t pick to run t.d\nt calibrate, assign to run t.d\n"
            "lc trace to run lc.mzML\nlc calibrate, assign to run lc.mzML\n"
            "sim stitch to run sim.mzML\nsim calibrate, assign to run sim.mzML\n"
            "oil consensus to run A1-1.csv, A1-2.csv\noil stitch to run segment 1, A2-1.csv\n"
            "oil calibrate, assign to run stitched\n"
            "(all) lend 4 samples\n(all) compare 4 samples\n");
  EXPECT_EQ(scratch.names(), before);
}

TEST_F(RunCommand, TheReportEndsWithTheMethodsAsTheyWereSet) {
  write_sheet("blank1-1.csv,../blank,blank\n");
  scratch.write("study.toml", text("study.toml") +
                                  "fdr = 0.2\nblank_ratio = 5\n[consensus]\nmethod = 'themis'\n"
                                  "[assign]\nfdr = 0.1\n");
  ASSERT_EQ(penning("run study.toml --fdr 0.02 --peaks each -o report.html").status, 0);
  const std::string page = text("report.html");
  const std::string last = page.substr(page.rfind("<section"));
  EXPECT_THAT(last, HasSubstr("combined with Themis [1]"));
  EXPECT_THAT(last, ContainsRegex("<ol>\n<li>Gavard[^\n]*Anal. Chem. 2017"));
  EXPECT_THAT(last, HasSubstr("false discovery rate of 2%"));
  EXPECT_THAT(last, HasSubstr("less than 5 times that in the blanks"));
  EXPECT_THAT(last, Not(HasSubstr("stitch")));
  EXPECT_THAT(text("each/..%2Fblank.peaks.csv"), StartsWith("mz,intensity,mz_calibrated,formula"));
}

TEST_F(RunCommand, HandsTheRangeTheCalibrantsAndTheLargestShiftToAssignment) {
  scratch.write("data/known.csv", "mz\n313.05651\n");
  const std::string flags = " --mz 250:500 --calibrants data/known.csv --max-shift 8";
  const std::string alone = penning("assign data/B1-1.csv -o -" + flags).out;
  ASSERT_THAT(alone, HasSubstr("outside the m/z range"));
  EXPECT_EQ(penning("run data/sheet.csv --sample B1 -o -" + flags).out, alone);

  scratch.write("data/own.toml",
                "sheet = 'sheet.csv'\nmz = '250:500'\ncalibrants = 'known.csv'\nmax-shift = 8\n");
  EXPECT_EQ(penning("run data/own.toml --sample B1 -o -").out, alone);
  EXPECT_THAT(
      penning("run data/own.toml --table methods -o -").out,
      AllOf(HasSubstr("from m/z 250 to 500"), HasSubstr("known ions"), HasSubstr("at most 8 ppm")));
  EXPECT_THAT(penning("run data/own.toml --json -o 1.csv").out,
              HasSubstr("\"name\": \"data/known.csv\""));
  EXPECT_THAT(penning("run data/own.toml -o 1.csv").err, HasSubstr("Ran 0 steps"));
  scratch.write("data/known.csv", "mz\n327.07216\n");
  EXPECT_THAT(penning("run data/own.toml -o 1.csv").err, HasSubstr("Ran 2 steps, and took 1"));
}

TEST_F(RunCommand, TheMethodsGiveTheUnionOfWhatTheSamplesShowed) {
  penning("simulate nom --peaks 1500 -o river.csv");
  penning("simulate petroleum --peaks 1500 -o oil.csv");
  const std::string methods = penning("run river.csv oil.csv --table methods -o -").out;
  EXPECT_THAT(methods, HasSubstr("The ion types and elements were found from each spectrum."));
  EXPECT_THAT(methods, AllOf(HasSubstr("[M-H]-"), HasSubstr("[M+H]+"), Not(HasSubstr(" or "))));
  EXPECT_THAT(methods, ContainsRegex("within C0-[0-9]+ H( [A-Z][a-z]?0-[0-9]+)+ and a mass"));
}

TEST_F(RunCommand, AFaultInTheStudyFileNamesItsLine) {
  const auto error = [&](std::string_view content) {
    scratch.write("bad.toml", content);
    return penning("run bad.toml").err;
  };
  EXPECT_THAT(error("sheet = 'data/sheet.csv'\nprest = 'nom'\n"),
              HasSubstr("line 2: there is no option \"prest\".\n  Did you mean preset?"));
  EXPECT_THAT(error("sheet = 'data/sheet.csv'\n[plot]\nwidth = 3\n"),
              HasSubstr("no step \"plot\""));
  EXPECT_THAT(error("sheet = 'sheet.csv'\n"), HasSubstr("line 1: there is no file"));
  EXPECT_THAT(error("preset = 'nom'\n"), HasSubstr("names no sample sheet"));
}

}  // namespace
}  // namespace penning::test
