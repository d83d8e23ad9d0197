// --table: which of a result's tables the outputs get.
#include <gmock/gmock.h>

#include "base/text.h"
#include "support/files.h"

namespace penning::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::StartsWith;

class TableOption : public testing::Test {
 protected:
  void SetUp() override { ASSERT_EQ(penning("simulate nom --peaks 500 -o a.csv").status, 0); }

  Outcome penning(std::string_view line) const { return scratch.penning(split(line, " ")); }
  std::string text(std::string_view name) const { return read_text(scratch / name); }

  Scratch scratch;
};

TEST_F(TableOption, ChoosesTheTableOfEveryOutputThatTakesOneAndLeavesTheOthersWhole) {
  const std::string families =
      penning("assign a.csv --table families -o - -o f.tsv -o f.penning").out;
  EXPECT_THAT(families, AllOf(StartsWith("ion,elements,formulas,"), HasSubstr("\n[M-H]-,CHO,")));
  EXPECT_THAT(text("f.tsv"), StartsWith("ion\telements\t"));
  EXPECT_EQ(penning("convert f.penning --table families -o -").out, families);
  penning("assign a.csv -o plain.penning");
  EXPECT_EQ(text("f.penning"), text("plain.penning"));
  penning("assign a.csv --table families");
  EXPECT_EQ(text("a.assign.csv"), families);
}

TEST_F(TableOption, ReachesTablesThatAreLeftOutWhenOnlyTheMainOneIsWritten) {
  penning("simulate run --ions 50 --scans 40 -o run.mzML");
  penning("trace run.mzML -o run.penning");
  const Outcome points = penning("trace run.mzML --table trace_points -o -");
  EXPECT_EQ(points.status, 0) << points.err;
  EXPECT_EQ(points.out, penning("convert run.penning --table trace_points -o -").out);
}

TEST_F(TableOption, LeavesTheSamplesOwnFilesOfAStudyAlone) {
  penning("simulate nom --peaks 500 --seed 2 -o b.csv");
  EXPECT_THAT(penning("run a.csv b.csv --table study_samples --peaks each -o -").out,
              StartsWith("sample,"));
  EXPECT_THAT(text("each/a.peaks.csv"), StartsWith("mz,intensity,"));
}

TEST_F(TableOption, AnUnknownNameListsTheTablesAndWritesNothing) {
  const auto before = scratch.names();
  const Outcome outcome = penning("assign a.csv --table family -o - -o b.penning");
  EXPECT_EQ(outcome.status, 2);
  EXPECT_THAT(outcome.err, AllOf(HasSubstr("no table \"family\""), HasSubstr("peaks, candidates"),
                                 HasSubstr("families")));
  EXPECT_EQ(outcome.out, "");
  EXPECT_EQ(scratch.names(), before);
}

TEST_F(TableOption, IsRefusedWhereNoOutputTakesATable) {
  const auto before = scratch.names();
  for (const std::string line : {"assign a.csv -o b.html -o b.penning", "report a.csv",
                                 "plot spectrum a.csv", "simulate nom -o b.csv"}) {
    const Outcome outcome = penning(line + " --table peaks");
    EXPECT_EQ(outcome.status, 2) << line;
    EXPECT_THAT(outcome.err, HasSubstr("--table: ")) << line;
  }
  EXPECT_EQ(scratch.names(), before);
}

}  // namespace
}  // namespace penning::test
