// What every command has in common, shown on the simplest one.
#include <gmock/gmock.h>

#include <array>

#include "base/text.h"
#include "pipeline/step.h"
#include "support/files.h"

namespace penning {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::StartsWith;

constexpr std::string_view peaks = "mz,intensity,other\n100.5,3,7\n200.25,4,8\n";

class CommandLine : public testing::Test {
 protected:
  CommandLine() { scratch.write("a.csv", peaks); }

  /// The program is "$0".
  test::Outcome shell(const std::string& script) const {
    const auto tests = std::filesystem::canonical("/proc/self/exe").parent_path();
    return scratch.run({"bash", "-c", script, tests.parent_path() / "penning"});
  }

  test::Scratch scratch;
};

TEST_F(CommandLine, EveryCommandHasHelpThatNamesEachOfItsOptions) {
  const std::string overview = scratch.penning({"--help"}).out;
  for (const Step& step : steps()) {
    EXPECT_THAT(overview, HasSubstr("\n  " + step.name + ' '));
    const auto help = scratch.penning({step.name, "--help"});
    EXPECT_EQ(help.status, 0);
    for (const Option& option : step.options) {
      EXPECT_THAT(help.out, HasSubstr("--" + option.name));
      EXPECT_EQ(std::ranges::count(step.options, option.name, &Option::name), 1) << option.name;
    }
  }
}

/// The command, then the flags, of each `penning` in a line of an example.
std::vector<std::vector<std::string>> calls_in(const std::string& line) {
  std::vector<std::vector<std::string>> calls;
  for (const std::string& part : split(line.substr(0, line.find(" #")), "|")) {
    const std::vector<std::string> words = split(part, " ");
    if (words.size() < 2 || words[0] != "penning") continue;
    calls.push_back({words[1]});
    for (const std::string& word : words) {
      if (word.starts_with("--"))
        calls.back().push_back(word.substr(2, word.find_first_of("=`") - 2));
    }
  }
  return calls;
}

TEST_F(CommandLine, TheManualListsEveryCommand) {
  const std::string manual = test::read_text(test::source_path("docs/command-line.md"));
  for (const Step& step : steps()) {
    EXPECT_TRUE(manual.find("\n| `" + step.name + "` |") != std::string::npos) << step.name;
  }
}

TEST_F(CommandLine, ExamplesInTheDocsUseOptionsThatExist) {
  constexpr std::array common = {"json", "quiet", "threads", "config", "table", "output", "help"};
  std::string pages = test::read_text(test::source_path("README.md"));
  for (const auto& page :
       std::filesystem::recursive_directory_iterator(test::source_path("docs"))) {
    if (page.path().extension() == ".md") pages += test::read_text(page.path());
  }
  std::size_t checked = 0;
  for (const std::string& line : split(pages, "\n")) {
    for (const auto& call : calls_in(line)) {
      const Step* step = find_step(call.front());
      for (std::size_t i = 1; step != nullptr && i < call.size(); ++i, ++checked) {
        EXPECT_TRUE(std::ranges::count(step->options, call[i], &Option::name) +
                        std::ranges::count(common, call[i]) >
                    0)
            << line;
      }
    }
  }
  EXPECT_GT(checked, 10U);
}

TEST_F(CommandLine, WrongUsageIsStatus2AndSaysWhatToDo) {
  const std::vector<std::pair<std::vector<std::string>, std::string>> cases = {
      {{}, "Usage"},
      {{"covnert", "a.csv"}, "Did you mean penning convert?"},
      {{"convert"}, "an argument is missing"},
      {{"convert", "a.csv", "--polarty", "negative"}, "Did you mean --polarity?"},
      {{"convert", "a.csv", "--polarity", "up"}, "one of"},
      {{"convert", "a.csv", "--mz-column", "--quiet"}, "needs a value"},
      {{"convert", "a.csv", "--threads", "0"}, "from 1"},
      {{"convert", "missing.csv", "-o", "out.doc"}, ".xlsx"},
      {{"convert", "a.csv", "-o", "-", "--json"}, "standard output"},
      {{"info", "-", "-"}, "only once"}};
  for (const auto& [words, message] : cases) {
    const auto outcome = scratch.penning(words);
    EXPECT_EQ(outcome.status, 2) << message;
    EXPECT_THAT(outcome.err, HasSubstr(message));
    EXPECT_EQ(outcome.out, "");
  }
  EXPECT_THAT(scratch.names(), ElementsAre("a.csv"));
}

TEST_F(CommandLine, DefaultOutputsAreNamedAfterTheInputAndTheCommand) {
  EXPECT_EQ(scratch.penning({"convert", "a.csv"}).status, 0);
  EXPECT_THAT(scratch.names(),
              ElementsAre("a.convert.csv", "a.convert.html", "a.convert.penning", "a.csv"));
}

TEST_F(CommandLine, PipesGiveWhatFilesGive) {
  const auto file = scratch.penning({"convert", "a.csv", "-o", "-", "--quiet"});
  EXPECT_THAT(file.out, StartsWith("mz,intensity\n100.5"));
  EXPECT_EQ(file.err, "");
  EXPECT_EQ(scratch.penning({"convert", "-", "-o", "-"}, peaks).out, file.out);
  EXPECT_EQ(shell(R"("$0" convert <(cat a.csv) -o /dev/stdout -o /dev/null)").out, file.out);
  EXPECT_THAT(scratch.names(), ElementsAre("a.csv"));
}

TEST_F(CommandLine, BytesDoNotDependOnHowTheCommandWasTyped) {
  scratch.write("c.toml",
                "polarity = 'positive'\n[convert]\npolarity = 'negative'\nmz_column = 'mz'");
  scratch.penning(
      {"convert", "a.csv", "--polarity", "negative", "--mz-column", "mz", "-o", "1.penning"});
  scratch.penning({"convert", "--threads=1", "-o2.penning", "-q", "--config", "c.toml", "a.csv"});
  EXPECT_NE(test::read_text(scratch / "1.penning"), "");
  EXPECT_EQ(test::read_text(scratch / "1.penning"), test::read_text(scratch / "2.penning"));
}

TEST_F(CommandLine, AFlagOverridesTheConfigurationAndAWrongKeyNamesItsLine) {
  scratch.write("c.toml", "intensity-column = 'other'\n");
  std::vector<std::string> words = {"convert", "a.csv", "--config", "c.toml", "-o", "-"};
  EXPECT_THAT(scratch.penning(words).out, HasSubstr(",7\n"));
  words.insert(words.end(), {"--intensity-column", "intensity"});
  EXPECT_THAT(scratch.penning(words).out, HasSubstr(",3\n"));
  scratch.write("c.toml", "\npolarty = 'negative'\n");
  EXPECT_THAT(scratch.penning(words).err, HasSubstr("c.toml, line 2: there is no option"));
}

TEST_F(CommandLine, AConfigurationReadsAlikeHoweverWindowsSavedIt) {
  std::string utf16 = "\xFF\xFE";
  for (const char c : std::string("intensity-column = 'other'\r\n")) utf16 += {c, '\0'};
  for (const std::string& text : {utf16, std::string("# r\xE9glages\rintensity-column='other'"),
                                  std::string("intensity-column\u00A0= 'other'\n")}) {
    scratch.write("c.toml", text);
    EXPECT_THAT(scratch.penning({"convert", "a.csv", "--config", "c.toml", "-o", "-"}).out,
                HasSubstr(",7\n"));
  }
  scratch.write("c.toml", R"(calibrants = "lists\cal.ref")");
  EXPECT_THAT(scratch.penning({"calibrate", "a.csv", "--config", "c.toml"}).err,
              HasSubstr("in single quotes"));
}

TEST_F(CommandLine, JsonHasTheFactsAtItsTopLevel) {
  const auto outcome = scratch.penning({"convert", "a.csv", "--json", "-o", "b.csv"});
  EXPECT_THAT(outcome.out, HasSubstr("\n  \"points\": 2,\n"));
  EXPECT_THAT(outcome.out, HasSubstr("\"command_line\": \"penning convert a.csv\""));
  EXPECT_THAT(scratch.penning({"info", "a.csv", "--json"}).out, StartsWith("{"));
}

TEST_F(CommandLine, AnInputIsNeverReplacedUnderAnyName) {
  std::filesystem::create_symlink("a.csv", scratch / "link.csv");
  for (const char* output : {"a.csv", "./a.csv", "link.csv"}) {
    EXPECT_EQ(scratch.penning({"convert", "a.csv", "-o", output}).status, 1) << output;
    EXPECT_EQ(scratch.penning({"info", ".", "-o", output}).status, 1) << output;
  }
  EXPECT_EQ(test::read_text(scratch / "a.csv"), peaks);
}

TEST_F(CommandLine, OneBadFileOfSeveralDoesNotStopTheOthers) {
  scratch.write("0.csv", "no peaks\n");
  const auto outcome = scratch.penning({"convert", "0.csv", "a.csv"});
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, HasSubstr("1 of 2 inputs failed"));
  EXPECT_THAT(scratch.names(), testing::Contains("a.convert.csv"));
}

