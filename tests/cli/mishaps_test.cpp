// Accidents around the program, and odd names: nothing that existed is lost, and text stays text.
#include <gmock/gmock.h>

#include "support/files.h"

namespace penning::test {
namespace {

using testing::AnyOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

constexpr std::string_view peaks = "mz,intensity\n153.01933200,3\n167.03498200,4\n181.05063200,5\n";

class Mishap : public testing::Test {
 protected:
  Mishap() {
    folder.write("a.csv", peaks);
    folder.write("old.csv", "old");
  }

  /// The program is "$0".
  Outcome shell(const std::string& script) const {
    const auto tests = std::filesystem::canonical("/proc/self/exe").parent_path();
    return folder.run({"bash", "-c", script, tests.parent_path() / "penning"});
  }

  /// One output is a pipe that nobody reads, so the program waits with old.csv half replaced.
  Outcome stopped_in_mid_write(const std::string& signal) const {
    return shell(R"(
      set -m; mkfifo pipe; TMPDIR=$PWD "$0" convert a.csv -o old.csv -o pipe &
      for i in {1..1200}; do [ -s .penning-*/old.csv ] && break; sleep 0.05; done
      kill -)" + signal +
                 " $!; wait $!");
  }

  Scratch folder;
};

TEST_F(Mishap, AFullDiskKeepsEveryEarlierOutput) {
  for (const std::string format : {"csv", "tsv", "xlsx", "mzML", "penning", "html"}) {
    const std::string name = "old." + format;
    folder.write(name, "old");
    const Outcome outcome =
        shell(R"(seq -f %g.5,9 100 999 >b.csv; ulimit -f 1; "$0" convert b.csv -o )" + name);
    EXPECT_EQ(outcome.status, 1) << name;
    EXPECT_THAT(outcome.err, HasSubstr(name + ": cannot"));
    EXPECT_EQ(read_text(folder / name), "old");
  }
  EXPECT_THAT(folder.names(), testing::Each(Not(HasSubstr(".penning-"))));
}

TEST_F(Mishap, ABrokenLibraryStopsOnlyTheWorkThatNeedsIt) {
#ifndef PENNING_DEFERS_LIBRARIES
  GTEST_SKIP() << "This build loads every library at the start.";
#endif
  const auto convert_to = [&](const std::string& name) {
    return shell(R"(LD_LIBRARY_PATH=$PWD "$0" convert a.csv -o )" + name);
  };
  folder.write("libsqlite3.so.0", "broken");
  folder.write("old.penning", "old");
  EXPECT_EQ(convert_to("b.csv").status, 0);
  const Outcome outcome = convert_to("old.penning");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, HasSubstr("libsqlite3.so.0: this library cannot be loaded"));
  EXPECT_EQ(read_text(folder / "old.penning"), "old");
}

TEST_F(Mishap, CtrlCKeepsTheEarlierOutputAndLeavesNothingElse) {
  EXPECT_EQ(stopped_in_mid_write("INT").status, 1);
  EXPECT_EQ(read_text(folder / "old.csv"), "old");
  EXPECT_THAT(folder.names(), ElementsAre("a.csv", "old.csv", "pipe"));
}

TEST_F(Mishap, AKillKeepsTheEarlierOutputAndDoesNotHinderTheNextRun) {
  EXPECT_EQ(stopped_in_mid_write("KILL").status, 128 + 9);
  EXPECT_EQ(read_text(folder / "old.csv"), "old");
  EXPECT_EQ(folder.penning({"convert", "a.csv", "-o", "old.csv"}).status, 0);
  EXPECT_EQ(read_text(folder / "old.csv"), peaks);
}

TEST_F(Mishap, ClosedStandardStreamsDoNotCostOrSpoilTheFiles) {
  for (const std::string closing : {"2>&1 | true", ">&- 2>&- <&-"}) {
    folder.write("old.csv", "old");
    EXPECT_EQ(shell(R"(set -o pipefail; "$0" convert a.csv -o old.csv )" + closing).status, 0);
    EXPECT_EQ(read_text(folder / "old.csv"), peaks);
  }
}

TEST_F(Mishap, TwoWritersLeaveTheWholeOutputOfOne) {
  const Outcome outcome = shell(R"(
    set -e
    for n in 1 2; do seq -f "%g.5,$n" 100 9999 | "$0" convert - -o $n.csv; done
    for round in 1 2 3; do
      "$0" convert 1.csv -o old.csv & "$0" convert 2.csv -o old.csv
      wait $!
      cmp -s old.csv 1.csv || cmp old.csv 2.csv
    done)");
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(folder.names(), ElementsAre("1.csv", "2.csv", "a.csv", "old.csv"));
}

TEST_F(Mishap, AnEndlessPipeIsRefused) {
  const Outcome outcome = shell(R"(cat /dev/zero | "$0" info -)");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, HasSubstr("standard input: expected a spectrum"));
}

TEST_F(Mishap, AnyPathCanBeWrittenAndRead) {
  // The last is Latin-1, which is no valid UTF-8.
  for (const std::string stem : {"Böden 1/河 #2?a=b%20", "./-x 'y' \"z\" $n {0}*",
                                 "b\xF6"
                                 "den"}) {
    folder.write(stem + ".txt", peaks);
    const Outcome written = folder.penning(
        {"convert", stem + ".txt", "--json", "-o", stem + ".xlsx", "-o", stem + ".penning"});
    EXPECT_EQ(written.status, 0) << written.err;
    for (const std::string format : {".xlsx", ".penning"}) {
      EXPECT_EQ(folder.penning({"convert", stem + format, "-o", "-"}).out, peaks) << stem;
    }
  }
}

TEST_F(Mishap, SampleNamesStayTextInEveryOutput) {
  folder.write("b.csv", peaks);
  folder.write("sheet.csv", "file,sample,group\na.csv,=1+1,@x\nb.csv,<b>bold</b>,<script>x\n");
  const Outcome outcome = folder.penning(
      {"filter", "sheet.csv", "-o", "m.csv", "-o", "m.xlsx", "-o", "m.html", "-o", "m.penning"});
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(read_text(folder / "m.csv"), HasSubstr(",'=1+1,<b>bold</b>"));
  const std::string report = read_text(folder / "m.html");
  EXPECT_THAT(report, HasSubstr(";bold&"));
  EXPECT_THAT(report, Not(AnyOf(HasSubstr("<b>bold"), HasSubstr("<script>x"))));
  for (const char* matrix : {"m.csv", "m.xlsx", "m.penning"}) {
    const Outcome read =
        folder.penning({"info", matrix, "--intensity-column", "=1+1", "--mz-column", "mz"});
    EXPECT_EQ(read.status, 0) << read.err;
  }
}

}  // namespace
}  // namespace penning::test
