#include "pipeline/load.h"

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>

#include "base/random.h"
#include "io/store.h"
#include "pipeline/acquisition.h"
#include "pipeline/sheet.h"
#include "support/files.h"

namespace penning::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::ThrowsMessage;

/// 60 scans of 40 ions under a spray that wanders tenfold. The first `eluting` ions come and go.
std::vector<Scan> acquire(int eluting, std::uint64_t seed) {
  Random random(seed);
  std::vector<Scan> scans(60);
  for (int s = 0; s < 60; ++s) {
    scans[s].rt = 0.1 * s;
    const double spray = std::pow(10, 0.5 * std::sin(s / 7.0));
    for (int ion = 0; ion < 40; ++ion) {
      const double level = ion < eluting ? 20 * std::exp(-std::pow((s - 5 - 3 * ion) / 3.0, 2)) : 1;
      if (level < 0.1 || random.chance(0.05)) continue;
      scans[s].points.mz.push_back((200.1 + 14.01565 * ion) * (1 + 1e-6 * random.normal()));
      scans[s].points.intensity.push_back(level * spray * std::exp(0.3 * random.normal()));
    }
  }
  return scans;
}

TEST(Acquisition, IsARunOnlyIfIonsComeAndGo) {
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    EXPECT_EQ(find_acquisition(acquire(0, seed)), Acquisition::infusion);
    EXPECT_EQ(find_acquisition(acquire(14, seed)), Acquisition::run);
  }
}

TEST(LoadPeaks, TakesCalibratedMassesPolarityAndAnalyzerFromAResult) {
  const Scratch folder;
  Result earlier{.tables = {to_table(PeakList{.mz = {100.1, 200.1}, .intensity = {1, 2}})}};
  earlier.tables[0].add("mz_calibrated", {100.2, 200.2}, Kind::mz);
  earlier.set("polarity", "negative", Origin::user);
  earlier.set("analyzer", "orbitrap", Origin::file);
  write_store(earlier, folder / "a.penning");

  Result notes;
  const PeakList peaks = load_peaks(input_at(folder / "a.penning"), {}, notes, {});
  EXPECT_THAT(peaks.mz, ElementsAre(100.2, 200.2));
  EXPECT_EQ(peaks.analyzer, Analyzer::orbitrap);
  EXPECT_EQ(notes.setting("polarity"), "negative");
  const Request raw{.values = {{"mz-column", "mz"}}};
  EXPECT_THAT(load_peaks(input_at(folder / "a.penning"), raw, notes, {}).mz,
              ElementsAre(100.1, 200.1));
}

TEST(LoadPeaks, GivesOneSortedListForEachKindOfRealFile) {
  SKIP_WITHOUT_DATA();
  // Each with an ion that is known to be in it.
  for (const auto& [file, mz, ppm] : std::vector<std::tuple<std::string, double, double>>{
           {"lc-ms/LB12HL_AB.mzXML.gz", 118.08626, 5},   // glycine betaine
           {"sim-stitch/qc17-1.mzML", 132.07675, 3},     // creatine
           {"nom/srfa-thermo-scans.tsv", 367.10346, 2},  // C17H20O9
           {"transient/histone.d", 489.2789, 15},
       }) {
    Result notes;
    const PeakList peaks = load_peaks(input_at(data_path(file)), {}, notes, {});
    EXPECT_TRUE(std::ranges::is_sorted(peaks.mz)) << file;
    EXPECT_NEAR(error_ppm(peaks.mz[nearest(peaks.mz, mz)], mz), 0, ppm) << file;
  }
}

class Sheet : public testing::Test {
 protected:
  SampleSheet read(std::string_view content) {
    for (const char* file : {"study/a.csv", "study/raw/b.csv", "study/c.csv"})
      folder.write(file, "");
    return sheet_of(std::vector{input_at(folder.write("study/sheet.csv", content))});
  }

  Scratch folder;
};