TEST_F(CommandLine, AFullDiskIsStatus1AndLeavesNothing) {
  for (const std::string format : {"penning", "html", "xlsx", "mzML"}) {
    EXPECT_EQ(shell(R"(ulimit -f 1; "$0" convert a.csv -o b.csv -o b.)" + format).status, 1)
        << format;
  }
  EXPECT_EQ(shell(R"("$0" convert a.csv -o b.csv -o - >/dev/full)").status, 1);
  EXPECT_THAT(scratch.names(), ElementsAre("a.csv"));
}

TEST_F(CommandLine, AReaderThatLeavesEarlyIsNoFailure) {
  const auto outcome =
      shell(R"(set -o pipefail; seq -f '%g.5,9' 100 40000 | "$0" convert - -o - | head -1)");
  EXPECT_EQ(outcome.status, 0) << outcome.err;
}

TEST_F(CommandLine, AnInterruptIsStatus1AndLeavesNothing) {
  // The output is a pipe that nobody reads, so the program waits with b.csv staged.
  const auto outcome = shell(R"(
    mkfifo pipe; TMPDIR=$PWD "$0" convert a.csv -o b.csv -o pipe &
    for i in {1..600}; do [ -e .penning-*/b.csv ] && break; sleep 0.05; done
    kill -TERM $!; wait $!)");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, HasSubstr("interrupted"));
  EXPECT_THAT(scratch.names(), ElementsAre("a.csv", "pipe"));
}

TEST_F(CommandLine, BashCompletesCommandsOptionsAndChoices) {
  const auto outcome = shell(R"sh(
    source <("$0" completion bash)
    try() { COMP_WORDS=(penning "$@"); COMP_CWORD=$#; _penning; echo "${COMPREPLY[*]}"; }
    try conv; try convert --pol; try convert --polarity n)sh");
  EXPECT_EQ(outcome.out, "convert\n--polarity\nnegative\n");
}

}  // namespace
}  // namespace penning