TEST_F(Sheet, GroupsReplicatesAndFindsFilesFromItsOwnFolder) {
  const SampleSheet sheet = read(
      "My study\nFile;Sample;Group;Role;Mass (mg)\na.csv;=1+1;wet;QC;1,5\nc.csv;;;blank;\n"
      "raw\\b.csv;=1+1;;;2\n");
  ASSERT_EQ(sheet.samples.size(), 2);
  EXPECT_EQ(sheet.samples[0].files.at(1).input.path, folder / "study/raw/b.csv");
  const Table table = to_table(sheet);
  EXPECT_THAT(table.texts("sample"), ElementsAre("=1+1", "c"));
  EXPECT_THAT(table.texts("group"), ElementsAre("wet", ""));
  EXPECT_THAT(table.texts("role"), ElementsAre("qc", "blank"));
  EXPECT_THAT(table.texts("Mass (mg)"), ElementsAre("1,5; 2", ""));
}

TEST_F(Sheet, TakesANoBreakSpaceInANameForASpace) {
  EXPECT_EQ(read("file,sample\na.csv,site 1\nc.csv,site\u00A01\n").samples.size(), 1);
}

TEST_F(Sheet, MatchesAccentsHoweverTheyAreStored) {
  const auto whole = folder.write("study/r\u00EDo/\u00FC.csv", "");
  const auto apart = folder.write("study/e\u0301.csv", "");
  const SampleSheet sheet =
      read("file,sample\nri\u0301o/u\u0308.csv,Le\u0301man\n\u00E9.csv,L\u00E9man\nTotal,\n");
  ASSERT_EQ(sheet.samples.size(), 1);
  EXPECT_EQ(sheet.samples[0].name, "L\u00E9man");
  EXPECT_EQ(sheet.samples[0].files.at(0).input.path, whole);
  EXPECT_EQ(sheet.samples[0].files.at(1).input.path, apart);
  EXPECT_THAT(sheet.warnings, ElementsAre());
}

TEST_F(Sheet, TellsItsCodePageFromTheNamesOfItsFiles) {
  // The second byte of 表 is a backslash.
  for (const auto& [name, bytes, code_page] : {std::tuple{"Łódź", "\xA3\xF3\x64\x9F", "1250"},
                                               {"нефть", "\xED\xE5\xF4\xF2\xFC", "1251"},
                                               {"forêt", "for\xEAt", "1252"},
                                               {"表層", "\x95\x5C\x91\x77", "932"},
                                               {"原油", "\xD4\xAD\xD3\xCD", "GBK"}}) {
    folder.write("study/" + std::string(name) + ".csv", "");
    const SampleSheet sheet =
        read("file,sample\n" + std::string(bytes) + ".csv,x\na.csv," + bytes + "\n");
    EXPECT_EQ(sheet.samples.at(1).name, name);
    EXPECT_THAT(sheet.warnings, ElementsAre(HasSubstr(code_page)));
  }
}

TEST_F(Sheet, KeepsTheUtf8AroundAStrayByte) {
  EXPECT_EQ(read("file,sample\na.csv,No\xEB à Orléans\n").samples.at(0).name, "Noë à Orléans");
  // By chance, the last two bytes are UTF-8.
  EXPECT_EQ(read("file,sample\na.csv,\x84Ru\xDF\x93\n").samples.at(0).name, "„Ruß“");
}

TEST_F(Sheet, NamesTheLineOfEachFault) {
  for (const auto& fault : std::vector<std::pair<std::string, std::string>>{
           {"file,sample\n", "lists no files"},
           {"file,sample\nx.csv,A\n", "line 2: there is no file \"x.csv\""},
           {"file,sample\na.csv,A\n./a.csv,B\n", "line 3: \"./a.csv\" is on line 2 too"},
           {"file,sample,role\na.csv,A,standard\n", "line 2: unknown role"},
           {"file,sample,group\na.csv,A,x\nc.csv,A,y\n", "line 3: sample \"A\" has another group"},
       }) {
    EXPECT_THAT([&] { read(fault.first); }, ThrowsMessage<InputError>(HasSubstr(fault.second)));
  }
}

}  // namespace
}  // namespace penning::test
